"""Syncing to the real office server, over links good and bad."""

import json
import shutil
import ssl
import subprocess
from contextlib import closing, suppress
from datetime import date

import pytest

from drivers.core.observations import Passage
from station.core.errors import PicketError
from station.core.http_client import LinkError, check_url
from station.journal import facts
from station.sync.protocol import HELLO_PATH, RECORDS_PATH
from station.sync.push import BudgetError
from station.sync.state import SyncState
from testkit import reference_day
from testkit.bad_link import BadLink
from testkit.headquarters import Headquarters, streams_of
from testkit.processes import command, picket, picket_office
from testkit.site import counters
from testkit.syncing import a_night, sync, sync_over_bad_link
from tests.office.links import reply


@pytest.fixture
def office(tmp_path, stack):
    """An office on SQLite alone, for tests that do not depend on the database."""
    return stack.enter_context(closing(Headquarters(tmp_path / "office.db", "test", "reference")))


@pytest.fixture
def link_to(stack):
    return lambda office, **options: stack.enter_context(closing(BadLink(office.url, **options)))


@pytest.fixture
def busy(make_site):
    """A station with 3,000 passages yesterday."""
    site = make_site('escapement = "counter"\n' + counters("chute"), now="09-04 12:00")
    site.see("chute", *(Passage(site.time.up + n * n % 997 + n, "up") for n in range(3000)))
    site.wait_until("09-05 02:00")
    site.note(facts.Tick())
    return site


def is_batch(request):
    return RECORDS_PATH.encode() in request


def test_only_what_the_office_lacks_is_sent(site, headquarters):
    def sent():
        words = ["--url", headquarters.url, "--token", headquarters.tokens["test"], "--json"]
        return json.loads(picket("sync", site.folder.path, *words).stdout)["sent"]

    assert "not synced yet" in headquarters.command("tally", "test", ok=False).output
    first = site.fish("09-04")
    assert [sent(), sent()] == [4, 0]
    site.fish(count=3, replaces=first)
    assert sent() == 1
    assert headquarters.json("tally", "test") == site.tally()
    assert SyncState.of(site.folder).succeeded_ms
    headquarters.command("verify", "test", "--rebuild")


@pytest.mark.slow
def test_the_reference_day_is_under_75_kb_and_nothing_new_under_2(tmp_path, office, link_to):
    folder, link = a_night(tmp_path / "station"), link_to(office)
    assert sync(folder, link.url, office.tokens["reference"]).sent > 9000
    assert link.bytes <= 75_000
    counted = SyncState.of(folder).spent
    assert link.bytes <= counted < 1.02 * link.bytes  # the figure that the budget uses
    for _ in range(200):
        reference_day.writer_on(folder, reference_day.today())[0].close()
    sync(folder, link.url, office.tokens["reference"])
    link = link_to(office)
    assert sync(folder, link.url, office.tokens["reference"]).sent == 0
    assert link.bytes < 2000


def test_a_link_that_lasts_one_request_still_sends_the_count_and_the_alerts(
    busy, headquarters, link_to
):
    busy.note(facts.Alert(name="battery_low", message="Battery low: 11.20 V"))
    link = link_to(headquarters, meddle=lambda request: is_batch(request) and reply(502))
    with pytest.raises(LinkError):
        headquarters.sync(busy, link.url)
    other, test = headquarters.json("stations", "--date", "2026-09-05")["stations"]
    assert (test["records"], test["records_to_come"], other["last_heard"]) == (0, 3005, None)
    assert (test["yesterday"]["is_reported"], test["alerts"][0]["name"]) == (True, "battery_low")
    assert [test["counts"][0][key] for key in ("series", "yesterday", "to_date")] == [
        "counter net",
        3000,
        3000,
    ]
    assert link.sizes[0] < 1000


def test_batches_shrink_to_what_the_link_carries(busy, office, link_to):
    link = link_to(office, meddle=lambda request: len(request) > 1200 and reply(200)[:9])
    assert office.sync(busy, link.url).sent == 3004
    assert link.sizes[1] > 1200 and office.tally() == busy.tally()


def test_the_days_budget_holds_and_the_rest_goes_on_later_days(busy, office, link_to):
    busy.see("chute", *(Passage(busy.time.up + n * n % 9973 / 10, "up") for n in range(7000)))
    busy.restart('escapement = "counter"\n[sync]\ndaily_kb = 10\n' + counters("chute"))
    for day in range(6, 20):
        busy.wait_until(f"09-{day:02} 02:00")
        link = link_to(office)
        for _ in range(9):
            with suppress(BudgetError):
                office.sync(busy, link.url)
        assert link.bytes <= 10_000
        if SyncState.of(busy.folder).succeeded_ms:
            break
    assert day > 6 and office.tally() == busy.tally()


