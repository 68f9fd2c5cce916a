"""A new kind of record is one file."""

import json

import pytest

from testkit.processes import command
from tests.station.extended import with_carcass_surveys


@pytest.mark.slow
def test_the_manuals_new_kind_is_checked_stored_tallied_listed_and_synced(tmp_path):
    env = with_carcass_surveys(tmp_path / "source")
    creek, office, bundle = tmp_path / "creek", tmp_path / "office.db", tmp_path / "creek.bundle"

    def run(*words, ok=True):
        return command(*words, ok=ok, env=env)

    run("picket", "init", creek, "--name", "creek", "--site", "weir", "--timezone", "UTC")
    survey = ("picket", "record", creek, "carcass_survey", "time=2025-09-04 10:00", "found=12")
    assert "did you mean coho?" in run(*survey, "species=cohoe", ok=False).stderr
    run("picket", "record", creek, "fish", "time=2025-09-04 09:00", "species=coho")
    run(*survey, "species=coho")
    listed = run("picket", "entries", creek, "--date", "2025-09-04").stdout
    assert "carcass_survey species=coho found=12" in listed
    run("picket", "sync", creek, "--bundle", bundle)
    run("picket-office", "receive", bundle, "--db", office)
    tally = json.loads(run("picket-office", "tally", "creek", "--db", office, "--json").stdout)
    assert (tally["total"]["fish"], tally["total"]["carcasses"]) == ({"coho": 1}, {"coho": 12})
