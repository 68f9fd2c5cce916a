"""A running station syncs by itself."""

import random
import socket
from contextlib import closing

import pytest

from drivers.simulation.terminal import PseudoTerminal
from station.recording.write_queue import WriteQueue
from station.sync.schedule import retry_in_s
from station.sync.worker import SyncWorker
from testkit.bad_link import BadLink
from testkit.headquarters import Headquarters
from testkit.processes import eventually, fish
from testkit.site import counters
from tests.office.links import reply


@pytest.fixture
def office(tmp_path, stack):
    return stack.enter_context(closing(Headquarters(tmp_path / "office.db", "test", "creek")))


@pytest.fixture
def tries(make_site, office, stack):
    """Return a function that lets time pass, and lists the minutes at which a sync was tried."""

    def start(toml="", answer=lambda: None, **options):
        link = stack.enter_context(closing(BadLink(office.url, meddle=lambda _: answer())))
        toml = f'[sync]\nurl = "{link.url}"\ntoken = "{office.tokens["test"]}"\n{toml}'
        site = make_site(toml, now="10-31 12:00", **options)
        queue = stack.enter_context(closing(WriteQueue(site.writer)))
        worker = SyncWorker(site.folder, site.settings, site.clock, queue)

        def until(end):
            found = []
            while site.time.up <= site.uptime(end):
                before = len(link.sizes)
                worker.tend()
                if len(link.sizes) > before:
                    found.append(worker.memory.described(worker.calendar)["tried"][5:16])
                site.time.up += 60
            return found

        until.site = site
        return until

    return start


def test_each_night_at_the_set_time_even_as_the_clocks_change(tries):
    until = tries('at = "01:30"')
    assert until("11-02 12:00") == ["10-31T12:00", "11-01T01:30", "11-02T01:30"]


def test_every_few_minutes(tries):
    assert tries("every_minutes = 10")("10-31 12:25") == [f"10-31T12:{m}0" for m in range(3)]


def test_it_keeps_trying_ever_less_often_until_the_link_returns(tries):
    answers = [reply(502)]
    until = tries(answer=lambda: answers and answers[0])
    first_hour, rest_of_the_day = until("10-31 13:00"), until("10-31 23:00")
    assert 6 <= len(first_hour) <= 10 and 10 <= len(rest_of_the_day) <= 21
    answers.clear()
    assert len(until("11-01 01:00")) == 1


def test_it_stays_away_for_as_long_as_it_is_asked(tries):
    answers = [reply(503, b"", "Retry-After: 10800")]
    assert tries(answer=lambda: answers and answers.pop())("10-31 20:00") == [
        "10-31T12:00",
        "10-31T15:00",
    ]


def test_waits_are_spread():
    waits = [retry_in_s(50, random.Random(seed)) for seed in range(100)]
    assert 1800 <= min(waits) < 2000 and 3400 < max(waits) <= 3600


def test_a_station_with_no_clock_takes_the_offices_time(tries):
    until = tries(is_synchronised=False)
    until("10-31 12:00")
    assert until.site.clock.belief.source == "office"
    assert [each.fact().source for each in until.site.records("true_time")] == ["office"]


@pytest.mark.slow
def test_the_daemon_syncs_and_an_office_that_hangs_holds_up_no_fish(processes, office, stack):
    def start(url):
        station = processes.station(folder, env={"PICKET_SYNC_URL": url})
        eventually(lambda: station.state("chute"), "ok")  # opening the port discards earlier bytes
        chute.send(b"U\n")
        assert station.post(fish())[0] == 200
        return station

    folder = processes.init(
        f'[sync]\ntoken = "{office.tokens["creek"]}"\nevery_minutes = 0.01\n' + counters("chute")
    )
    chute = stack.enter_context(closing(PseudoTerminal(folder / "chute")))
    with socket.create_server(("127.0.0.1", 0)) as deaf:
        station = start(f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with deaf.accept()[0]:
            eventually(lambda: (station.get("today")["counter"] or {}).get("up"), 1)
            station.stop()
    station = start(office.url)
    eventually(lambda: bool((station.get("health")["last_sync"] or {}).get("succeeded")))
    eventually(lambda: office.tally("creek")["total"]["fish"], {"coho": 2})
