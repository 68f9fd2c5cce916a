"""Extra server processes that share the main process's socket."""

import logging
import multiprocessing
import os
import socket
from contextlib import closing
from multiprocessing.process import BaseProcess

from office.storage.database import OfficeDatabase
from office.web.app import office_app
from station.cli.common import start_logging
from station.web.server import Server, StopSignal

log = logging.getLogger(__name__)


def _work(location: str, listener: socket.socket, parent: int) -> None:
    stop = StopSignal()
    start_logging()
    with closing(Server(office_app(OfficeDatabase(location)), listener)) as server:
        server.start()
        while not stop.wait(0.2) and os.getppid() == parent:  # an orphan would block the port
            pass


class Workers:
    def __init__(self, office: OfficeDatabase, listener: socket.socket, count: int) -> None:
        self._arguments = (office.location, listener, os.getpid())
        self._processes = [self._start() for _ in range(count)]

    def _start(self) -> BaseProcess:
        process = multiprocessing.get_context("spawn").Process(target=_work, args=self._arguments)
        process.start()
        return process

    def tend(self) -> None:
        """Replace any worker that has died."""
        for index, process in enumerate(self._processes):
            if not process.is_alive():
                log.warning("a worker ended with status %s; starting another", process.exitcode)
                self._processes[index] = self._start()

    def close(self) -> None:
        for process in self._processes:
            process.terminate()
        for process in self._processes:
            process.join(10)
            process.kill()
