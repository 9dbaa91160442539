import errno
import socket

from riskportal.refusal import Refusal


def free_port(host: str, wanted: int) -> int:
    """The wanted port if nothing listens on it; for 0, any that is free."""
    if not 0 <= wanted <= 65535:
        raise Refusal(f"There is no port {wanted}. Give --port a number up to 65535, or 0 for any free one.")
    with socket.socket() as probe:
        # As the web server does, so that the last run's closing connections do not count as a listener.
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((host, wanted))
        except OSError as error:
            in_use = error.errno == errno.EADDRINUSE
            trouble = "is already in use" if in_use else f"cannot be used ({error.strerror})"
            raise Refusal(
                f"Port {wanted} {trouble}. Choose another with --port, or --port 0 for any."
            ) from error
        port: int = probe.getsockname()[1]
    return port
