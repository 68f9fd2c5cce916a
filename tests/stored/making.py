"""Writes what this version stores, for later ones to open: `python -m tests.stored.making`.

Run it once for each release that changes a format. Never remake an earlier version's archive.
"""

import json
import lzma
import shutil
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

from drivers.core import observations as seen
from station import VERSION
from station.journal import facts
from testkit import examples, postgres
from testkit.headquarters import Headquarters
from testkit.processes import picket
from testkit.site import Site

HERE = Path(__file__).parent
QUERIES = (["--season", "2024"], ["--season", "2025"], ["--season", "2025", "--by", "hour"])


def _station_with_a_day(path):
    """Make a station with one day of the crew's entries, each device's events and a wrong clock."""
    day = examples.DAY
    site = Site(path, examples.SETTINGS, name="creek", now=f"{day} 06:00")
    site.spans("chute", seen.Watched, f"{day} 06:00", f"{day} 14:00")
    site.post(*(each | {"time": f"{day}T17:00:00Z"} for each in examples.entries()))
    at = site.time.up
    site.see("left", seen.Rotation(at - 120, at - 60, 6, 2), seen.Rotation(at - 60, at, 0, 2))
    site.see(
        "chute", seen.Health(at, "ok"), seen.Unparsed(at, "?", "no fish"), seen.NoFish(at, "T")
    )
    site.spans("chute", seen.Watched, f"{day} 14:00", f"{day} 15:00")
    site.see("chute", seen.Passage(at + 60, "up", 9), seen.Passage(at + 90, "down"))
    site.see("probe", seen.Reading(at, None, "water_temp_c", 8.5, "8.5"))
    site.see("wand", seen.WandRead(at))
    site.note(facts.Alert(name="battery_low", message="Battery low: 11.90 V"))
    site.fish(species="pink", count=15, replaces=site.fish(species="chum", count=150))
    site.enter("void", replaces=site.fish(species="chinook"))
    site.restart(reboot_at=f"{day} 16:00", is_synchronised=False)
    site.fish(count=20)
    site.hear("2025-09-05 09:00")
    site.catch_up()
    site.enter("gear", "2025-09-05 09:00", state="out")
    site.close()
    return site


def store_postgres(bundle, ages):
    """Save an office with the same bundle and ages as SQL, after a first line with its secrets."""
    with postgres.cluster() as new_database:
        office = Headquarters(new_database(), "creek")
        office.command("receive", bundle)
        office.command("lab", "creek", ages, "--season", 2025)
        office.read("/")
        office.close()
        secrets = json.dumps({"token": office.tokens["creek"], "password": office.password})
        with lzma.open(HERE / f"{VERSION}.sql.xz", "xt") as file:
            file.write(f"{secrets}\n{postgres.dump(office.location)}")


def main():
    with TemporaryDirectory() as name:
        path, scratch = Path(name) / "stored", Path(name)
        path.mkdir()
        station = _station_with_a_day(path / "station").folder.path
        (scratch / "2024.csv").write_text(
            "date,coho,pink\n2024-09-01,40,2\n2024-09-02,,\n2024-09-03,7,12e\n"
        )
        picket("import", station, scratch / "2024.csv")
        picket("sync", station, "--bundle", path / "creek.bundle")
        (scratch / "stick").mkdir()
        picket("backup", station, "--to", scratch / "stick")
        shutil.copytree(scratch / "stick", path / "backups")
        office = Headquarters(path / "office.db", "creek")
        office.command("receive", path / "creek.bundle")
        (scratch / "ages.csv").write_text("card,position,age\n1,2,1.1\n")
        office.command("lab", "creek", scratch / "ages.csv", "--season", 2025)
        office.read("/")
        office.close()
        store_postgres(path / "creek.bundle", scratch / "ages.csv")
        expected = {
            "tallies": [
                json.loads(picket("tally", station, *each, "--json").stdout) for each in QUERIES
            ],
            "entries": json.loads(
                picket("entries", station, "--date", examples.DAY, "--json").stdout
            ),
            "token": office.tokens["creek"],
            "password": office.password,
        }
        (path / "expected.json").write_text(json.dumps(expected))
        with tarfile.open(HERE / f"{VERSION}.tar.xz", "x:xz") as archive:
            for each in sorted(path.rglob("*")):
                if (
                    each.is_file()
                    and each.name != "reserve"
                    and each.suffix not in (".lock", ".key")
                ):
                    entry = tarfile.TarInfo(str(each.relative_to(path)))
                    entry.size = each.stat().st_size
                    with each.open("rb") as file:
                        archive.addfile(entry, file)


if __name__ == "__main__":
    main()
