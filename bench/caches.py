"""What each cache saves: the processor time of the work that it is for, without it and with it."""

import time
from contextlib import closing
from datetime import timedelta
from itertools import islice
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from unittest.mock import patch

from bench.table import row
from office.dashboard.season_summaries import summaries
from station.core.folder import Folder
from station.journal.store import journal_at
from station.tally.periods import DayCache
from station.tally.store.hourly_tables import HourlyTables
from station.tally.tallies import station_tallies
from station.web.today import today
from testkit import reference_day
from testkit.headquarters import Headquarters

ROUNDS = 7
TABLETS = 20
DAY = reference_day.today() - timedelta(days=1)


def cpu_ms(work, before=lambda: None):
    took = []
    for _ in range(ROUNDS):
        before()
        began = time.process_time()
        work()
        took.append((time.process_time() - began) * 1000)
    return median(took)


def compare(what, without_ms, with_ms):
    row(what, f"{without_ms:,.0f} ms without", f"{with_ms:,.0f} ms with", without_ms / with_ms)


def at_the_station(folder):
    now_ms, days = reference_day.CALENDAR.day_bounds(DAY)[1] - 1, DayCache()

    def refresh(cache):
        with station_tallies(folder.database, cache) as tallies:
            today(tallies, DAY, now_ms)

    one_tablet = cpu_ms(lambda: refresh(days))
    compare("Days: /today after a fish", cpu_ms(lambda: refresh(None)), one_tablet)
    every_tablet = cpu_ms(lambda: [refresh(days) for _ in range(TABLETS)])
    compare(f"The latest document: /today on {TABLETS} tablets", every_tablet, one_tablet)


def in_the_writer(path):
    def commit_each(name):
        writer, boot_ms = reference_day.writer_on(Folder(path / name), DAY)
        items = iter(reference_day.day_of(DAY, boot_ms))
        with closing(writer):
            return cpu_ms(lambda: [writer.commit([item]) for item in islice(items, 1000)])

    never_kept = property(lambda _: {}, lambda *_: None)
    with patch.object(HourlyTables, "_just_saved", never_kept, create=True):
        without_ms = commit_each("without")
    compare("The hour just saved: 1,000 commits", without_ms, commit_each("with"))


def at_the_office(folder, path):
    with closing(Headquarters(path / "office.db", "reference")) as headquarters:
        with journal_at(folder.database) as journal:
            for page in journal.pages(journal.streams()):
                headquarters.take(page, "reference")

        def after(statement):
            def run():
                with headquarters.office.writing() as conn:
                    conn.execute(statement)

            return cpu_ms(lambda: summaries(headquarters.office, [1]), before=run)

        nothing_kept = after("delete from summaries")
        compare("Summaries: a station with nothing new", nothing_kept, after("select 1"))
        compare(
            "Summaries: a finished season, after a sync",
            nothing_kept,
            after("update summaries set mark = ''"),
        )


def main():
    folder = reference_day.stored(1)
    at_the_station(folder)
    with TemporaryDirectory(dir=reference_day.WORK) as path:
        in_the_writer(Path(path))
        at_the_office(folder, Path(path))


if __name__ == "__main__":
    main()
