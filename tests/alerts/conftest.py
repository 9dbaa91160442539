import socket
from email import message_from_bytes, policy

import pytest
from aiosmtpd.controller import Controller

from riskportal.site.environment import smtp_settings


class MailServer:
    """A real SMTP server on loopback. A test may give it other answers, by address."""

    def __init__(self):
        self.messages = []
        self.answers_to_address, self.answers_to_message = {}, {}
        self._controller = None
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]

    def start(self):
        self._controller = Controller(self, "127.0.0.1", self.port, server_hostname="localhost")
        self._controller.start()

    def stop(self):
        if self._controller:
            self._controller.stop()
        self._controller = None

    def recipients(self):
        return sorted(message["To"].partition("@")[0] for message in self.messages)

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address not in self.answers_to_address:
            envelope.rcpt_tos.append(address)
        return self.answers_to_address.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        (address,) = envelope.rcpt_tos
        if address not in self.answers_to_message:
            self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        return self.answers_to_message.get(address, "250 OK")


@pytest.fixture
def server(settings):
    server = MailServer()
    settings.SMTP = smtp_settings(f"smtp://127.0.0.1:{server.port}")
    server.start()
    yield server
    server.stop()
