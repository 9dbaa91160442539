import socket
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException

ANSWER_WITHIN_S = 4


class ReadinessProbe:
    """Asks the web server for /readyz. Unlike urllib, http.client ignores the proxy variables."""

    def __init__(self, host: str, port: int) -> None:
        self._host = host
        self._port = port
        self.last_answer = "nothing"

    def is_ready(self) -> bool:
        connection = HTTPConnection(self._host, self._port, timeout=ANSWER_WITHIN_S)
        try:
            connection.request("GET", "/readyz")
            response = connection.getresponse()
            body = " ".join(response.read(200).decode(errors="replace").split())
        except (OSError, HTTPException):
            return False
        finally:
            connection.close()
        self.last_answer = f"{response.status} {body}".strip()
        return response.status == HTTPStatus.OK


def is_listening(host: str, port: int) -> bool:
    try:
        socket.create_connection((host, port), ANSWER_WITHIN_S).close()
    except OSError:
        return False
    return True