@pytest.mark.parametrize(
    "answer",
    [
        reply(200, b"<html>Log in</html>"),
        reply(200, b'{"picket_sync": 2, "streams": {}}'),
        reply(204),
        reply(302, b"", "Location: /login"),
        reply(502),
    ],
)
def test_only_the_offices_own_answer_counts(busy, office, link_to, answer):
    link = link_to(office, meddle=lambda request: is_batch(request) and answer)
    with pytest.raises(PicketError, match="is not the office"):
        office.sync(busy, link.url)
    assert len(link.sizes) == 2
    assert office.sync(busy).sent == 3004


def test_an_old_answer_played_again_is_no_acknowledgement(site, office, link_to):
    answers = []
    link = link_to(office, meddle=lambda request: answers.append(link.ask(request)) or answers[0])
    with pytest.raises(PicketError, match="is not the office"):
        office.sync(site, link.url)
    assert not SyncState.of(site.folder).succeeded_ms


@pytest.mark.parametrize(
    "headers",
    [
        ["Retry-After: 7200"],
        ["Date: Mon, 01 Jan 2001 10:00:00 GMT", "Retry-After: Mon, 01 Jan 2001 12:00:00 GMT"],
    ],
)
def test_a_long_retry_after_is_remembered_and_a_short_one_waited_out(
    site, office, link_to, headers
):
    answers = [reply(429, b"", *headers), reply(503, b"", "Retry-After: 7")]
    link = link_to(office, meddle=lambda _: answers and answers.pop())
    with pytest.raises(LinkError):
        (push := office.push(site, link.url)).run()
    assert push.pauses == [7]
    assert SyncState.of(site.folder).wait_until_ms == site.clock.stamp().wall_ms + 7_200_000


def test_tls_is_verified(site, office, stack):
    key, certificate = site.folder.path / "key.pem", site.folder.path / "office.pem"
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=office"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*make.split(), *names], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    link = stack.enter_context(closing(BadLink(office.url, tls=context)))
    with pytest.raises(LinkError, match=r"certificate of 127.* was not accepted"):
        office.sync(site, link.url)
    assert link.sizes == []
    site.restart('[sync]\nca_file = "office.pem"')
    assert office.sync(site, link.url).sent == 4


def test_plain_http_beyond_this_machine_must_be_allowed():
    with pytest.raises(PicketError, match="unencrypted"):
        check_url("http://office.invalid", allow_plain_http=False)
    assert check_url("http://office.invalid/", allow_plain_http=True) == "http://office.invalid"


def test_the_address_and_token_come_from_the_settings_or_the_environment(site, office):
    site.restart(f'[sync]\nurl = "{office.url}/"\ntoken = "wrong"\n')
    assert "the token was not issued" in picket("sync", site.folder.path, ok=False).output
    command("picket", "sync", site.folder.path, env={"PICKET_SYNC_TOKEN": office.tokens["test"]})
    office.close()
    assert "cannot reach the office" in picket("sync", site.folder.path, ok=False).output


def test_tokens_are_stored_hashed_and_can_be_revoked_and_replaced(site, headquarters):
    old = headquarters.tokens["test"]
    with headquarters.office.reading() as conn:
        assert old not in str(list(conn.execute("select * from stations")))
    assert "--new-token" in headquarters.command("add-station", "Test", ok=False).output
    headquarters.command("revoke", "test")
    with pytest.raises(LinkError, match="was revoked"):
        headquarters.sync(site)
    new = headquarters.command("add-station", "test").stdout.split()[-1]
    headquarters.tokens["test"] = new
    assert headquarters.sync(site).sent == 3
    for token, body, status in ((old, b"", 401), (None, b"", 401), (new, b"x" * 70_000, 413)):
        assert headquarters.request("POST", HELLO_PATH, body, token)[0] == status


def test_a_token_writes_only_to_its_own_station(site, headquarters):
    headquarters.tokens["test"] = headquarters.tokens["other"]
    with pytest.raises(LinkError, match="token is for 'other'"):
        headquarters.sync(site)
    assert [each["last_heard"] for each in headquarters.json("stations")["stations"]] == [None] * 2


def test_an_office_put_back_to_an_old_copy_is_filled_up(site, new_headquarters):
    office, old_copy = new_headquarters("test"), new_headquarters("test")
    site.fish("09-01")
    old_copy.take_all(site)
    for day in ("09-02", "09-03"):
        site.fish(day)
        site.restart()
        office.sync(site)
    assert old_copy.sync(site).sent == 4
    assert old_copy.tally() == site.tally()


