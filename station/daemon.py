"""A running station: the devices, the writer and the web server."""

import time
from contextlib import ExitStack, closing

from drivers.core.pi import Pi
from drivers.core.supervisor import Supervisor
from drivers.simulation.mock_pins import start_feed
from station.alerts.monitor import AlertMonitor
from station.backup.disk_reserve import reserve
from station.backup.scheduler import BackupScheduler
from station.clock import Clock
from station.core.device_locks import claims_of, stake
from station.core.folder import Folder
from station.core.systemd import Notifier
from station.journal import facts
from station.journal.records import Draft
from station.recording.device_log import DeviceLog
from station.recording.write_queue import WriteQueue
from station.recording.writer import Writer
from station.settings.model import Settings
from station.sync.worker import SyncWorker
from station.tally.time.calendar import Calendar
from station.web.live_station import LiveStation
from station.web.routes import station_app
from station.web.server import Server, listen

_DEVICE_WAIT_S = 3.0


class Daemon:
    """Running once it is made. Call `tend` about once a second, and `close` at the end."""

    def __init__(
        self, folder: Folder, settings: Settings, clock: Clock, host: str, port: int
    ) -> None:
        self.clock = clock
        self.pi = Pi(folder.path, settings.gpio, clock.source.uptime)
        self._calendar = Calendar(settings.timezone)
        self._hour: int | None = None
        self._was_puzzled = False
        self._systemd = Notifier()
        with ExitStack() as running:  # undone in reverse: the writer outlasts all that feed it
            writer = Writer(folder, settings, clock, unattended=True)
            running.enter_context(closing(writer))
            running.enter_context(stake(folder, claims_of(settings.device, settings.gpio)))
            self.queue = running.enter_context(closing(WriteQueue(writer)))
            running.enter_context(reserve(folder))
            self._logs = [
                DeviceLog(device.name, clock, self._calendar, self.queue.log)
                for device in settings.device
            ]
            self._supervisors = [
                Supervisor(device, self.pi, log.report)
                for device, log in zip(settings.device, self._logs, strict=True)
            ]
            folder.crew_key()
            self._keeper = keeper = BackupScheduler(
                folder, settings, clock, self.queue.report_damage
            )
            running.enter_context(closing(keeper))
            courier = running.enter_context(
                closing(SyncWorker(folder, settings, clock, self.queue))
            )
            parts = (folder, settings, clock, self.queue, self._logs, keeper, courier)
            self._lookout = AlertMonitor(*parts)
            courier.alerts = self._lookout.open_alerts
            app = station_app(LiveStation(*parts, self._lookout))
            self._server = server = Server(app, listen(host, port))
            running.enter_context(closing(server))
            if settings.gpio.mock_feed:
                start_feed(self.pi.pin_factory(), folder.path / settings.gpio.mock_feed)
            self._start_devices()
            running.callback(self._stop_devices)
            self._tick()
            server.start()
            self.url, self.port = server.url, server.port
            writer.announce(self.url, host)
            keeper.start()
            courier.start()
            self._running = running.pop_all()
        self._systemd.tell("READY=1")

    def _start_devices(self) -> None:
        """Start them and let each try once, so that a station that answers is also listening."""
        deadline = time.monotonic() + _DEVICE_WAIT_S
        for supervisor in self._supervisors:
            supervisor.start()
        for supervisor in self._supervisors:
            supervisor.wait_until_tried(max(0, deadline - time.monotonic()))

    def _stop_devices(self) -> None:
        self.pi.stop.set()
        deadline = time.monotonic() + _DEVICE_WAIT_S
        for supervisor, log in zip(self._supervisors, self._logs, strict=True):
            supervisor.join(max(0, deadline - time.monotonic()))
            log.release(everything=True)

    def _tick(self) -> None:
        stamp = self.clock.stamp()
        last_hour, self._hour = self._hour, self._calendar.hour_start(stamp.wall_ms)
        if self._hour != last_hour:
            self.queue.log(Draft(facts.Tick(), stamp))

    def tend(self) -> None:
        if true_time := self.clock.poll():
            self.queue.log(true_time)
        self._tick()
        for supervisor, log in zip(self._supervisors, self._logs, strict=True):
            supervisor.check()
            log.release()
        self._lookout.look()
        if self.queue.is_puzzled and not self._was_puzzled:
            self._keeper.suspect()
        self._was_puzzled = self.queue.is_puzzled
        if self._server.is_serving:
            self._systemd.ping(time.monotonic(), self.queue.progress())

    def close(self) -> None:
        self._systemd.tell("STOPPING=1")
        self._running.close()
