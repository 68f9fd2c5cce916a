"""A proxy on loopback that cuts, drops, repeats and slows requests, as a satellite link does."""

import random
import re
import socket
import threading
import time
from collections import Counter
from contextlib import suppress

HARMS = ("cut request", "cut reply", "drop reply", "repeat request")


def _message(source):
    """Read one whole HTTP request or reply."""
    head = b""
    while not head.endswith(b"\r\n\r\n"):
        if not (line := source.readline()):
            raise ConnectionError
        head += line
    length = re.search(rb"(?im)^content-length: *(\d+)", head)
    return head + source.read(int(length[1]) if length else 0)


class BadLink:
    """`harm` is the share of requests that suffer one of `HARMS`.

    `meddle` sees each request, and may return a reply to send instead of the office's.
    """

    def __init__(self, to_url, seed=1, harm=0.0, meddle=lambda request: None, tls=None):
        self.to_url, self.harm, self.meddle = to_url, harm, meddle
        self.bits_per_s = None
        self.bytes = 0
        self.sizes = []
        self.done = Counter()
        self._chance = random.Random(seed)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._tls = tls
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=[near], daemon=True).start()

    def _carry(self, to, data, is_cut=False):
        data = data[: self._chance.randrange(len(data))] if is_cut else data
        while data:
            rate = self.bits_per_s
            piece, data = (data[:60], data[60:]) if rate else (data, b"")
            time.sleep(8 * len(piece) / rate if rate else 0)
            self.done["bytes throttled"] += len(piece) if rate else 0
            self.bytes += len(piece)
            to.sendall(piece)
        if is_cut:
            raise ConnectionError

    def ask(self, request, is_cut=False):
        port = int(self.to_url.rpartition(":")[2])
        with socket.create_connection(("127.0.0.1", port)) as far, far.makefile("rb") as replies:
            self._carry(far, request, is_cut)
            return _message(replies)

    def _secured(self, near):
        return self._tls.wrap_socket(near, server_side=True) if self._tls else near

    def _serve(self, near):
        with suppress(OSError), self._secured(near) as near, near.makefile("rb") as requests:
            while True:
                request = _message(requests)
                self.sizes.append(len(request))
                harm = self._chance.choice(HARMS) if self._chance.random() < self.harm else "passed"
                self.done[harm] += 1
                reply = self.meddle(request) or self.ask(request, harm == "cut request")
                if harm == "repeat request":
                    reply = self._chance.choice([reply, self.ask(request)])
                if harm == "drop reply":
                    return
                self._carry(near, reply, harm == "cut reply")
                if b"\r\n\r\n" not in reply:
                    return

    def close(self):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
