"""Alerts, through the real monitor, writer and journal, on a clock that the test moves."""

import shutil
from contextlib import closing

import pytest

from drivers.core.observations import Health, Reading
from drivers.core.power import Supply
from station.alerts.hysteresis import AlertCondition, AlertStates
from station.alerts.monitor import AlertMonitor
from station.backup.scheduler import BackupScheduler
from station.recording.device_log import DeviceLog
from station.recording.entry_parser import parse_entries
from station.recording.write_queue import WriteQueue
from station.recording.writer import Request
from station.sync.state import SyncState
from station.sync.worker import SyncWorker
from station.tally.time.calendar import Calendar
from testkit.processes import picket
from testkit.site import counters, wheels
from tests.station.damage import tamper

PROBE = '[[device]]\nname = "probe"\ndriver = "vedirect"\nport = "probe"\n'
DEVICES = counters("chute") + wheels("wheel") + PROBE


class MonitoredSite:
    """A site with an alert monitor."""

    def __init__(self, site):
        self.site = site
        (site.folder.path / "hwmon/0").mkdir(parents=True)
        (site.folder.path / "hwmon/0/name").write_text("rpi_volt\n")
        self.alarm = site.folder.path / "hwmon/0/in0_lcrit_alarm"
        self.alarm.write_text("0\n")
        self.start()

    def start(self):
        site = self.site
        self.queue = WriteQueue(site.writer)
        self.logs = {
            each.name: DeviceLog(each.name, site.clock, Calendar(site.zone), self.queue.log)
            for each in site.settings.device
        }
        self.backups = BackupScheduler(
            site.folder, site.settings, site.clock, self.queue.report_damage
        )
        sync = SyncWorker(site.folder, site.settings, site.clock, self.queue)
        parts = (self.queue, list(self.logs.values()), self.backups, sync)
        supply = Supply(site.folder.path / "hwmon")
        self.monitor = AlertMonitor(site.folder, site.settings, site.clock, *parts, supply)

    def restart(self, toml=None):
        self.close()
        self.site.restart(toml)
        self.start()

    def close(self):
        self.queue.close()

    def flush(self, *entries):
        sent = parse_entries({"records": list(entries)})
        self.queue.submit(Request(sent, self.site.clock.stamp())).result()

    def after(self, minutes):
        """Let time pass, and name the alerts that are then open."""
        self.flush()
        self.monitor.look()
        for _ in range(round(minutes * 2)):
            self.site.time.up += 30
            self.monitor.look()
        self.flush()
        return [alert.name for _, alert in self.monitor.states.open]

    def state(self, device, state):
        self.logs[device].report(Health(self.site.time.up, state, "why"))
        return self

    def reads(self, quantity, value, flag=None):
        self.logs["probe"].report(Reading(self.site.time.up, None, quantity, value, "", flag))
        return self

    def first_message(self):
        _, alert = self.monitor.open_alerts()[0]
        return alert.message

    def journaled(self):
        return [(each.fact().name, each.fact().cleared) for each in self.site.records("alert")]


@pytest.fixture
def watch(make_site, stack):
    def make(toml="", **options):
        site = make_site(toml + "\n" + DEVICES, now="09-04 12:00", **options)
        return stack.enter_context(closing(MonitoredSite(site)))

    return make


@pytest.mark.parametrize(
    ("device", "state", "alert"),
    [
        ("wheel", "stopped", "wheel_stopped"),
        ("wheel", "slow", "wheel_slow"),
        ("chute", "blocked", "beam_blocked"),
        *(("chute", state, "device_silent") for state in ("silent", "garbled", "failed", "hung")),
    ],
)
def test_a_devices_trouble_must_last_to_be_raised_and_to_be_cleared(watch, device, state, alert):
    station = watch()
    assert station.state(device, state).after(1) == []
    assert station.state(device, "ok").after(5) == []
    assert station.state(device, state).after(2) == [alert]
    assert station.state(device, "ok").after(1) == [alert]
    assert station.state(device, state).after(5) == [alert]
    assert station.state(device, "ok").after(2) == []
    assert station.journaled() == [(alert, False), (alert, True)]


@pytest.mark.parametrize(
    ("quantity", "alert", "nearly", "bad", "better", "good"),
    [
        ("stage_cm", "stage_high", 119, 120, 116, 114),
        ("water_temp_c", "water_warm", 17.9, 18, 17.6, 17.4),
        ("battery_v", "battery_low", 12.1, 12, 12.2, 12.4),
    ],
)
def test_a_value_that_hovers_at_its_limit_raises_one_alert(
    watch, quantity, alert, nearly, bad, better, good
):
    station = watch("[alerts]\nstage_high_cm = 120")
    assert station.reads(quantity, nearly).after(5) == []
    assert station.reads(quantity, bad, flag="spike").after(5) == []
    for value in (bad, nearly, better, bad, better):
        assert station.reads(quantity, value).after(5) == [alert]
    assert station.after(180) == [alert]  # a probe that has died does not clear its alert
    assert station.reads(quantity, good).after(5) == []
    assert station.journaled() == [(alert, False), (alert, True)]


