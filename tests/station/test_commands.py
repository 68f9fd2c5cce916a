"""The everyday commands, and their help and errors."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import click
import pytest

from station.cli import main
from station.cli import record as record_command
from station.journal.facts import ENTRIES
from testkit.processes import command, json_of, picket

INIT = ["--name", "creek", "--site", "weir", "--timezone", "America/Juneau"]


@pytest.fixture
def folder(tmp_path):
    picket("init", tmp_path / "a ?#%20 folder", *INIT)
    return tmp_path / "a ?#%20 folder"


def test_a_day_at_the_command_line(folder):
    def record(*words):
        return picket("record", folder, *words).stdout.strip()

    assert "nothing to tally" in picket("tally", folder).stdout
    record("gear", "state=in", "time=2020-09-03")
    wrong = record("fish", "species=coho", "count=12", "time=2020-09-04 10:15", "note=\x1b[2J")
    right = record("fish", "species=coho", "count=21", "adipose=intact", f"replaces={wrong}")
    record("operation", "what=breach", "time=2020-09-05", "end=2020-09-06")
    record("gear", "state=out", "time=2020-09-06")
    table = command("picket", "tally", folder).stdout
    assert [line.split() for line in table.splitlines()[1:6]] == [
        ["date", "week", "status", "hours", "coho"],
        ["2020-09-03", "36", "complete", "24.0", "0"],
        ["2020-09-04", "36", "complete", "24.0", "21"],
        ["2020-09-05", "36", "not", "observed", "0.0", "-"],
        ["total", "partial", "48.0", "21"],
    ]
    listed = picket("entries", folder, "--date", "2020-09-04").stdout
    assert listed.startswith(f"10:15:00  {right}  fish") and "(version 2)" in listed


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["init", *INIT], "already there, and was left alone"),
        (["tally", "--from", "9/4/2026"], "is not a date like 2026-09-04"),
        (["tally", "--season", "26"], "season must be a year"),
        (["record", "fish", "coho"], "as FIELD=VALUE"),
        (["record", "fish", "species=coho", "count=-2"], "greater than or equal to 0"),
        (["record", "fish", "species=coho", "time=2020-11-01 01:30"], "add the offset"),
        (["new-site", "--name", "b", "--since", "soon"], "--since: 'soon' is not a date"),
        (["sync"], "give --url"),
        (["sync", "--url", "office", "--token", "t"], "not an address like"),
    ],
)
def test_bad_input_is_named_and_writes_no_fish(folder, words, message):
    assert message in picket(words[0], folder, *words[1:], ok=False).stderr
    assert json_of("picket", "tally", folder)["periods"] == []


def test_record_takes_every_kind_and_keeps_numbers_that_are_text_as_text(folder):
    assert record_command.params[1].type.choices == tuple(ENTRIES)
    words = ["species=coho", "tag_applied=100", 'marks_applied=["dorsal"]', "recapture=false"]
    stored = picket("record", folder, "fish", *words).stderr
    assert 'marks_applied=["dorsal"] tag_applied="100"' in stored


def test_init_with_a_bad_zone_makes_nothing(tmp_path):
    done = picket("init", tmp_path / "new", *INIT[:-1], "Juneau", ok=False)
    assert "timezone: 'Juneau' is not a time zone" in done.stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", ["run", "key", "tally", "verify", "entries"])
def test_a_folder_that_is_not_a_station(tmp_path, name):
    assert "picket init" in picket(name, tmp_path, ok=False).stderr
    assert list(tmp_path.iterdir()) == []


def test_verify_finds_wrong_tallies_and_rebuilds_them(folder):
    picket("record", folder, "fish", "species=coho")
    with closing(sqlite3.connect(folder / "station.db")) as conn, conn:
        conn.execute("delete from hours")
    assert "--rebuild" in picket("verify", folder, ok=False).stderr
    assert json_of("picket", "verify", folder, "--rebuild")["ok"]
    assert json_of("picket", "tally", folder)["total"]["fish"] == {"coho": 1}


def test_verify_finds_a_damaged_file(folder):
    data = bytearray((folder / "station.db").read_bytes())
    data[data.index(b"America/Juneau") // 1024 * 1024] ^= 0xFF  # the header of a journal page
    (folder / "station.db").write_bytes(data)
    assert "picket restore" in picket("verify", folder, ok=False).stderr


@pytest.mark.parametrize("name", main.commands)
def test_every_option_has_help(name):
    options = [param for param in main.commands[name].params if isinstance(param, click.Option)]
    assert [option.name for option in options if not option.help] == []


def test_starting_a_command_imports_nothing_heavy():
    code = "import sys, station.cli; print(*{'fastapi', 'pydantic', 'gpiozero'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "\n"


def test_a_correction_keeps_what_it_does_not_mention_and_builds_on_the_latest(folder):
    def record(*words):
        return picket("record", folder, "fish", *words)

    first = record("species=coho", "sex=male", "length_mm=62", "adipose=clipped", "note=oops")
    assert "life_stage=jack" in first.stderr and "is it in cm" in first.stderr
    record(f"replaces={first.stdout.strip()}", "length_mm=620", "note=")
    last = record(f"replaces={first.stdout.strip()}", "cwt=absent").stderr
    assert (
        "fish species=coho adipose=clipped cwt=absent sex=male length_mm=620.0 (version 3)" in last
    )
