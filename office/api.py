"""Reading an office's database and running studies from Python. `docs/python.md` is the guide."""

import os
from functools import cache, partial
from pathlib import Path
from typing import Self

from office.estimators.common.result import Estimate
from office.identity.shared_fish import notices
from office.lab.sample_results import lab_results
from office.storage.database import OfficeDatabase
from office.storage.stations import journal_of, station_named, stations
from office.study import report_files, runner
from office.study.findings import Findings
from office.study.settings import study_path
from office.sync.bundle_receiver import receive_bundle
from station.api import Station, demo_station
from station.clock import system_ms
from station.core.folder import Folder
from station.journal.store import Journal, journal_at
from station.sync.bundle import write_bundle
from station.tally.results import Json

PathLike = str | os.PathLike[str]


class Office:
    """An office's database. Get one from `open_office`.

    Args:
        database: The SQLite or PostgreSQL database.

    >>> from office import demo_office, open_office
    >>> office = open_office(demo_office())
    >>> {name: office.station(name).seasons() for name in office.stations()}
    {'yehring': [1990]}
    """

    def __init__(self, database: OfficeDatabase) -> None:
        self.database = database
        self.stations()  # so that a wrong path is reported at once

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        pass

    def stations(self) -> list[str]:
        """List the names of the stations that have sent any records.

        >>> from office import demo_office, open_office
        >>> open_office(demo_office()).stations()
        ['yehring']
        """
        with self.database.reading() as conn:
            return [row.name for row in stations(conn) if Journal(conn, row.id).streams()]

    def station(self, name: str) -> Station:
        """Return one station's data, with the same methods as `station.open_station`'s result.

        Args:
            name: The station's name, in any case.

        >>> from office import demo_office, open_office
        >>> open_office(demo_office()).station("yehring").tally().total.fish["coho"]
        904
        """

        def its_notices(journal: Journal) -> list[str]:
            return notices(journal.conn, station_named(journal.conn, name))

        return Station(partial(journal_of, self.database, name), its_notices, lab_results)


def open_office(location: PathLike) -> Office:
    """Open an office's database. It works with or without `with`.

    Args:
        location: The path of a SQLite file, or a `postgresql://` URL.

    Raises:
        PicketError: There is no office there, or it cannot be read.

    >>> from office import demo_office, open_office
    >>> with open_office(demo_office()) as office:
    ...     office.station("yehring").tally(season=1990).total.fish["coho"]
    904
    """
    return Office(OfficeDatabase(os.path.expanduser(location)))  # noqa: PTH111 (it may be a URL)


@cache
def demo_office() -> Path:
    """Make an office that holds the simulated Yehring Creek station, and return its file.

    The first call takes a few seconds. The file is deleted when Python exits.

    >>> from office import demo_office, open_office
    >>> open_office(demo_office()).station("yehring").tally().simulated
    True
    """
    folder = Folder(demo_station())
    bundle, database = folder.path / "demo.bundle", folder.path / "office.db"
    reading = partial(journal_at, folder.database)
    with reading() as journal:
        write_bundle(bundle, "yehring", True, None, journal.ends(), reading, lambda *_: None)
    receive_bundle(OfficeDatabase(str(database)), bundle, None, system_ms(), lambda *_: None)
    return database


class StudyReport:
    """What a study found. Get one from `run_study`.

    Args:
        findings: Every step of the study, with its inputs.

    Attributes:
        estimates: Each headline figure by name, such as "escapement", "harvest" or "survival".
        warnings: What you should know before you rely on them.

    >>> from office import run_study
    >>> report = run_study("chilkoot-1990")
    >>> round(report.estimates["escapement"].estimate)
    1078
    """

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.estimates: dict[str, Estimate] = {
            key: headline.estimate for key, headline in findings.headlines.items()
        }
        self.warnings = report_files.warnings_of(findings)

    def as_json(self) -> Json:
        """Return the document that `report.json` holds, with every step and its inputs.

        >>> from office import run_study
        >>> run_study("chilkoot-1990").as_json()["species"]
        'coho'
        """
        return report_files.as_json(self.findings)

    def write(self, folder: PathLike) -> list[Path]:
        """Write the report as a web page, a workbook and JSON, and return the files.

        Args:
            folder: Where to write them. It is made if it does not exist.

        >>> from tempfile import TemporaryDirectory
        >>> from office import run_study
        >>> with TemporaryDirectory() as folder:
        ...     [file.name for file in run_study("chilkoot-1990").write(folder)]
        ['report.html', 'report.xlsx', 'report.json']
        """
        path = Path(folder).expanduser()
        report_files.write_report(self.findings, path)
        return [path / name for name in report_files.FILES]


def run_study(study: PathLike, office: Office | PathLike | None = None) -> StudyReport:
    """Run a study, as `picket-office report` does.

    Args:
        study: A study's TOML file, or the name of one that comes with Picket.
        office: The office that has the study's stations, or its path or URL. A study that uses
            only tables needs none.

    Raises:
        PicketError: The study or one of its tables is wrong. The message says where.

    >>> from office import run_study
    >>> harvest = run_study("yehring-1990").estimates["harvest"]
    >>> round(harvest.estimate), round(harvest.se)
    (7524, 804)
    """
    if office is not None and not isinstance(office, Office):
        office = open_office(office)
    path = study_path(Path(study).expanduser())
    return StudyReport(runner.run_study(path, office.database if office else None))
