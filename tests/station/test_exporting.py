"""`picket export`."""

from datetime import date

import pytest

from drivers.core.observations import Passage, Reading, Rotation, Watched
from testkit.processes import picket
from testkit.site import counters, wheels
from tests.station.exports import RMIS, rows_of

FORMULA = '=HYPERLINK("http://x")'


def exported(site, name, *options, ok=True):
    done = picket(
        "export", site.folder.path, "--out", path := site.folder.path / name, *options, ok=ok
    )
    return path if ok else done.output


@pytest.fixture
def season(make_site):
    """Three days with a little of everything, and then a flood."""
    site = make_site(counters("chute") + wheels("left-bank"), now="09-01")
    site.enter("gear", state="in")
    site.spans("chute", Watched, "09-01", "09-02 06:00")
    site.spans("left-bank", Rotation, "09-02 06:00", "09-02 18:00", 90, 1)
    site.see("chute", *(Passage(site.time.up, way) for way in ("up", "up", "down")))
    site.see("probe", *(Reading(site.time.up, None, "water_temp_c", n, "") for n in (-0.5, 8)))
    site.wait_until("09-06")
    site.fish("09-01 10:00", count=40, adipose="intact")
    site.fish("09-01 10:01", count=4, adipose="clipped", cwt="detected")
    site.fish("09-01 10:02", adipose="clipped", fate="killed")
    site.fish("09-03 10:00", "dolly_varden", count=3, direction="down")
    for fields in (
        {"life_stage": "jack"},
        {"life_stage": "juvenile", "direction": "down"},
        {"recapture": True},
    ):
        site.fish("09-03 11:00", **fields)
    site.enter("reading", "09-03 09:00", quantity="rain_mm", value=12.5)
    site.enter("note", "09-01 12:00", note=FORMULA)
    site.enter("operation", "09-03 18:00", what="pickets_pulled", end="09-05", note="Crue à midi")
    site.enter("gear", "09-05", state="out")
    return site


@pytest.mark.parametrize("name", ["daily.csv", "daily.xlsx"])
def test_a_daily_table_imports_to_the_same_tallies(season, make_site, name):
    other = make_site(folder="other")
    other.close()
    picket("import", other.folder.path, exported(season, name))

    def figures(site):
        document = site.tally()
        apart = {"lanes", "probes", "catch_per_wheel_hour"}
        return [
            {k: v for k, v in each.items() if k not in apart}
            for each in (*document["periods"], document["total"])
        ]

    assert figures(other) == figures(season)
    assert rows_of(exported(other, name))[0]["comment"] == f"Gear in; {FORMULA}"


def test_the_daily_table(season):
    first, _, third, flood = rows_of(exported(season, "daily.csv"))
    keys = (
        "coho",
        "coho_cumulative",
        "coho_clipped",
        "coho_net",
        "hours_observed",
        "counter_up",
        "comment",
    )
    assert [first[key] for key in keys[:6]] == ["45", "45", "5", "44", "24.0", "0"]
    assert [third[key] for key in keys] == [
        "0",
        "45",
        "0",
        "0",
        "18.0",
        "",
        "Pickets pulled: Crue à midi",
    ]
    assert [flood[key] for key in keys[:5]] == ["", "", "", "", "0.0"]
    assert rows_of(exported(season, "daily.xlsx"))[-1]["coho"] == 45
    assert (
        len(rows_of(exported(season, "hours.csv", "--what", "hourly", "--to", "2026-09-01"))) == 24
    )


@pytest.fixture
def sampled(make_site):
    site = make_site(RMIS)
    site.fish("09-04 10:15", count=9)
    site.fish(
        "09-04 10:16",
        sex="female",
        length_mm=615,
        adipose="clipped",
        head_strap="00123",
        note=FORMULA,
    )
    run = {"species": "coho", "tag_code": "04-01-31", "injector_start": 0}
    for day, number, deaths, retained in (("05-01", 5000, 10, 100), ("05-02", 2680, 8, 99)):
        site.enter("tagging", f"{day} 12:00", injector_end=number, **run)
        site.enter(
            "retention",
            "05-03",
            tag_code="040131",
            tagged_on=f"2026-{day}",
            deaths=deaths,
            tested=100,
            retained=retained,
        )
    return site


