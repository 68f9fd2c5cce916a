"""`picket import`: each layout, what it refuses, and what it does to the journal."""

from contextlib import closing
from datetime import date, timedelta

import pytest
import xlsxwriter

from drivers.simulation.terminal import PseudoTerminal
from office.examples import example_table
from station.importing import import_records
from testkit.processes import eventually, json_of, picket
from testkit.site import counters


def fish_by_day(site):
    days = site.tally(first="1950-01-01")["periods"]
    return {day["date"]: day["fish"] for day in days}


THREE_DAYS = {"2023-06-13": {"coho": 1200}, "2023-06-14": None, "2023-06-15": {}}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            "Weir counts\n\nDate,Silver"
            ' Salmon,Cum,Total\n6/13/2023,"1,200",1200,1200\n6/14/2023,NA,,\n6/15/2023, - '
            " ,1200,0\nTotal,1200,,",
            [],
        ),
        ("date;species;count\n13.06.2023;430;1 200\n14.06.2023;430;\n15.06.2023;COHO;0", []),
        (
            "Date\tDay\t2022\t2023\n13-Jun\t1\tNA\t1200\n14-Jun\t2\tNA\tNA\n15-Jun\t3\t\t0",
            ["--species", "coho"],
        ),
        (
            "Year,Month,Day,Passage,Samples\n2023,6,13,1200,40\n2023,6,15,0,0\n2023,6,16,,",
            ["--species", "silver"],
        ),
        ("date,coho,pink\n6/13,1200,5\n6/15,0,9", ["--year", 2023, "--species", "coho"]),
        ("day,coho to date\n45090,1200\n45092,1200", ["--cumulative"]),
        (
            "when,c_10,c_60,by\n2023-06-13,9,1200,weir\n2023-06-13,9,900,sonar\n2023-06-15,9,0,Weir",
            ["--column", "when=date", "--column", "c_60=coho", "--where", "by=weir"],
        ),
        (
            "date,bank,coho\n2023-06-13,left,1000\n2023-06-13,right,200\n2023-06-15,left,0",
            ["--add-rows"],
        ),
        (
            '{"COLUMNS": ["COUNTDATE", "FISHCOUNT", "SPECIESID"], "DATA": [["June, 13 2023'
            ' 00:00:00", 1200, 430], ["June, 14 2023 00:00:00", null, 430], ["June, 15 2023'
            ' 00:00:00", 0, 430]]}',
            [],
        ),
    ],
)
def test_each_layout(site, bring, text, options):
    assert "1,200 coho; 2 days counted, 1 not observed" in bring(text, *options)
    assert fish_by_day(site) == THREE_DAYS
    assert [day["status"] for day in site.days().values()] == [
        "complete",
        "not_observed",
        "complete",
    ]


