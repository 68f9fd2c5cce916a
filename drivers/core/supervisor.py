"""Gives a device its own thread, retries it for ever, and replaces a thread that hangs."""

import threading
from collections.abc import Callable
from contextlib import suppress

from drivers.core.observations import Health, Observation, Report, Rotation, Watched
from drivers.core.pi import Pi
from drivers.core.registry import find_driver
from drivers.core.runner import Runner
from drivers.core.settings import DeviceSettings

RETRY_S = 0.5
_MAX_HUNG_THREADS = 3  # Python cannot kill them, so past this the device waits for one to return


class _Worker:
    """One thread's turn at running a device."""

    def __init__(self, settings: DeviceSettings, pi: Pi, report: Report) -> None:
        self._pi = pi
        self._report = report
        self._stepped_at = pi.now()
        self.abandoned = False
        self.tried = threading.Event()
        self.runner = Runner(find_driver(settings.driver)(settings, pi, self._vetted))
        self.thread = threading.Thread(target=self._run, name=settings.name, daemon=True)

    def overdue(self) -> bool:
        return self._pi.now() - self._stepped_at > self.runner.driver.hang_s

    def _vetted(self, observation: Observation) -> None:
        """Let through fish that were really seen, but no claim to have watched through a stall."""
        is_claim = isinstance(observation, Watched | Rotation | Health)
        if not (is_claim and (self.abandoned or self.overdue())):
            self._report(observation)

    def _run(self) -> None:
        while not (self.abandoned or self._pi.stop.is_set()):
            went_well = self.runner.step()
            self.tried.set()
            if self.overdue():
                self.abandoned = True
                break
            self._stepped_at = self._pi.now() + (0 if went_well else RETRY_S)
            if not went_well:
                self._pi.stop.wait(RETRY_S)
        if self._pi.stop.is_set() and self.runner.is_open and not self.abandoned:
            self.runner.step()  # what arrived along with the stop
        self.runner.close()

    def release(self) -> None:
        """Take the port or pins away from a thread that is not coming back for them."""
        with suppress(Exception):
            self.runner.driver.resources.close()


class Supervisor:
    def __init__(self, settings: DeviceSettings, pi: Pi, report: Report) -> None:
        self._pi = pi
        self._report = report
        self._new_worker: Callable[[], _Worker] = lambda: _Worker(settings, pi, report)
        self._worker = self._new_worker()
        self._hung: list[threading.Thread] = []

    def start(self) -> None:
        self._worker.thread.start()

    def wait_until_tried(self, timeout_s: float) -> None:
        self._worker.tried.wait(timeout_s)

    def check(self) -> None:
        """Call this about once a second."""
        worker = self._worker
        if worker.thread.is_alive() and not worker.overdue():
            return
        if worker.thread not in self._hung:
            worker.abandoned = True
            self._hung.append(worker.thread)
            self._report(Health(self._pi.now(), "hung", "the driver stalled; restarting it"))
            threading.Thread(target=worker.release, daemon=True).start()  # closing can hang too
        elif sum(thread.is_alive() for thread in self._hung) < _MAX_HUNG_THREADS:
            self._hung = [thread for thread in self._hung if thread.is_alive()]
            self._worker = self._new_worker()
            self.start()

    def join(self, timeout_s: float) -> None:
        self._worker.thread.join(timeout_s)