def test_a_rise_is_measured_over_an_hour(watch):
    station = watch()
    for stage in (50, 53, 50, 52, 54, 56, 58, 60):
        assert station.reads("stage_cm", stage).after(20) == []
    assert station.reads("stage_cm", 68).after(20) == ["stage_rising"]
    assert "12 cm an hour" in station.first_message()  # from 56
    seen = [station.reads("stage_cm", 68).after(20) for _ in range(3)]
    assert seen == [["stage_rising"], ["stage_rising"], []]


def test_the_crews_own_reading_raises_an_alert_and_voiding_it_clears_that(watch):
    station = watch()
    mistake = station.site.entry("reading", quantity="water_temp_c", value=21)
    station.flush(mistake)
    assert station.after(3) == ["water_warm"]
    station.flush(station.site.entry("void", replaces=mistake["id"]))
    assert station.after(3) == []


def test_a_brief_undervoltage_keeps_its_alert_open_for_an_hour(watch):
    station = watch()
    station.alarm.write_text("1\n")
    assert station.after(0) == ["undervoltage"]
    station.alarm.write_text("0\n")
    assert (station.after(59), station.after(2)) == (["undervoltage"], [])


def test_disk_low(watch, tmp_path):
    free_mb = shutil.disk_usage(tmp_path).free / 1e6
    station = watch(f"[alerts]\ndisk_low_mb = {2 * free_mb}")
    assert station.after(3) == ["disk_low"]
    station.restart(f"[alerts]\ndisk_low_mb = {0.92 * free_mb}")
    assert station.after(3) == ["disk_low"]
    station.restart(f"[alerts]\ndisk_low_mb = {free_mb / 2}")
    assert station.after(3) == []


def test_the_clock_is_doubtful_until_confirmed_and_while_tablets_disagree(watch):
    station = watch(is_synchronised=False)
    assert station.after(3) == ["clock_doubtful"]
    for tablet, ahead_ms, expected in (("a", 0, []), ("b", 10**8, ["clock_doubtful"])):
        now = station.site.clock.stamp()
        station.site.clock.offer("tablet", tablet, now.wall_ms + ahead_ms, now.uptime_ms)
        assert station.after(3) == expected


def test_sync_overdue_outlasts_a_restart_and_a_failure(watch):
    station = watch('[alerts]\nsync_overdue_hours = 1\n[sync]\nurl = "http://127.0.0.1:1"')
    assert (station.after(59), station.after(2)) == ([], ["sync_overdue"])
    station.restart()
    now = round(station.site.seconds("09-04 13:05") * 1000)
    SyncState(tried_ms=now, error="no link").save(station.site.folder)
    assert station.after(4) == ["sync_overdue"]
    SyncState(tried_ms=now, succeeded_ms=now).save(station.site.folder)
    assert (station.after(1), station.after(60)) == ([], ["sync_overdue"])


def test_a_missing_backup_medium(watch):
    station = watch('[backup]\nfolder = "stick"')
    station.backups.tend()
    station.backups.has_looked = True
    assert station.after(3) == ["backup_failed"]
    assert "is on the station's own disk" in station.first_message()


def test_an_alert_stays_open_over_a_restart_and_clears_when_its_device_is_gone(watch):
    station = watch()
    station.state("wheel", "stopped").after(3)
    station.restart()
    assert station.after(1) == station.state("wheel", "stopped").after(5) == ["wheel_stopped"]
    assert "12:02 to still open" in picket("alerts", station.site.folder.path, "--days", 0).output
    station.restart("")
    assert station.after(3) == []
    assert station.journaled() == [("wheel_stopped", False), ("wheel_stopped", True)]
    assert (
        "12:02 to 2026-09-04T12:11  wheel: stopped"
        in picket("alerts", station.site.folder.path).output
    )


def test_a_device_that_is_down_more_than_up_raises_one_alert():
    states, changes = AlertStates(120, 0), []
    for second in range(3600):
        changes += states.update(second, [AlertCondition("device_silent", "a", second % 10 < 7)])
    assert [each.cleared for each in changes] == [False]


def test_nonsense_in_the_database_stops_no_alert(watch):
    station = watch()
    station.state("wheel", "stopped").after(3)
    tamper(station.site, "update timeline set time_ms = 'x', stream = 99 where kind like 'alert%'")
    station.restart()
    assert station.state("chute", "blocked").after(3) == ["beam_blocked"]
