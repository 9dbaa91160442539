"""An SMTP server on loopback that notes when each subject first came."""

import threading
import time
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import Envelope

from benchmarks.measuring import PATIENCE_S, WorkNotDone
from riskportal.launcher.portal import HOST
from riskportal.launcher.ports import free_port


class MailServer:
    def __init__(self) -> None:
        self.controller = Controller(
            self, HOST, free_port(HOST, 0), server_hostname="localhost", ready_timeout=PATIENCE_S
        )
        self.url = f"smtp://{HOST}:{self.controller.port}"
        self._arrivals: dict[str, float] = {}
        self._news = threading.Condition()

    async def handle_DATA(self, server: object, session: object, envelope: Envelope) -> str:
        now = time.time()
        subject = message_from_bytes(envelope.original_content or b"", policy=policy.default)["Subject"]
        with self._news:
            self._arrivals.setdefault(subject, now)
            self._news.notify_all()
        return "250 OK"

    def arrival_of(self, subject: str) -> float:
        with self._news:
            if not self._news.wait_for(lambda: subject in self._arrivals, PATIENCE_S):
                raise WorkNotDone(f"no mail came with the subject {subject!r}")
            return self._arrivals[subject]
