"""Sending the journal to the office, and back, in a bundle."""

import itertools
import random

import pytest

from office.sync.bundle_receiver import receive_bundle
from station.core.errors import PicketError
from testkit.processes import picket


def bundle(site, path):
    picket("sync", site.folder.path, "--bundle", path)
    return path


def test_any_order_and_any_number_of_times(site, new_headquarters, tmp_path):
    paths, entry = [], None
    for number in range(3):
        entry = site.fish("09-04", count=number + 1, **{"replaces": entry} if entry else {})
        site.fish(f"09-0{number + 5}", species="pink")
        paths.append(bundle(site, tmp_path / f"{number}.bundle"))
        site.restart()
    for order in itertools.permutations(paths):
        office = new_headquarters()
        added = [office.json("receive", path)["added"] for path in (*order, order[0])]
        assert (sum(added), added[-1]) == (11, 0)
        assert office.tally() == site.tally()
        [station] = office.json("stations")["stations"]
        assert (station["records_to_come"], station["revoked"]) == (0, True)


def test_bundles_and_a_link_mix(site, headquarters, tmp_path):
    site.fish("09-04")
    early = bundle(site, tmp_path / "stick.bundle")
    headquarters.command("receive", early)
    site.fish("09-05")
    assert headquarters.sync(site).sent == 1
    assert headquarters.json("receive", early)["added"] == 0
    assert headquarters.tally() == site.tally()


def test_a_bundle_damaged_anywhere_is_refused_whole(site, headquarters, tmp_path):
    site.fish("09-04")
    data, chance = bundle(site, path := tmp_path / "b").read_bytes(), random.Random(1)
    flipped = (
        data[:at] + bytes([data[at] ^ 1 << chance.randrange(8)]) + data[at + 1 :]
        for at in range(len(data))
    )
    for damaged in (*flipped, *(data[:at] for at in range(0, len(data), 7)), data + b"\n"):
        path.write_bytes(damaged)
        with pytest.raises(PicketError, match="damaged"):
            receive_bundle(headquarters.office, path, None, 0, print)
    assert [each["records"] for each in headquarters.json("stations")["stations"]] == [0, 0]


def test_a_bundle_goes_to_no_other_station_and_over_no_other_file(site, headquarters, tmp_path):
    said = headquarters.command(
        "receive", bundle(site, tmp_path / "b"), "--station", "other", ok=False
    ).output
    assert "the records are from 'test'" in said
    for path, message in [
        (site.folder.settings, "is not a bundle"),
        (tmp_path, "is a folder"),
        (tmp_path / "a/b", "stick plugged in"),
    ]:
        assert message in picket("sync", site.folder.path, "--bundle", path, ok=False).output


def test_the_office_sends_a_season_back_by_file(site, headquarters, make_site, tmp_path):
    site.fish("09-04")
    headquarters.take_all(site)
    headquarters.command("bundle", "test", "--out", tmp_path / "back")
    new, stranger = make_site(folder="new", now="12-05"), make_site(folder="other", name="other")
    new.close()
    stranger.close()
    assert (
        "is from 'test'"
        in picket("restore", stranger.folder.path, tmp_path / "back", ok=False).output
    )
    picket("restore", new.folder.path, tmp_path / "back")
    assert new.total()["fish"] == {"coho": 1}