def test_samples_keep_their_codes_as_text_and_the_crews_words_are_no_formula(
    sampled, make_site, tmp_path
):
    (tmp_path / "old.csv").write_text(
        "date,species,sex,fork length mm,age,tag"
        " code\n2026-09-05,red,M,500,2.0,40126\n2026-09-05,red,,,E4,"
    )
    sampled.close()
    picket("import", sampled.folder.path, tmp_path / "old.csv")
    keys = (
        "species_code",
        "sex_code",
        "length_type",
        "head_strap",
        "age",
        "scale_error",
        "tag_code",
        "note",
    )
    path = exported(sampled, "fish.xlsx", "--what", "samples")
    assert [[row[key] for key in keys] for row in rows_of(path)] == [
        [430, 2, 2, "00123", "", "", "", FORMULA],
        [420, 1, 1, "", "2.0", "", "040126", ""],
        [420, 3, "", "", "", 4, "", ""],
    ]
    assert rows_of(exported(sampled, "fish.csv", "--what", "samples"))[0]["note"] == f"'{FORMULA}"
    other = make_site(folder="other")
    other.close()
    picket("import", other.folder.path, path)
    again = rows_of(exported(other, "fish.xlsx", "--what", "samples"))
    assert [row | {"note": ""} for row in rows_of(path)] == again


def test_smolts_and_their_release(sampled):
    *days, total = rows_of(exported(sampled, "smolts.xlsx", "--what", "smolts"))
    assert [(day["date"], day["tag_code"], day["valid_release"]) for day in days] == [
        (date(2026, 5, 1), "040131", 4990),
        (date(2026, 5, 2), "040131", 2645.3),
    ]
    assert (total["tagged"], total["valid_release"]) == (7680, 7635)
    path = exported(sampled, "releases.csv", "--what", "rmis-releases")
    [release] = rows_of(path)
    assert (
        len(release) == 41
        and b'"040131","12",,,,,"2",,"2024","20260502","20260503"' in path.read_bytes()
    )
    keys = (
        "cwt_1st_mark",
        "cwt_1st_mark_count",
        "non_cwt_1st_mark_count",
        "coordinator",
        "tag_loss_rate",
    )
    assert [release[key] for key in keys] == ["5000", "7635", "27", "01", "0.0035"]


def test_recoveries(sampled):
    [found] = rows_of(exported(sampled, "heads.csv", "--what", "rmis-recoveries"))
    keys = (
        "recovery_id",
        "recovery_date",
        "period",
        "recorded_mark",
        "sex",
        "length",
        "length_code",
        "tag_status",
        "tag_type",
    )
    assert (len(found), [found[key] for key in keys]) == (
        41,
        ["123", "20260904", "36", "5000", "F", "615", "1", "8", ""],
    )


@pytest.mark.parametrize(
    ("toml", "options", "said"),
    [
        (
            "",
            ["rmis-releases"],
            "is missing reporting_agency, release_agency, coordinator, tag_type, brood_year",
        ),
        (
            RMIS,
            ["rmis-recoveries", "--set", "sample_type=1"],
            "is missing catch_sample_id, detection_method",
        ),
        (
            RMIS,
            ["rmis-releases", "--set", "rearing_type=wild"],
            "cannot take 'wild' for rearing_type",
        ),
        (RMIS, ["rmis-releases", "--set", "brood=2024"], "'brood' is not an RMIS field"),
    ],
)
def test_an_rmis_file_is_whole_or_is_not_written(sampled, toml, options, said):
    sampled.restart(toml)
    assert said in exported(sampled, "rmis.csv", "--what", *options, ok=False)
    assert not (sampled.folder.path / "rmis.csv").exists()


def test_rmis_fields_are_read_from_the_settings_as_they_are_now(sampled):
    sampled.restart("")
    sampled.close()
    with (sampled.folder.path / "station.toml").open("a") as file:
        file.write(RMIS)
    assert len(rows_of(exported(sampled, "releases.csv", "--what", "rmis-releases"))) == 1


def test_a_demos_files_say_so(make_site):
    site = make_site("simulated = true")
    site.fish("09-04")
    assert rows_of(exported(site, "daily.csv"))[0]["simulated"] == "yes"
    assert "must end in .csv or .xlsx" in exported(site, "station.toml", ok=False)
