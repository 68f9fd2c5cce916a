"""Where a study's figures come from: stations at the office, and tables."""

import hashlib
from contextlib import ExitStack, closing
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from office.identity.shared_fish import notices
from office.storage.stations import find_station, station_named
from office.study.counts import SeasonCounts
from office.study.findings import Findings, InputSource
from office.study.settings import PUBLISHED, Study, file_of
from station.clock import Clock, SystemTime
from station.core.errors import PicketError
from station.core.folder import Folder
from station.exporting.daily_table import daily_table
from station.importing import import_records
from station.importing.options import Options
from station.importing.reader import read_file
from station.journal.database import Connection
from station.journal.store import Journal
from station.recording.writer import Writer
from station.settings.model import FishSettings, Settings
from station.sync.protocol import digest
from station.tables.grid import grids
from station.tally.document import Query, Tallies, station_tallies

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
    def has_station(self) -> bool:
        """Say whether the counts are a station's. Its table does for an office that lacks it."""
        if not (name := self._study.station):
            return False
        return not self._study.counts or bool(self._conn and find_station(self._conn, name))

    def file(self, name: str, what: str) -> tuple[Path, str]:
        """Note a table among the sources, and give its path and its name there."""
        path, label = file_of(self._path, name), name.removeprefix(PUBLISHED)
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
        self._findings.sources[label] = InputSource(label, what, fingerprint, header, body)
        return path, label

    def station(self, name: str, year: int) -> tuple[Tallies, str]:
        if self._conn is None:
            raise PicketError(f"{self._path} takes figures from the station {name}; give --db")
        journal = Journal(self._conn, (station := station_named(self._conn, name)).id)
        self._findings.warnings += [f"{name}: {each}" for each in notices(self._conn, station)]
        if not journal.streams():
            raise PicketError(f"{name} has not synced yet; run picket sync at the station")
        tallies, ends, label = Tallies(journal), journal.ends(), f"station {name}, {year}"
        if self._study.season_starts not in (None, tallies.setup.season_starts or "01-01"):
            raise PicketError(
                f"season_starts: {name} has another. A station's seasons are set in its own"
                " station.toml; the study's key is for a table of counts"
            )
        rows = daily_table(tallies, Query(year))[1]
        fingerprint = f"{sum(ends.values()):,} records, digest {digest(ends)[:16]}"
        header, cells = list(rows[0]) if rows else [], [list(row.values()) for row in rows]
        self._findings.sources[label] = InputSource(
            label, "The office's tallies", fingerprint, header, cells
        )
        self._findings.simulated |= journal.simulated
        return tallies, label

    def counts(self) -> SeasonCounts | None:
        """Give the study's own station or, with no office to ask, its table of counts."""
        study = self._study
        if study.station and self.has_station:
            tallies, label = self.station(study.station, study.year)
        elif study.counts:
            path, label = self.file(study.counts, "Daily counts")
            tallies = self._imported(path)
            if study.station and self._conn:
                self._findings.warnings.append(
                    f"The office has no {study.station}, so the counts are from {label}."
                )
        else:
            return None
        if not (
            season := next((each for each in tallies.seasons if each.year == study.year), None)
        ):
            years = ", ".join(str(each.year) for each in tallies.seasons) or "none"
            raise PicketError(f"{label} has no {study.year} season; it has {years}")
        return SeasonCounts(tallies, season, study.species, label)

    def _imported(self, path: Path) -> Tallies:
        """Read a table into a station of its own, so that it is tallied as any station is."""
        study, folder = self._study, Folder(Path(self.enter_context(TemporaryDirectory())))
        fish = FishSettings().model_copy(update={"extra_species": [study.species]})
        settings = Settings(
            name="table",
            site=study.site,
            timezone="UTC",
            fish=fish,
            season_starts=study.season_starts,
        )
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
                planned = import_records.plan(contents, path.name[:200], empty)
            for _, body in import_records.deliveries(contents, planned):
                writer.commit(import_records.ImportChunk.parse(body).drafts(clock.stamp()))
        return self.enter_context(station_tallies(folder.database))
