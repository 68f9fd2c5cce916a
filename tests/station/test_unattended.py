"""The real daemon with nobody there: systemd's watchdog, a full disk, damage and a wrong clock."""

import json
import resource
import socket
import sqlite3
import time
from contextlib import closing
from datetime import datetime, timedelta

import pytest

from drivers.simulation.terminal import PseudoTerminal
from office.storage.database import OfficeDatabase
from office.storage.stations import add_station
from station.backup.copies import backups_in
from station.core.systemd import Notifier
from station.journal import facts
from station.journal.records import Draft
from station.recording.write_queue import WriteQueue
from testkit.processes import PATIENCE_S, eventually, fish, json_of, picket
from testkit.site import counters
from tests.station.damage import BACKUP, PAGE, spoil

QUICK = '[alerts]\nhold_s = 0\n[clock]\ntrust = "always"\n'


@pytest.fixture
def systemd(stack, tmp_path):
    listener = stack.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    listener.bind(f"\0{tmp_path.name}-{time.time_ns()}")
    listener.settimeout(PATIENCE_S)
    address = "@" + listener.getsockname()[1:].decode()
    return listener, {"NOTIFY_SOCKET": address, "WATCHDOG_USEC": "2000000"}


def alerts(station):
    return [alert["name"] for alert in station.get("health")["alerts"]]


def passed(station):
    status, today = station.request("GET", "/api/v1/today")
    return status == 200 and (today["counter"] or {}).get("up")


def test_systemd_is_sent_ready_alive_and_stopping(processes, systemd):
    listener, environment = systemd
    station = processes.station(processes.init(), env=environment)
    assert [listener.recv(99) for _ in range(2)] == [b"READY=1", b"WATCHDOG=1"]
    station.stop()
    assert b"STOPPING=1" in (listener.recv(99) for _ in range(20))


def test_the_watchdog_is_not_fed_while_the_writer_is_stuck(site, systemd):
    listener, environment = systemd
    listener.setblocking(False)
    notifier, queue = Notifier(environment), WriteQueue(site.writer)

    def is_fed():
        site.time.up += 1
        notifier.ping(site.time.up, queue.progress())
        try:
            return listener.recv(99) == b"WATCHDOG=1"
        except BlockingIOError:
            return False

    assert [is_fed() for _ in range(5)] == [True] * 5
    with closing(sqlite3.connect(site.folder.database)) as blocker:
        blocker.execute("begin immediate")
        queue.log(Draft(facts.WandDetection(device="wand"), site.clock.stamp()))
        eventually(lambda: queue._is_busy)
        eventually(is_fed, False)
        assert not any(is_fed() for _ in range(5))
    eventually(is_fed)
    queue.close()


@pytest.mark.slow
def test_with_the_disk_full_tablets_are_refused_and_logging_resumes_by_itself(processes, stack):
    folder = processes.init(QUICK + counters("chute"))
    chute = stack.enter_context(closing(PseudoTerminal(folder / "chute")))
    station = processes.station(folder)
    eventually(lambda: station.state("chute"), "ok")
    _, most = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.prlimit(station.process.pid, resource.RLIMIT_FSIZE, (4096, most))
    chute.send(b"U\n" * 50)
    record = fish()
    status, answer = station.post(record)
    assert status == 503 and "nothing was stored" in answer["detail"]
    eventually(lambda: alerts(station), ["storage_fault"])
    eventually(lambda: station.get("health")["records_waiting"] >= 50)
    assert not passed(station)

    resource.prlimit(station.process.pid, resource.RLIMIT_FSIZE, (most, most))
    eventually(lambda: passed(station), 50)
    assert station.post(record)[1]["added"] == 1
    eventually(lambda: alerts(station), [])
    station.stop()
    [alert] = json.loads(picket("alerts", folder, "--json").stdout)["alerts"]
    assert alert["name"] == "storage_fault" and alert["cleared"]
    picket("verify", folder)


def test_a_writer_starts_on_a_full_disk(site):
    site.close()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        site.restart(unattended=True)
        site.writer.announce("url", "host")
        with pytest.raises(sqlite3.OperationalError):
            site.fish()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    site.fish()
    assert (site.total()["fish"], site.folder.lock.read_text()) == ({"coho": 1}, "url host")


@pytest.mark.slow
def test_damage_that_a_reader_meets_is_repaired_while_the_station_runs(processes, stack):
    folder = processes.init(QUICK + BACKUP + counters("chute"))
    chute = stack.enter_context(closing(PseudoTerminal(folder / "chute")))
    station = processes.station(folder)
    eventually(lambda: len(backups_in(folder.parent / "stick")), 1)
    station.post(*(fish(tag_applied=str(n)) for n in range(300)))
    station.stop()
    data = (folder / "station.db").read_bytes()
    spoil(folder / "station.db", data.index(b"tag_applied:150") // PAGE * PAGE)

    station = processes.station(folder)
    assert station.request("GET", "/api/v1/worksheet", key=station.key)[0] == 503
    eventually(lambda: station.state("chute"), "ok")
    chute.send(b"U\n" * 5)
    eventually(lambda: alerts(station), ["database_damaged"])
    eventually(lambda: passed(station), 5)
    assert len(station.get("worksheet", station.key)["tags_applied"]) == 300
    assert (folder / "damaged/001/station.db").exists()
    picket("verify", folder)


@pytest.mark.slow
def test_the_office_dates_a_boot_and_receives_its_records_and_alerts(processes, stack):
    """Whether this machine's own clock is synchronised decides which source wins."""
    folder = processes.init("[alerts]\nhold_s = 0\n" + counters("chute", "unplugged"))
    chute = stack.enter_context(closing(PseudoTerminal(folder / "chute")))
    database = processes.folder / "office.db"
    token = add_station(OfficeDatabase(str(database)), "creek")
    station, office = processes.station(folder), processes.office(database)
    eventually(lambda: station.state("chute"), "ok")
    chute.send(b"U\n" * 3)
    eventually(lambda: passed(station), 3)
    before = station.get("health")
    today = datetime.fromisoformat(before["now"]).date()

    offer = json.dumps({"tablet": "wrong", "time_ms": before["now_ms"] + 3 * 86_400_000})
    assert station.request("POST", "/api/v1/clock", offer)[0] == 401
    assert station.request("POST", "/api/v1/clock", offer, station.key)[0] == 200
    moved = timedelta(days=0 if before["clock_trusted"] else 3)
    assert station.get("tallies")["periods"][0]["date"] == str(today + moved)

    eventually(lambda: "device_silent" in str(station.get("alerts")))
    picket("sync", folder, "--url", office.url, "--token", token)
    assert station.get("health")["clock_source"] == (before["clock_source"] or "office")
    [day] = json_of("picket-office", "tally", "creek", "--db", database)["periods"]
    assert (day["date"], day["counter"]["up"], day["clock_doubtful"]) == (str(today), 3, False)
    received = json_of("picket-office", "alerts", "creek", "--db", database)["alerts"]
    assert ("unplugged", None) in [(each["subject"], each["cleared"]) for each in received]
