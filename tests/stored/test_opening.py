"""What each released version stored opens whole. The archives' secrets open nothing else."""

import json
import tarfile

import pytest

from office.stations import station_with
from soak.fuzzing.examples import DAY
from tests.office.headquarters import Headquarters
from tests.processes import json_of, picket
from tests.stored.making import HERE, QUERIES


@pytest.fixture(params=sorted(each.name for each in HERE.glob("*.tar.xz")))
def stored(request, tmp_path):
    with tarfile.open(HERE / request.param) as archive:
        for each in archive:
            (path := tmp_path / each.name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(archive.extractfile(each).read())
    return tmp_path, json.loads((tmp_path / "expected.json").read_text())


def as_then(now, then):
    """Leave out the fields that have been added since, and warnings, which may be reworded."""
    if (
        isinstance(now, dict)
        and isinstance(then, dict)
        and {"periods", "date", "days", "records", "id"} & {*then}
    ):
        return {
            key: then[key] if key == "warnings" else as_then(now.get(key), then[key])
            for key in then
        }
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(as_then, now, then))
    return now


def check_tallies(expected, *command):
    tallies = [json_of(*command, *each) for each in QUERIES]
    assert as_then(tallies, expected["tallies"]) == expected["tallies"]
    assert [each["total"]["fish"] for each in tallies[:2]] == [
        {"coho": 47, "pink": 2},
        {"coho": 21, "pink": 15},
    ]


def test_a_station(stored):
    path, expected = stored
    for options in ([], ["--rebuild"]):
        picket("verify", path / "station", *options)
        check_tallies(expected, "picket", "tally", path / "station")
    entries = json_of("picket", "entries", path / "station", "--date", DAY)
    assert as_then(entries, expected["entries"]) == expected["entries"]
    picket("record", path / "station", "note", "note=It still takes records.")


@pytest.mark.parametrize("source", ["backups", "creek.bundle"])
def test_a_restore(stored, source):
    path, expected = stored
    (path / "station/station.db").unlink()
    picket("restore", path / "station", path / source)
    check_tallies(expected, "picket", "tally", path / "station")


def test_a_bundle_at_a_new_office(stored, tmp_path):
    path, expected = stored
    office = Headquarters(tmp_path / "new.db")
    office.command("receive", path / "creek.bundle")
    check_tallies(expected, "picket-office", "tally", "creek", "--db", office.location)


def test_an_office_with_its_token_login_and_ages(stored, stack):
    path, expected = stored
    stack.callback((office := Headquarters(path / "office.db")).close)
    office.command("verify", "creek")
    check_tallies(expected, "picket-office", "tally", "creek", "--db", office.location)
    with office.office.reading() as conn:
        assert station_with(conn, expected["token"]).name == "creek"
    office.password = expected["password"]
    status, samples = office.read("/stations/1/samples.csv?season=2025")
    assert (status, b",1.1," in samples) == (200, True)
