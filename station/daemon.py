"""Starts and stops the parts of a running station: devices, writer, web server, backups, sync."""

import time
from contextlib import ExitStack, closing

from drivers.core.pi import Pi
from drivers.core.supervisor import Supervisor
from drivers.simulation.mock_pins import start_feed
from station.alerts.monitor import AlertMonitor
from station.backup.disk_reserve import reserve
from station.backup.scheduler import BackupScheduler
from station.clock import Clock
from station.core.device_locks import claims_of, hold_claims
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
    """A running station. Creating one starts it. Call `tend` about once a second, then `close`."""

    def __init__(
        self, folder: Folder, settings: Settings, clock: Clock, host: str, port: int
    ) -> None:
        self.clock = clock
        self.pi = Pi(folder.path, settings.gpio, clock.source.uptime)
        self._calendar = Calendar(settings.timezone)
        self._hour: int | None = None
        self._had_unexplained_fault = False
        self._systemd = Notifier()
        with ExitStack() as running:  # closed in reverse, so the writer closes last
            writer = Writer(folder, settings, clock, unattended=True)
            running.callback(writer.close)
            running.enter_context(hold_claims(folder, claims_of(settings.device, settings.gpio)))
            self.queue = running.enter_context(closing(WriteQueue(writer)))
            running.enter_context(reserve(folder))
            self._devices: list[tuple[Supervisor, DeviceLog]] = []
            for device in settings.device:
                log = DeviceLog(device.name, clock, self._calendar, self.queue.log)
                self._devices.append((Supervisor(device, self.pi, log.report), log))
            folder.crew_key()
            self._backups = BackupScheduler(folder, settings, clock, self.queue.report_damage)
            running.callback(self._backups.close)
            sync = running.enter_context(closing(SyncWorker(folder, settings, clock, self.queue)))
            logs = [log for _, log in self._devices]
            parts = (folder, settings, clock, self.queue, logs, self._backups, sync)
            self._alerts = AlertMonitor(*parts)
            sync.alerts = self._alerts.open_alerts
            app = station_app(LiveStation(*parts, self._alerts))
            self._server = running.enter_context(closing(Server(app, listen(host, port))))
            if settings.gpio.mock_feed:
                start_feed(self.pi.pin_factory(), folder.path / settings.gpio.mock_feed)
            self._start_devices()
            running.callback(self._stop_devices)
            self._tick()
            self._server.start()
            self.url, self.port = self._server.url, self._server.port
            writer.announce(self.url, host)
            self._backups.start()
            sync.start()
            self._running = running.pop_all()
        self._systemd.tell("READY=1")

    def _start_devices(self) -> None:
        """Start the devices and wait for each one's first try, before the web server answers."""
        deadline = time.monotonic() + _DEVICE_WAIT_S
        for supervisor, _ in self._devices:
            supervisor.start()
        for supervisor, _ in self._devices:
            supervisor.wait_until_tried(max(0, deadline - time.monotonic()))

    def _stop_devices(self) -> None:
        self.pi.stop.set()
        deadline = time.monotonic() + _DEVICE_WAIT_S
        for supervisor, log in self._devices:
            supervisor.join(max(0, deadline - time.monotonic()))
            log.release(everything=True)

    def _tick(self) -> None:
        """Write a record each hour, which shows that the station was running."""
        stamp = self.clock.stamp()
        hour = self._calendar.hour_start(stamp.wall_ms)
        if hour != self._hour:
            self._hour = hour
            self.queue.log(Draft(facts.Tick(), stamp))

    def tend(self) -> None:
        """Do the periodic work: check the clock, devices and alerts, and ping the watchdog."""
        if true_time := self.clock.poll():
            self.queue.log(true_time)
        self._tick()
        for supervisor, log in self._devices:
            supervisor.check()
            log.release()
        self._alerts.look()
        if self.queue.has_unexplained_fault and not self._had_unexplained_fault:
            self._backups.suspect()
        self._had_unexplained_fault = self.queue.has_unexplained_fault
        if self._server.is_serving:
            self._systemd.ping(time.monotonic(), self.queue.progress())

    def close(self) -> None:
        self._systemd.tell("STOPPING=1")
        self._running.close()
