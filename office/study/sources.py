"""Where a study's figures come from: stations at the office, and tables."""

import hashlib
from contextlib import ExitStack, closing
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from office.stations import station_named
from office.study.findings import Findings, Source
from office.study.settings import Study, file_of
from station.clock import Clock, SystemTime
from station.errors import PicketError
from station.exporting.daily import daily_table
from station.folder import Folder
from station.importing import storing
from station.importing.files import read_file
from station.importing.options import Options
from station.journal.database import Connection
from station.journal.store import Journal
from station.recording.writer import Writer
from station.settings.model import FishSettings, Settings
from station.sync.protocol import digest
from station.tables.grid import grids
from station.tally.report import Query, Tallies, station_tallies
from station.tally.seasons import Season

_MAX_ROWS = 2000


class Sources(ExitStack):
    def __init__(
        self, path: Path, study: Study, conn: Connection | None, findings: Findings
    ) -> None:
        super().__init__()
        self._path, self._study, self._conn, self._findings = path, study, conn, findings
        self.own = path.name
        """The name for what the study's own file gives."""

    @property
    def has_database(self) -> bool:
        return self._conn is not None

    def file(self, name: str, what: str) -> tuple[Path, str]:
        """Note a table among the sources, and give its path and its name there."""
        path = file_of(self._path, name)
        views = []
        for grid in grids(path):
            try:
                views.append(
                    [
                        cells
                        for _, (_, cells) in zip(range(_MAX_ROWS), grid.lines(), strict=False)
                        if any(cells)
                    ]
                )
            except PicketError:  # the wrong separator
                continue
        rows = max(views, key=lambda its: sum(map(len, its)), default=[])
        width = max(map(len, rows), default=0)
        header, *body = [[*row, *[""] * (width - len(row))] for row in rows] or [[]]
        fingerprint = f"SHA-256 {hashlib.sha256(path.read_bytes()).hexdigest()[:16]}"
        self._findings.sources[path.name] = Source(path.name, what, fingerprint, header, body)
        return path, path.name

    def station(self, name: str, year: int) -> tuple[Tallies, str]:
        if self._conn is None:
            raise PicketError(f"{self._path} takes figures from the station {name}; give --db")
        journal = Journal(self._conn, station_named(self._conn, name).id)
        if not journal.streams():
            raise PicketError(f"{name} has not synced yet; run picket sync at the station")
        tallies, ends, label = Tallies(journal), journal.ends(), f"station {name}, {year}"
        rows = daily_table(tallies, Query(year))[1]
        fingerprint = f"{sum(ends.values()):,} records, digest {digest(ends)[:16]}"
        header, cells = list(rows[0]) if rows else [], [list(row.values()) for row in rows]
        self._findings.sources[label] = Source(
            label, "The office's tallies", fingerprint, header, cells
        )
        self._findings.simulated |= journal.simulated
        return tallies, label

    def counts(self) -> tuple[Tallies, Season, str] | None:
        """Give the study's own station or, with no office to ask, its table of counts."""
        study = self._study
        if study.station and (self._conn or not study.counts):
            tallies, label = self.station(study.station, study.year)
        elif study.counts:
            path, label = self.file(study.counts, "Daily counts")
            tallies = self._imported(path)
        else:
            return None
        if not (
            season := next((each for each in tallies.seasons if each.year == study.year), None)
        ):
            years = ", ".join(str(each.year) for each in tallies.seasons) or "none"
            raise PicketError(f"{label} has no {study.year} season; it has {years}")
        return tallies, season, label

    def _imported(self, path: Path) -> Tallies:
        """Read a table into a station of its own, so that it is tallied as any station is."""
        study, folder = self._study, Folder(Path(self.enter_context(TemporaryDirectory())))
        fish = FishSettings().model_copy(update={"extra_species": [study.species]})
        settings = Settings(name="table", site=study.site, timezone="UTC", fish=fish)
        try:
            contents = read_file(
                path,
                settings,
                Options(study.species, default_year=study.year),
                date.max.replace(year=2199),
            )
        except PicketError as error:
            raise PicketError(
                f"{error}\nA study takes no such options: mend the table, or bring it in with"
                " picket import."
            ) from None
        self._findings.warnings += [note for note in contents.notes if "passed over" not in note]
        clock = Clock(SystemTime(), "always")
        with closing(Writer(folder, settings, clock)) as writer:
            with station_tallies(folder.database) as empty:
                planned = storing.plan(contents, path.name[:200], empty)
            for _, body in storing.deliveries(contents, planned):
                writer.commit(storing.Delivery.parse(body).drafts(clock.stamp()))
        return self.enter_context(station_tallies(folder.database))
