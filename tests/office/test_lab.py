"""Ages and tag codes from the labs."""

import pytest

from office.lab.results_file import read_results
from office.lab.sample_results import samples
from office.storage.stations import station_named
from station.core.errors import PicketError
from station.journal.store import Journal
from station.tally.tallies import Tallies
from tests.station.exports import RMIS, rows_of


@pytest.fixture
def lab(site, headquarters, tmp_path):
    site.first = site.fish("09-04 10:00", scale_card=1, scale_position=1, note="=1+1")
    site.fish("09-04 10:01", scale_card=1, scale_position=2, head_strap="00123", adipose="clipped")
    site.fish("09-04 10:02", "sockeye", scale_card=1, scale_position=2)
    site.fish("09-04 10:03", head_strap="124")
    for _ in range(2):
        site.fish("09-04 10:04", scale_card=2, scale_position=1)
    headquarters.take_all(site)

    def send(text, *options, ok=True):
        (path := tmp_path / "lab.csv").write_text(text)
        if not ok:
            return headquarters.command("lab", "test", path, *options, ok=False).output
        return headquarters.json("lab", "test", path, *options)

    return send


def known(headquarters, *keys):
    with headquarters.office.reading() as conn:
        found = samples(Tallies(Journal(conn, station_named(conn, "test").id)), 2026)
    return [tuple(each[key] for key in keys) for each in found]


def test_ages_attach_and_what_fits_no_fish_is_listed(lab, headquarters):
    text = "Species,Card,Fish #,Age\ncoho,1,1,2.0\n430,1,2,E3\nred,1,2,1.3\n"
    text += "coho,1,9,1.1\ncoho,2,1,1.1\npink,1,1,0.1\ncoho,1,1,2\n"
    assert lab(text, "--dry-run")["attached"] == 3
    assert {*known(headquarters, "age")} == {(None,)}
    got = lab(text)
    assert [(each["line"], each["problem"][:24]) for each in got["unmatched"]] == [
        (5, "no fish matches"),
        (6, "2 fish match; correct th"),
        (7, "that fish is a coho, not"),
        (8, "the age 2 may be 2.0, 0."),
    ]
    assert known(headquarters, "age", "scale_error") == [
        ("2.0", None),
        (None, 3),
        ("1.3", None),
        *[(None, None)] * 3,
    ]
    assert [lab(text)[key] for key in ("attached", "unchanged")] == [0, 3]
    again = "card,position,age\n1,1,2.1"
    assert "give --season" in lab(again)["unmatched"][0]["problem"]
    assert "was 2.0, and is now 2.1" in lab(again, "--season", 2026)["warnings"][0]
    assert ",'=1+1" in headquarters.read("/stations/1/samples.csv")[1].decode()


def test_tag_codes_attach_by_strap_however_it_is_spelt(lab, headquarters):
    assert lab("Head strap;Tag code\n123;40126\n0124;No Tag\n125;04-18-93\n")["attached"] == 2
    assert known(headquarters, "tag_code", "tag_status")[1:4:2] == [
        ("040126", None),
        (None, "no tag"),
    ]


def test_what_could_be_either_is_neither(lab, site, headquarters):
    problems = [
        each["problem"] for each in lab("card,position,age\n1,2,1.1\n1,1,1.1\n1,1,2.1")["unmatched"]
    ]
    assert problems == [
        "it matches both coho and sockeye; give --species, or add a species column",
        *["the file gives it both 1.1 and 2.1"] * 2,
    ]
    assert lab("card,position,age\n1,2,1.1", "--species", "Silver")["attached"] == 1
    site.fish("2025-09-01", scale_card=1, scale_position=1)
    headquarters.take_all(site)
    assert "2025 and 2026; give --season" in lab("card,position,age\n1,1,1.1", ok=False)
    assert lab("card,position,age\n1,1,1.1", "--season", 2025)["seasons"] == [2025]
    assert lab("year,card,position,age\n2026,1,1,3.1")["seasons"] == [2026]
    assert known(headquarters, "age")[0] == ("3.1",)


def test_a_result_follows_its_card_through_a_correction(lab, site, headquarters):
    lab("card,position,age\n1,1,2.1")
    site.fish(replaces=site.first, scale_card=7, scale_position=1)
    site.fish("09-04 09:00", scale_card=1, scale_position=1, length_mm=600)
    headquarters.take_all(site)
    assert known(headquarters, "length_mm", "age")[:2] == [(600, "2.1"), (None, None)]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("card,position,age\n3,4,1.3\n", "utf-8-sig"),
        (
            "Âges lus à Juneau\r\n\r\nCARD NO.\tScale_Position\tAGE\r\n003\t4\t1.3\r\n\t\t\r\n",
            "utf-16",
        ),
        ("sep=;\nÂge?;Card;Position;Age\né;3;4;1,3\n", "cp1252"),
        ('"card", "position", "age"\r"3.0", "4", "13"\r', "utf-8"),
        ("card,position,FW age,SW age,error\n3,4,1,3,0", "utf-8"),
    ],
)
def test_a_file_however_it_was_saved(tmp_path, text, encoding):
    (path := tmp_path / "ages.csv").write_bytes(text.encode(encoding))
    [result] = read_results(path)[1]
    assert (result.key, result.value) == ("3:4", "1.3")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "no row that names the columns"),
        (b"date,coho\n", "the likeliest has 'date', 'coho'"),
        (b"PK\x03\x04", "not a workbook that can be read"),
        (b"card,position,age\n1,1,1,3\n", "row 2: there are more cells"),
        (b"card,position,fish,age\n", "two columns for scale_position"),
        (b'card,position,age\n1,1,"1.3\n1,2,1.1\n', "quotation mark"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_the_reason(tmp_path, data, message):
    (path := tmp_path / "ages.csv").write_bytes(data)
    with pytest.raises(PicketError, match=message):
        read_results(path)


@pytest.mark.parametrize("code", ["4/18/1993", "18-Apr-93", "4.02E+10", "1234", "1993-04-18"])
def test_a_tag_code_that_a_spreadsheet_spoilt_is_not_guessed_at(tmp_path, code):
    (path := tmp_path / "codes.csv").write_text(f"strap,code\n1,{code}\n")
    assert "is not a tag code" in read_results(path)[1][0].problem


def test_an_age_stays_with_a_fish_whose_species_is_corrected(lab, site, headquarters):
    lab("card,position,age\n1,1,2.1")
    site.fish(replaces=site.first, species="chum", scale_card=1, scale_position=1)
    headquarters.take_all(site)
    assert known(headquarters, "species", "age")[0] == ("chum", "2.1")


def test_a_file_that_comes_before_its_fish_does_not_go_to_last_years(lab, site, headquarters):
    site.fish("2025-09-01", scale_card=9, scale_position=1)
    headquarters.take_all(site)
    assert "matches fish of 2025; give --season" in lab("card,position,age\n9,1,1.1", ok=False)
    assert lab("sample date,card,position,age\n9/4/2026,9,1,1.1")["attached"] == 0


def test_the_offices_recoveries_have_the_labs_codes(lab, site, headquarters, tmp_path):
    lab("strap,code\n123,04-01-26\n124,no tag\n")
    site.restart(RMIS)
    headquarters.take_all(site)
    headquarters.command(
        "export", "test", "--what", "rmis-recoveries", "--out", tmp_path / "heads.csv"
    )
    found = [
        (row["tag_status"], row["tag_code"], row["tag_type"])
        for row in rows_of(tmp_path / "heads.csv")
    ]
    assert found == [("1", "040126", "12"), ("2", "", "")]
