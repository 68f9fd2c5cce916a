"""An HTTP server on a thread of its own, and the signals that end a process."""

import errno
import signal
import socket
import threading
import time
from types import FrameType

import uvicorn
from fastapi import FastAPI

from station.errors import PicketError

_LOOPBACK = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def is_free(host: str, port: int) -> bool:
    try:
        socket.create_server((host, port)).close()
    except OSError:
        return False
    return True


class Server:
    """Takes its port at once, and answers from `start` until `close`."""

    def __init__(self, app: FastAPI, host: str, port: int) -> None:
        try:
            family = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0][0]
            self._socket = socket.create_server((host, port), family=family)
        except (OSError, UnicodeError) as error:
            taken = getattr(error, "errno", None) == errno.EADDRINUSE
            cause = "it is in use; choose another with --port" if taken else error
            raise PicketError(f"cannot listen on {host} port {port}: {cause}") from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        address, port = self._socket.getsockname()[:2]
        self.port = port
        address = _LOOPBACK.get(address, address)
        self.url = f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"
        """Where this machine can reach it."""
        config = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            lifespan="off",
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(
            target=self._server.run, args=([self._socket],), name="http", daemon=True
        )

    def start(self) -> None:
        self._thread.start()

    @property
    def is_serving(self) -> bool:
        return self._thread.is_alive()

    def close(self) -> None:
        self._server.should_exit = True
        if self._thread.is_alive():
            self._thread.join(5)
        self._socket.close()


class StopSignal:
    """Notes SIGTERM, SIGINT or SIGHUP, so that the main thread can finish in good order."""

    def __init__(self) -> None:
        self._received = False
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, self._receive)

    def _receive(self, number: int, frame: FrameType | None) -> None:
        self._received = True  # a plain flag: setting an Event from a handler can deadlock

    def wait(self, seconds: float) -> bool:
        """Wait that long, or less if told to stop. Return whether it is time to stop."""
        deadline = time.monotonic() + seconds
        while not self._received and time.monotonic() < deadline:
            time.sleep(0.2)
        return self._received
