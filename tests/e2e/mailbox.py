"""A real SMTP server on loopback, which keeps what it is sent."""

import socket
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller


class Mailbox:
    def __init__(self):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.url = f"smtp://127.0.0.1:{port}"
        self.messages = []
        self._server = Controller(
            self, hostname="127.0.0.1", port=port, server_hostname="localhost", ready_timeout=30
        )

    def __enter__(self):
        self._server.start()
        return self

    def __exit__(self, *error):
        self._server.stop()

    async def handle_DATA(self, server, session, envelope):
        self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"

    def about(self, mpid):
        return [message for message in self.messages if message["Subject"].startswith(f"{mpid}:")]
