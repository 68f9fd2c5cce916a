"""Reads a study's data from stations and tables, and lists each source in the findings."""

import hashlib
from contextlib import ExitStack, closing, suppress
from datetime import date
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from office.identity.shared_fish import notices
from office.storage.stations import find_station, station_named, synced_journal
from office.study.counts import SeasonCounts
from office.study.findings import Findings
from office.study.settings import PUBLISHED, Study, file_of
from station.clock import Clock, SystemTime
from station.core.errors import PicketError
from station.core.folder import Folder
from station.exporting.daily_table import daily_table
from station.importing import import_records
from station.importing.options import Options
from station.importing.reader import read_file
from station.journal.database import Connection
from station.recording.writer import Writer
from station.settings.model import FishSettings, Settings
from station.sync.protocol import digest
from station.tables.grid import grids
from station.tally.tallies import Query, Tallies, station_tallies

_MAX_ROWS = 2000
_SKIPPED_ROW = "as a total or a note"  # part of an import's note that a report does not need


class Sources(ExitStack):
    def __init__(
        self, path: Path, study: Study, conn: Connection | None, findings: Findings
    ) -> None:
        super().__init__()
        self._path, self._study, self._conn, self._findings = path, study, conn, findings
        self.own = path.name
        """The source name for figures that are in the study's own file."""

    @property
    def has_station(self) -> bool:
        """Whether the counts are a station's. If the office does not have it, `counts` is used."""
        if not (name := self._study.station):
            return False
        return not self._study.counts or bool(self._conn and find_station(self._conn, name))

    def file(self, name: str, what: str) -> tuple[Path, str]:
        """Add a table to the report's sources, and return its path and its source name."""
        path = file_of(self._path, name)
        label = name.removeprefix(PUBLISHED)
        views = []
        for grid in grids(path):
            with suppress(PicketError):  # this grid was read with the wrong separator
                views.append([cells for _, cells in islice(grid.lines(), _MAX_ROWS) if any(cells)])
        rows = max(views, key=lambda view: sum(map(len, view)), default=[])
        width = max(map(len, rows), default=0)
        header, *body = [[*row, *[""] * (width - len(row))] for row in rows] or [[]]
        fingerprint = f"SHA-256 {hashlib.sha256(path.read_bytes()).hexdigest()[:16]}"
        self._findings.add_source(label, what, fingerprint, header, body)
        return path, label

    def station(self, name: str, year: int) -> tuple[Tallies, str]:
        """Add a station to the report's sources, and return its tallies and its source name."""
        if self._conn is None:
            raise PicketError(f"{self._path} takes figures from the station {name}; give --db")
        station = station_named(self._conn, name)
        self._findings.warnings += [f"{name}: {text}" for text in notices(self._conn, station)]
        journal = synced_journal(self._conn, station)
        tallies = Tallies(journal)
        if self._study.season_starts not in (None, tallies.setup.season_starts or "01-01"):
            raise PicketError(
                f"season_starts: {name} uses a different date. A station's seasons are set in its"
                " own station.toml; the study's key is only for a table of counts"
            )
        rows = daily_table(tallies, Query(year))[1]
        ends = journal.ends()
        fingerprint = f"{sum(ends.values()):,} records, digest {digest(ends)[:16]}"
        label = f"station {name}, {year}"
        header = list(rows[0]) if rows else []
        cells = [list(row.values()) for row in rows]
        self._findings.add_source(label, "The office's tallies", fingerprint, header, cells)
        self._findings.simulated |= journal.simulated
        return tallies, label

    def counts(self) -> SeasonCounts | None:
        """Return the counts from the study's station or, failing that, from its table of counts."""
        study = self._study
        if study.station and self.has_station:
            tallies, label = self.station(study.station, study.year)
        elif study.counts:
            path, label = self.file(study.counts, "Daily counts")
            tallies = self._imported(path)
            if study.station and self._conn:
                self._findings.warnings.append(
                    f"The office has no station {study.station}, so the counts are from {label}."
                )
        else:
            return None
        if not (seasons := tallies.chosen(Query(study.year))):
            years = ", ".join(str(season.year) for season in tallies.seasons) or "none"
            raise PicketError(f"{label} has no {study.year} season; it has {years}")
        return SeasonCounts(tallies, seasons[0], study.species, label)

    def _imported(self, path: Path) -> Tallies:
        """Import a table into a temporary station, so that it is tallied like any other."""
        study = self._study
        folder = Folder(Path(self.enter_context(TemporaryDirectory())))
        fish = FishSettings().model_copy(update={"extra_species": [study.species]})
        settings = Settings(
            name="table",
            site=study.site,
            timezone="UTC",
            fish=fish,
            season_starts=study.season_starts,
        )
        options = Options(study.species, default_year=study.year)
        try:
            contents = read_file(path, settings, options, date(2199, 12, 31))
        except PicketError as error:
            raise PicketError(
                f"{error}\nA study cannot use import options. Fix the table, or load it into a"
                " station with picket import."
            ) from None
        self._findings.warnings += [note for note in contents.notes if _SKIPPED_ROW not in note]
        clock = Clock(SystemTime(), "always")
        with closing(Writer(folder, settings, clock)) as writer:
            with station_tallies(folder.database) as empty:
                planned = import_records.plan(contents, path.name[:200], empty)
            for _, body in import_records.import_chunks(contents, planned):
                writer.commit(import_records.ImportChunk.parse(body).drafts(clock.stamp()))
        return self.enter_context(station_tallies(folder.database))