def test_a_workbook(site, tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "old.xlsx", {"default_date_format": "m/d"}) as book:
        for name, rows in (
            ("Other", [[date(2020, 1, 1), 5]]),
            ("Weir", [[date(2023, 6, 13), 1200], [date(2023, 6, 15), 0]]),
        ):
            sheet = book.add_worksheet(name)
            for number, row in enumerate([["Date", "Coho"], *rows], 2):
                sheet.write_row(number, 1, row)
    site.close()
    assert "--sheet" in picket("import", site.folder.path, path, ok=False).output
    picket("import", site.folder.path, path, "--sheet", "weir")
    assert fish_by_day(site) == THREE_DAYS


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("date,coho\n6/1/2023,1\n6/2/2023,1", "--date-order mdy or dmy"),
        ("date,coho\n13-Jun,1", "give --year"),
        ("date,count\n2023-06-13,1", "give --species"),
        (
            "date,coho\n" + "".join(f"2023-06-1{n},{n * n}\n" for n in range(6)),
            "--cumulative or --not-cumulative",
        ),
        ("date,cumulative coho\n2023-06-13,1", "give --cumulative"),
        ("date,coho,method\n2023-06-13,1,weir\n2023-06-13,2,sonar", "--where 'method=weir'"),
        ("date,coho,site\n2023-06-13,1,upper\n2023-06-14,2,lower", "--where 'site=lower'"),
        ("date,coho_10,coho_60\n2023-06-13,1,2", "--column 'coho_10=coho'"),
        ("date,coho,silvers\n2023-06-13,1,2", "may both be the count"),
        ("date,coho,stage\n2023-06-13,1,2", "--column 'stage=stage_ft'"),
        ("date,coho\n2023-06-13,12*", "--starred"),
        ("date,coho\n2023-06-13,1.5", "row 2, column 'coho': '1.5' is not a whole number"),
        ("date,coho\n2023-06-13,5\n2023-06-14,weir out", "row 3, column 'coho'"),
        ("date,species,count\n2023-06-13,2,5", "different fish in different systems"),
        ("date,species,count\n2023-06-13,pike,5", "fish.extra_species"),
        ("date,coho,coho clipped\n2023-06-13,1,2", "2 fish are clipped, but only 1 are examined"),
        ("date,coho\n2093-06-13,1", "in the future"),
        ("date,coho\n2023-06-13,", "no counts"),
        ("date,index\n2023-06-13,1", "--column HEADING=count"),
        ("date,species,length\n2023-06-13,coho,61", "--column 'length=length_cm'"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_cure_and_nothing_is_stored(site, bring, text, said):
    assert said in bring(text, ok=False)
    assert site.records("imported", "import") == []


def test_a_blank_for_one_species_and_an_estimate_are_neither_zeros_nor_counts(site, bring):
    bring(
        "date,coho,pink,estimated\n2023-06-13,5,7,no\n2023-06-14,,3,no\n2023-06-15,40.4,2,yes\n2023-06-16,9e,1,"
    )
    days = [
        (d["status"], d["fish"], d["not_counted"], d["estimated"]) for d in site.days().values()
    ]
    assert days == [
        ("complete", {"coho": 5, "pink": 7}, [], {}),
        ("partial", {"pink": 3}, ["coho"], {}),
        ("not_observed", None, [], {"coho": 40, "pink": 2}),
        ("partial", {"pink": 1}, ["coho"], {"coho": 9}),
    ]
    assert "49 coho were imported as estimates" in site.warnings()


@pytest.mark.parametrize("first", [0, 1])
def test_hours_numbered_from_either_end(site, bring, first):
    rows = (
        f"2023-06-13,{hour + first},{'' if hour == 5 else 7 * (hour % 3)}\n" for hour in range(24)
    )
    bring("date,hour,coho\n" + "".join(rows))
    [day], hours = site.days().values(), site.tally(by="hour")["periods"]
    assert (day["status"], day["hours_observed"], day["fish"]) == ("partial", 23, {"coho": 154})
    assert [hour["fish"] for hour in hours[3:6]] == [{}, {"coho": 7}, None]


def test_the_reports_tables(site, bring):
    bring(example_table("yehring-1990-weir.csv").read_text())
    bring(example_table("taku-2000-wheels.csv").read_text(), "--species", "coho")
    yehring, taku = site.total(season=1990), site.total(season=2000)
    assert yehring["fish"] == {
        "chum": 21,
        "coho": 904,
        "dolly_varden": 23,
        "pink": 304,
        "sockeye": 566,
    }
    assert (yehring["marks"]["coho"]["clip_fraction"], yehring["days"]["not_observed"]) == (
        0.1283,
        5,
    )
    assert (taku["marks"]["coho"]["tag_fraction"], taku["days"]) == (
        0.0176,
        {"complete": 85, "partial": 0, "not_observed": 2},
    )
    assert site.faults() == []


def test_juveniles_and_units(site, bring):
    bring(
        "date,coho,Stage (ft),Water temp\n2023-06-13,30,2,50\n2023-06-14,1,-,41",
        "--life-stage",
        "juvenile",
    )
    day, other = site.days().values()
    assert (day["fish"], day["juveniles"], day["stage_cm"]["mean"], day["water_temp_c"]["max"]) == (
        {},
        {"coho": 30},
        60.96,
        10,
    )
    assert other["stage_cm"] is None


def test_samples_add_no_fish_unless_each_row_is_one(site, bring):
    text = "Sample date,Length,Sex,Age,Ad clip\n2023-06-13,515,M,2.0,y\n2023-06-13,NA,2,E4,n\n"
    assert "samples of 2 coho (ages 2.0: 1, unknown: 1)" in bring(text, "--species", "coho")
    assert (site.total()["fish"], site.total()["sample_marks"]["coho"]["clipped"]) == (None, 1)
    bring(text, "--species", "coho", "--each-row-is-a-fish")
    assert (site.total()["fish"], site.total()["sample_marks"]["coho"]["examined"]) == (
        {"coho": 2},
        2,
    )


def test_a_logger_is_read_in_its_own_zone_and_overlapping_downloads_once(site, bring):
    head = '"Plot Title: Creek"\n"#","Date Time, GMT-04:00","Temp, °F (LGR S/N: 1)","Stopped"\n'
    rows = [
        "1,05/14/21 02:00:00 AM,50,",
        "2,05/14/21 06:00:00 AM,,Logged",
        "3,05/14/21 01:00:00 PM,41,",
        "4,05/14/21 02:00:00 PM,-888,",
    ]
    assert "1 impossible readings were left out" in bring(
        head + "\n".join(rows), encoding="utf-8-sig"
    )
    bring(head + rows[2], name="later.csv", encoding="cp1252")
    found = {name: day["probes"]["water_temp_c"]["logger 1"] for name, day in site.days().items()}
    assert [(name, probe["readings"], probe["mean"]) for name, probe in found.items()] == [
        ("05-13", 1, 10),
        ("05-14", 1, 5),
    ]


def test_logie_downloads_that_overlap(site, bring):
    lines = [
        "Logie 2100C",
        "01/08/13 10:00:00 100 1 U 62",
        "01/08/13 10:00:09 100 1 U 99*",
        "03/08/13 10:00:00 100 2 D 40",
        "03/08/13 11:00:00 100 2 E 9",
    ]
    bring("\r".join(lines + lines), name="1.txt")
    assert [day["status"] for day in site.days().values()] == [
        "not_observed"
    ] * 3  # the crew's count
    bring(
        "date,time,channel,description\n2013-08-03,10:00:00,2,D\n2013-08-05,01:00:00,1,U",
        "--continuous",
    )
    assert site.total()["counter"] == {"up": 2, "down": 1, "net": 1, "hours_observed": 24}
    assert "line 2" in bring("01/08/13 10:00:00 100 1 U 62\n01/08/13 10:0?:00 100 1 U 62", ok=False)


def test_again_corrected_and_undone(site, bring):
    first = "date,coho\n2023-06-13,1\n2023-06-14,2\n2023-06-15,1\n"
    assert "Nothing was stored" in bring(first, "--dry-run")
    assert site.records("imported") == []
    bring(first)
    assert "already imported" in bring(first.replace(",", ";"), name="copy.csv")
    assert len(site.records("imported", "import")) == 4
    assert "replaces counts.csv" in bring("date,coho\n2023-06-13,10\n2023-06-14,20\n")
    assert fish_by_day(site) == {"2023-06-13": {"coho": 10}, "2023-06-14": {"coho": 20}}
    bring("date,pink\n2023-06-13,5\n2023-06-14,0\n")  # the same name, for other fish
    bring("date,coho\n2022-06-13,7\n")  # and for another year
    assert "used instead of counts.csv" in bring("date,coho\n2023-06-14,25\n", name="recount.csv")
    assert site.total(first="2020-01-01")["fish"] == {"coho": 42, "pink": 5}

    for each in json_of("picket", "imports", site.folder.path)["imports"]:
        picket("imports", site.folder.path, "--undo", each["id"][:8])
    assert (site.total()["fish"], site.faults()) == ({"coho": 4}, [])
    picket("imports", site.folder.path, "--undo", "counts.csv")
    assert fish_by_day(site) == {}
    bring(first)
    assert site.total()["fish"] == {"coho": 4}


@pytest.mark.parametrize("logs_first", [True, False])
def test_a_day_that_the_station_logged_is_counted_once(site, bring, logs_first):
    def log():
        site.restart()
        site.fish("09-01 12:00", count=9)
        site.fish("09-04 12:00", count=3)

    for step in (
        log,
        lambda: bring("date,coho\n2026-08-31,1\n2026-09-01,8\n2026-09-02,\n2026-09-03,2"),
    )[:: 1 if logs_first else -1]:
        step()
    assert list(fish_by_day(site).values()) == [
        {"coho": 1},
        {"coho": 9},
        None,
        {"coho": 2},
        {"coho": 3},
    ]
    assert "The station's own count stands" in site.warnings()


def test_an_import_that_breaks_off_counts_for_nothing(site, bring, monkeypatch):
    def breaks(*arguments):
        yield next(import_chunks(*arguments))
        raise OSError("the stick was pulled")

    text = "date,coho\n" + "".join(
        f"{date(2020, 1, 1) + timedelta(days=n)},{n % 7}\n" for n in range(350)
    )
    with monkeypatch.context() as patch:
        import_chunks = import_records.import_chunks
        patch.setattr(import_records, "import_chunks", breaks)
        bring(text, ok=False)
    assert site.records("imported") and fish_by_day(site) == {}
    bring(text)
    assert (site.total()["fish"], len(site.records("imported"))) == ({"coho": 1050}, 350)


def test_while_the_station_runs(processes, stack):
    folder = processes.init(counters("chute"))
    chute = stack.enter_context(closing(PseudoTerminal(folder / "chute")))
    station = processes.station(folder)
    assert station.get("tallies?season=1990")["periods"] == []
    chute.send(b"U\n" * 5)
    picket("import", folder, example_table("chilkoot-1990-weir.csv"))
    assert station.get("tallies?season=1990")["total"]["fish"] == {"coho": 976}
    eventually(lambda: (station.get("today")["counter"] or {}).get("up"), 5)
    picket("imports", folder, "--undo", "chilkoot-1990-weir.csv")
    assert station.get("tallies?season=1990")["periods"] == []
    assert station.request("POST", "/api/v1/imports", '{"parts": [{}]}', station.key)[0] == 422


def test_a_file_past_the_limit_is_refused_unread(site, tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**36)
    assert "is over 64 MiB" in picket("import", site.folder.path, path, ok=False).output
