"""Plays a demo script in real time to the real daemon, over pseudo-terminals and mock pins."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from operator import itemgetter

from drivers import wheel
from drivers.simulation.mock_pins import drive
from drivers.simulation.terminal import PseudoTerminal
from station.clock import Clock
from station.core.folder import Folder
from station.daemon import Daemon
from station.demo.clock import SimulatedTime
from station.demo.script import Cue, Script
from station.recording.entry_parser import parse_entries
from station.recording.writer import Request
from station.settings.model import Settings
from station.web.server import is_free

_HOST = "127.0.0.1"


def _with_frequent_wheel_reports(settings: Settings) -> Settings:
    """Make wheels report about once a turn. At the replay's slow rate they would look dead."""
    devices = [
        d.model_copy(update={"rollup_s": 20}) if isinstance(d, wheel.WheelSettings) else d
        for d in settings.device
    ]
    return settings.model_copy(update={"device": devices})


class LiveDemo:
    """A running demo station. Call `tend` about once a second, then `close`."""

    def __init__(self, folder: Folder, script: Script, port: int | None) -> None:
        if port is None:
            usual = script.settings.server.port
            port = usual if is_free(_HOST, usual) else 0
        self._script = script
        self._stop = threading.Event()
        with ExitStack() as running:
            self._terminals = {
                name: running.enter_context(closing(PseudoTerminal(folder.path / name, respond)))
                for name, respond in script.set_up(folder.path).items()
            }
            for cue in script.scene(script.live_day).cues:  # bring the probes up to the present
                if cue.change and cue.at <= script.live_start:
                    cue.change()
            began = time.monotonic()
            self._now: Callable[[], float] = lambda: script.live_start + time.monotonic() - began
            clock = Clock(SimulatedTime(script.start_ms, self._now))
            settings = _with_frequent_wheel_reports(script.settings)
            self._daemon = Daemon(folder, settings, clock, _HOST, port)
            running.enter_context(closing(self._daemon))
            player = threading.Thread(target=self._play, name="simulators", daemon=True)
            player.start()
            running.callback(player.join)
            running.callback(self._stop.set)
            self._running = running.pop_all()
        self.url = self._daemon.url

    def _events(self) -> Iterator[tuple[float, Callable[[], None]]]:
        script = self._script
        pins = self._daemon.pi.pin_factory()
        for day in script.rows:
            if day >= script.live_day:
                scene = script.scene(day)
                events = [(cue.at, partial(self._cue, cue)) for cue in scene.cues]
                for edges in scene.edges:
                    events += [(at, partial(drive, pins, pin, high)) for at, pin, high in edges]
                events.sort(key=itemgetter(0))
                yield from ((at, action) for at, action in events if at >= script.live_start)

    def _play(self) -> None:
        for at, action in self._events():
            if self._stop.wait(max(0, at - self._now())):
                return
            action()

    def _cue(self, cue: Cue) -> None:
        if cue.change:
            cue.change()
        if cue.send:
            port, data = cue.send
            self._terminals[port].send(data)
        if cue.entry:
            entries = parse_entries({"records": [cue.entry]})
            self._daemon.queue.submit(Request(entries, self._daemon.clock.stamp()))

    def tend(self) -> None:
        self._daemon.tend()

    def close(self) -> None:
        self._running.close()
