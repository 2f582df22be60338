"""Starting the page's server, on this machine's loopback address only."""

import errno
import os
import secrets
import signal
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import uvicorn

from tabsim.errors import TabsimError
from tabsim.web.app import build_app
from tabsim.web.guard import LOOPBACK

_LAST_PORT = 65_535
# Windows has its own number for a port that is in use.
_IN_USE = (errno.EADDRINUSE, 10048)
# How long a job that is still running may hold up Ctrl-C.
_GRACE_SECONDS = 1


def serve(port: int | None, announce: Callable[[str], None]) -> None:
    """Serve until interrupted, on a free port unless one is given. `announce` is told the page's address."""
    with _listening(port or 0) as listener:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        config = uvicorn.Config(
            build_app(port, token),
            # The log would show the token, and a job that was cancelled is no news.
            log_level="critical",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            ws="none",
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
        announce(f"http://{LOOPBACK}:{port}/?token={token}")
        with suppress(KeyboardInterrupt), _ending_with_the_terminal():
            uvicorn.Server(config).run([listener])


@contextmanager
def _ending_with_the_terminal() -> Iterator[None]:
    """Closing it then removes the files of a job that is running, as Ctrl-C does."""
    if not hasattr(signal, "SIGHUP") or signal.getsignal(signal.SIGHUP) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGINT))
    try:
        yield
    finally:
        signal.signal(signal.SIGHUP, signal.SIG_DFL)


def _listening(port: int) -> socket.socket:
    mend = "Give --port another number, or leave it out to get a free one."
    if not 0 <= port <= _LAST_PORT:
        raise TabsimError(f"there is no port {port}: the last is {_LAST_PORT}", mend)
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        if error.errno in _IN_USE:
            raise TabsimError(f"port {port} is in use by another program, perhaps another tabsim", mend) from None
        raise TabsimError(f"port {port} cannot be used ({os.strerror(error.errno or 0)})", mend) from None
