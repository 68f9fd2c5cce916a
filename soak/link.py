"""Syncs a season over a very bad link, killing each end in turn. The tallies must agree."""

from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from testkit import postgres, reference_day
from testkit.processes import Processes
from testkit.syncing import sync_over_bad_link


def main():
    season = reference_day.stored(1)
    with (
        TemporaryDirectory() as name,
        closing(Processes(Path(name))) as processes,
        postgres.cluster(durable=True) as new_postgres,
    ):
        for kind, database in (("SQLite", f"{name}/office.db"), ("PostgreSQL", new_postgres())):
            folder = reference_day.copy_of(season, Path(name) / kind).path
            found = sync_over_bad_link(
                processes, folder, database, slow_s=120, kills=40, kill_every_s=2
            )
            print(
                f"The same tallies on {kind}:",
                ", ".join(f"{n:,} {what}" for what, n in found.items()),
                flush=True,
            )


if __name__ == "__main__":
    main()
