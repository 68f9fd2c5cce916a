"""Rules that keep counts true, where no test of a single part holds them."""

from contextlib import closing

from station.journal import facts
from station.journal.records import Draft
from station.recording import write_queue
from testkit.headquarters import Headquarters
from testkit.processes import eventually


def test_a_lone_sensor_event_is_committed_within_two_seconds(site, monkeypatch):
    waits = []
    with closing(write_queue.WriteQueue(site.writer)) as writes:
        wait_for = writes._changed.wait_for

        def noted(predicate, timeout=None):
            if writes.waiting and not predicate():
                waits.append(timeout)
                return False
            return wait_for(predicate, timeout)

        monkeypatch.setattr(writes._changed, "wait_for", noted)
        writes.log(Draft(facts.CounterPassage(device="chute", direction="up"), site.clock.stamp()))
        eventually(lambda: len(site.records("passage")), 1)
    assert None not in waits and sum(waits) <= 1  # the other second is for a slow card


def test_every_office_page_says_that_a_station_is_simulated(make_site, tmp_path):
    site = make_site("simulated = true", now="09-05")
    site.fish("09-04 10:00")
    with closing(Headquarters(tmp_path / "office.db", "test")) as office:
        office.take_all(site)
        for path in ("/", "/weekly", "/stations/1"):
            status, page = office.read(f"{path}?date=2026-09-05")
            assert (path, status, b">Simulated<" in page) == (path, 200, True)
