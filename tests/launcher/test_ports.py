import socket

import pytest

from riskportal.launcher.ports import ouch_port
from riskportal.refusal import Refusal

HOST = "127.0.0.1"


def test_the_gateway_keeps_its_port_from_run_to_run_while_it_is_free(folder):
    first = ouch_port(folder, HOST, 0, web_port=8000)
    assert ouch_port(folder, HOST, 0, web_port=8000) == first
    with socket.create_server((HOST, first)):
        second = ouch_port(folder, HOST, 0, web_port=8000)
        with pytest.raises(Refusal, match=r"already in use\. Choose another with --ouch-port"):
            ouch_port(folder, HOST, first, web_port=8000)
    assert first != second != ouch_port(folder, HOST, 0, web_port=second)
