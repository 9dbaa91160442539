"""The portal's own ASGI application, spoken to as a browser's socket would."""

import asyncio
from contextlib import asynccontextmanager

from asgiref.testing import ApplicationCommunicator

from riskportal.site.asgi import application

PATIENCE_S = 15


class Socket:
    def __init__(self, communicator):
        self._communicator = communicator
        self.heard = ""
        self.close_code = None
        self.closed = False

    async def hears(self, text):
        """Whether the text comes before the socket closes."""
        async with asyncio.timeout(PATIENCE_S):
            while not self.closed:
                message = await self._communicator.receive_output(PATIENCE_S)
                self.closed, self.close_code = message["type"] == "websocket.close", message.get("code")
                self.heard += message.get("text") or ""
                if text in (message.get("text") or ""):
                    return True
        return False

    async def closes(self):
        await self.hears("\0")
        return self.close_code


@asynccontextmanager
async def opened(client, query, origin="http://testserver", path="/live/"):
    cookies = "; ".join(f"{name}={cookie.value}" for name, cookie in client.cookies.items())
    headers = {"host": "testserver", "origin": origin, "cookie": cookies}
    scope = {
        "type": "websocket",
        "scheme": "ws",
        "path": path,
        "query_string": query.encode(),
        "headers": [(name.encode(), value.encode()) for name, value in headers.items()],
    }
    communicator = ApplicationCommunicator(application, scope)
    await communicator.send_input({"type": "websocket.connect"})
    try:
        yield Socket(communicator)
    finally:
        await communicator.send_input({"type": "websocket.disconnect", "code": 1000})
        await communicator.wait(PATIENCE_S)