def test_a_station_put_back_to_an_old_copy_converges_with_the_office(site, headquarters, tmp_path):
    site.fish("09-01")
    site.close()
    shutil.copy(site.folder.database, tmp_path / "old.db")
    site.restart()
    site.fish("09-02")
    headquarters.sync(site)
    site.close()
    shutil.copy(tmp_path / "old.db", site.folder.database)
    site.restart(reboot_at="12-02")
    site.fish("09-03")
    assert headquarters.sync(site).only_at_office == 2
    site.close()
    words = ["--url", headquarters.url, "--token", headquarters.tokens["test"]]
    picket("restore", site.folder.path, "--from-office", *words)
    assert headquarters.sync(site).only_at_office == 0
    assert headquarters.tally() == site.tally()
    assert (site.total()["fish"], site.faults()) == ({"coho": 3}, [])
    assert "has every record" in picket("restore", site.folder.path, *words).output


def test_a_replacement_gets_the_season_back_over_a_bad_link(busy, headquarters, make_site, link_to):
    headquarters.sync(busy)
    new = make_site('escapement = "counter"\n' + counters("chute"), folder="new", now="09-08")
    new.close()
    asked = []
    link = link_to(
        headquarters,
        harm=0.4,
        seed=3,
        meddle=lambda r: asked.append(r) or (len(asked) == 4 and reply(502)),
    )
    words = ["restore", new.folder.path, "--url", link.url, "--token", headquarters.tokens["test"]]
    assert "to resume the download" in picket(*words, ok=False).output
    picket(*words)
    assert new.days()["09-04"] == busy.days()["09-04"]
    assert not (new.folder.path / "from-office").exists()


@pytest.mark.slow
def test_through_cuts_drops_repeats_a_crawl_and_kills(processes, new_database):
    folder = a_night(processes.folder / "station", date(2026, 9, 4))
    SyncState(batch_records=10).save(folder)
    found = sync_over_bad_link(
        processes, folder.path, new_database(), slow_s=1.5, kills=2, kill_every_s=0, harm=0.2
    )
    assert (
        found["records"] > 9000
        and found["stations killed"]
        and found["offices killed"]
        and found["bytes throttled"]
    )


def test_the_wrong_database_or_station_is_named(site, office, tmp_path):
    for database, name, message in [
        (tmp_path / "none.db", "test", "there is no office database"),
        (site.folder.database, "test", "not a Picket office database"),
        (office.location, "tset", "the office has reference, test"),
        ("mysql://db", "test", "or a postgresql:// URL"),
        (f"postgresql://a:secret@/db?host={tmp_path}", "test", "database failed: connection"),
        ("postgresql://a:secret@[/db", "test", "not a URL like"),
    ]:
        said = picket_office("tally", name, "--db", database, ok=False).output
        assert message in said and "secret" not in said


def test_records_found_after_damage_replace_the_offices_fillers(site, headquarters):
    site.post(*(site.entry("fish", "09-04", species="coho") for _ in range(9)))
    [records] = streams_of(site)
    blank = {"kind": "filler", "uid": None, "body": "{}"}
    headquarters.take(
        [each._replace(**blank) if each.seq in (5, 6, 9) else each for each in records]
    )
    assert headquarters.json("stations")["stations"][1]["counts"][0]["to_date"] == 6
    headquarters.sync(site)
    assert headquarters.tally() == site.tally()
    assert headquarters.json("stations")["stations"][1]["counts"][0]["to_date"] == 9


def test_a_kill_does_not_forget_what_was_spent(busy, office, link_to):
    busy.restart("[sync]\ndaily_kb = 50\n")
    saved = []
    link = link_to(office, meddle=lambda _: saved.append(SyncState.of(busy.folder).spent))
    office.sync(busy, link.url)
    assert saved[-1] >= sum(link.sizes)


def test_a_new_card_hides_neither_the_season_nor_the_days_that_were_lost(
    make_site, headquarters, link_to
):
    old = make_site(folder="old", now="09-06")
    old.enter("gear", "09-01", state="in")
    old.fish("09-05", count=1000)
    headquarters.sync(old)
    new = make_site(folder="new", now="09-10")
    new.wait_until("09-11 02:00")
    new.fish("09-10 12:00", count=3)

    def figures():
        found = headquarters.json("stations", "--date", "2026-09-11")["stations"][1]
        return (
            found["counts"][0]["yesterday"],
            found["counts"][0]["to_date"],
            found["days"]["complete"],
        )

    with pytest.raises(LinkError):
        headquarters.sync(
            new, link_to(headquarters, meddle=lambda r: is_batch(r) and reply(502)).url
        )
    assert figures() == (3, 1003, 6)
    assert b"with gaps" in headquarters.read("/weekly?date=2026-09-10")[1]
    headquarters.sync(new)
    assert figures() == (3, 1003, 6)
    assert "began again with a new database" in " ".join(headquarters.tally()["warnings"])
