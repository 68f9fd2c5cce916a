"""The published seasons, against the reports' own tables, at the station and at the office."""

import csv
import os
from importlib.resources import files
from pathlib import Path

import pytest

from testkit.processes import command, eventually, json_of, picket, picket_office


def published(name):
    return list(csv.DictReader((files("station.demo") / "tables" / name).read_text().splitlines()))


def replayed(processes, season):
    """Replay a season and sync it. Return what the demo printed, and the tally."""
    folder, database = processes.folder / "demo", processes.folder / "office.db"
    printed = command("picket", "demo", season, "--dir", folder, "--no-serve").stdout
    picket("verify", folder)
    token = picket_office("add-station", season, "--db", database).stdout.split()[-1]
    picket("sync", folder, "--url", processes.office(database).url, "--token", token)
    for options in (["--by", "hour"], ["--by", "week"], []):
        tally = json_of("picket", "tally", folder, *options)
        assert json_of("picket-office", "tally", season, "--db", database, *options) == tally
    assert tally["simulated"] and tally["warnings"] == [tally["warnings"][0]]
    assert "SIMULATED" in picket_office("tally", season, "--db", database).stdout
    return [line.split() for line in printed.splitlines()], tally


@pytest.mark.slow
def test_yehring(processes):
    printed, tally = replayed(processes, "yehring-1990")
    total = tally["total"]
    assert ["coho", "904", "904"] in printed
    assert total["fish"] == {
        "coho": 904,
        "sockeye": 566,
        "pink": 304,
        "chum": 21,
        "dolly_varden": 23,
    }
    assert (total["marks"]["coho"]["clipped"], total["marks"]["coho"]["clip_fraction"]) == (
        116,
        0.1283,
    )
    assert total["counter"]["net"] == 1818
    assert total["days"] == {"complete": 48, "partial": 0, "not_observed": 5}
    for row, day in zip(published("yehring-1990-weir.csv"), tally["periods"], strict=True):
        assert day["date"] == row["date"]
        for key in ("water_temp_c", "stage_cm"):
            assert set(day[key].values()) == {float(row[key])}
        if row["sockeye"]:
            coho = int(row["coho_clipped"]) + int(row["coho_unclipped"])
            assert (day["fish"].get("coho", 0), day["fish"].get("pink", 0)) == (
                coho,
                int(row["pink"]),
            )
            assert day["counter"]["net"] == sum(day["fish"].values())
        else:
            assert (day["status"], day["fish"], day["counter"]) == ("not_observed", None, None)


@pytest.mark.slow
def test_taku(processes):
    printed, tally = replayed(processes, "taku-2000")
    total, marks = tally["total"], tally["total"]["marks"]["coho"]
    assert ["tag", "fraction", "0.0176", "0.0176"] in printed
    assert [marks[key] for key in ("examined", "clipped", "tagged", "tag_fraction")] == [
        1877,
        35,
        33,
        0.0176,
    ]
    assert total["wand"] == {"reads": 33, "unclaimed": 0}
    assert total["days"] == {"complete": 85, "partial": 0, "not_observed": 2}
    for row, day in zip(published("taku-2000-wheels.csv")[:87], tally["periods"], strict=True):
        assert (day["date"], day["stat_week"]) == (row["date"], int(row["stat_week"]))
        hours = [wheel["hours_fished"] for wheel in day["wheels"].values()]
        if row["examined"]:
            fished = 23.99 if row["date"] == "2000-10-03" else 24  # the last turn is unfinished
            assert (day["fish"].get("coho", 0), hours) == (int(row["examined"]), [fished] * 2)
            assert day["marks"].get("coho", {}).get("tagged", 0) == int(row["valid_tags"])
        else:
            assert (day["fish"], hours) == (None, [0, 0])


def wait_for_the_replay(demo):
    """Wait for as long as the replay keeps working, which on a busy machine can be minutes."""

    def is_live():
        assert demo.process.poll() is None, demo.output
        return "Ctrl-C stops it" in demo.output

    def cpu_s():
        fields = Path(f"/proc/{demo.process.pid}/stat").read_text().rpartition(")")[2].split()
        user_ticks, system_ticks = map(int, fields[11:13])
        return (user_ticks + system_ticks) / os.sysconf("SC_CLK_TCK")

    for second in range(1, 300):
        eventually(lambda second=second: is_live() or cpu_s() >= second)
    assert is_live()
    demo.wait_until_serving()


@pytest.mark.parametrize(
    ("season", "day"), [("yehring-1990", "1990-09-15"), ("taku-2000", "2000-09-05")]
)
@pytest.mark.slow
def test_the_live_demo_goes_on_counting(processes, season, day):
    demo = processes.start("picket", "demo", season, "--port", 0, wait=False)
    wait_for_the_replay(demo)
    before = demo.get("today")
    assert (before["date"], before["simulated"]) == (day, True)

    def has_counted_more():
        return demo.get("today")["fish"] != before["fish"]

    # The script has a fish at least every 20 s. Patience starts once one is due by its own clock.
    due_ms = before["health"]["now_ms"] + 20_000
    eventually(lambda: has_counted_more() or demo.get("health")["now_ms"] >= due_ms)
    eventually(has_counted_more)
    eventually(lambda: demo.get("health")["status"], "ok")
    demo.stop()


@pytest.mark.slow
def test_a_demo_replaces_a_demo_and_never_a_station(processes):
    real = processes.init()
    before = (real / "station.db").read_bytes()
    assert "left alone" in picket("demo", "--dir", real, "--no-serve", ok=False).stderr
    assert (real / "station.db").read_bytes() == before
    for _ in range(2):
        picket("demo", "--dir", processes.folder / "demo", "--no-serve")
    assert json_of("picket", "tally", processes.folder / "demo")["total"]["fish"]["coho"] == 904
