import pytest

from riskportal.datafolder import DataFolder
from riskportal.launcher.banner import serve_banner
from riskportal.launcher.portal import Portal


@pytest.mark.parametrize(
    ("public", "lines"),
    [
        ("", ["Address http://127.0.0.1:8031"]),
        ("https://risk.example.com", ["Address https://risk.example.com", "Proxy to http://127.0.0.1:8031"]),
    ],
)
def test_a_public_address_comes_with_the_local_one_for_the_proxy(tmp_path, monkeypatch, public, lines):
    monkeypatch.setenv("RISKPORTAL_URL", public)
    folder = DataFolder(tmp_path)
    banner = serve_banner(folder, Portal(folder, 8031, demo=False, ouch_port=9000), "")
    assert [" ".join(line.split()) for line in banner.splitlines() if "://" in line] == lines
