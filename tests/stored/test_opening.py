"""The files stored by each released version still open, with nothing lost.

The tokens and passwords in the archives are for these tests only.
"""

import json
import lzma
import tarfile

import pytest

from office.storage.stations import station_with_token
from station.backup.copies import backup_at
from testkit import postgres
from testkit.examples import DAY
from testkit.fixtures import needs
from testkit.headquarters import Headquarters
from testkit.processes import json_of, picket
from tests.stored.making import HERE, QUERIES


@pytest.fixture(params=sorted(each.name for each in HERE.glob("*.tar.xz")))
def stored(request, tmp_path):
    folder = tmp_path / request.param.removesuffix(".tar.xz")
    with tarfile.open(HERE / request.param) as archive:
        for each in archive:
            (path := folder / each.name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(archive.extractfile(each).read())
    return folder, json.loads((folder / "expected.json").read_text())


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


@pytest.fixture(params=["sqlite", "postgresql"])
def stored_office(request, stored, stack):
    path, expected = stored
    location = path / "office.db"
    if request.param == "postgresql":
        needs(postgres.programs(), "PostgreSQL was not tested: install postgresql")
        with lzma.open(HERE / f"{path.name}.sql.xz", "rt") as file:
            expected |= json.loads(file.readline())
            location = stack.enter_context(postgres.cluster())()
            postgres.load(location, file.read())
    office = Headquarters(location)
    stack.callback(office.close)
    return office, expected


def test_an_office_with_its_token_login_and_ages(stored_office):
    office, expected = stored_office
    check_tallies(expected, "picket-office", "tally", "creek", "--db", office.location)
    office.command("verify", "creek")
    with office.office.reading() as conn:
        assert station_with_token(conn, expected["token"]).name == "creek"
    office.password = expected["password"]
    status, samples = office.read("/stations/1/samples.csv?season=2025")
    assert (status, b",1.1," in samples) == (200, True)


def test_reading_a_backup_changes_nothing_in_it(stored):
    path, expected = stored
    [backup] = (path / "backups").iterdir()
    check_tallies(expected, "picket", "tally", backup)
    assert backup_at(backup).is_whole()


def test_a_study_as_first_released(stored_office, tmp_path):
    office, _ = stored_office
    report = office.json("report", HERE / "0.1.0-study.toml", "--out", tmp_path / "report")
    assert {
        name: round(each["estimate"]) for name, each in report["headlines"].items()
    }.items() >= {
        "escapement": 880,
        "smolts": 9999,
    }.items()
