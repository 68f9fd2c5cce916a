"""Reading an office and running studies from Python."""

import json

import pytest

from office import open_office, run_study
from station import PicketError, open_station


def test_a_station_reads_the_same_at_the_office_and_gains_the_labs_ages(
    headquarters, site, tmp_path
):
    site.season("09-03 00:00", "09-06 00:00")
    site.fish("09-04 10:00", length_mm=610, scale_card=3, scale_position=1)
    headquarters.take_all(site)
    (ages := tmp_path / "ages.csv").write_text("card,position,age\n3,1,1.1\n")
    headquarters.command("lab", "test", ages)
    with open_office(headquarters.location) as office:
        assert office.stations() == ["test"]
        there, here = office.station("Test"), open_station(site.folder.path)
        assert there.tally() == here.tally() and there.records("fish") == here.records("fish")
        assert (there.samples()[0]["age"], here.samples()[0]["age"]) == ("1.1", None)
        with pytest.raises(PicketError, match="other has not synced yet"):
            office.station("other")
        with pytest.raises(PicketError, match="the office has other, test"):
            office.station("tset")


def test_a_study_gives_what_the_command_writes(headquarters, site, tmp_path):
    site.season("09-03 00:00", "09-06 00:00")
    site.fish("09-04 10:00", count=40)
    headquarters.take_all(site)
    study = tmp_path / "study.toml"
    study.write_text('title = "T"\nspecies = "coho"\nyear = 2026\nstation = "test"\n')
    headquarters.command("report", study, "--out", tmp_path / "by-command")
    report = run_study(study, headquarters.location)
    assert report.estimates["escapement"].estimate == 40
    *_, written = report.write(tmp_path / "by-python")
    assert written.read_text() == (tmp_path / "by-command/report.json").read_text()
    assert json.loads(json.dumps(report.as_json())) == json.loads(written.read_text())


def test_a_wrong_path_is_reported_at_once_and_makes_no_file(tmp_path):
    with pytest.raises(PicketError, match="there is no office database"):
        open_office(tmp_path / "office.db")
    assert list(tmp_path.iterdir()) == []
