"""Records that hold an imported file's figures."""

from typing import Annotated

from pydantic import Field

from station.journal import imported_data
from station.journal.fields import Label, Time
from station.journal.kinds.base import Dated, Fact

Digest = Annotated[str, Field(pattern=r"^[0-9a-f]{24}$")]


class Imported(Dated):
    """Some of a file's figures for one day. They count only once their `Import` is stored."""

    kind = "imported"
    batch: Digest
    counts: list[imported_data.ImportedCounts] = []
    samples: list[imported_data.ImportedFish] = []
    passages: list[imported_data.Passed] = []
    logged: dict[imported_data.Measure, list[imported_data.Logged]] = {}
    logger: Label | None = None
    daily: dict[imported_data.Measure, imported_data.Daily] = {}
    comment: Annotated[str, Field(max_length=2000)] | None = None

    def labels(self) -> list[str]:
        return [f"imported:{self.batch}"]


class Import(Fact):
    """The last record of an import, which puts it in force. Voiding this undoes the import."""

    kind = "import"
    batch: Digest
    """A digest of the figures that were read from the file."""
    file: Annotated[str, Field(max_length=200)]
    spans: Annotated[list[tuple[Time, Time]], Field(min_length=1, max_length=300)]
    counted: Annotated[list[tuple[Time, Time]], Field(max_length=300)] = []
    """For each year, the time from its first count to its last, which is taken as its season."""
    series: dict[str, list[tuple[Time, Time]]] = {}
    """For each series that it has figures for, the time that they cover in each year."""
    sheet: Annotated[str, Field(max_length=200)] | None = None
    source: Digest | None = None
    """A digest of the file itself."""
    cells: dict[str, list[imported_data.Cell]] = {}
    """A few cells of each series and year, to recognise them if the file is read another way."""
    supersedes: list[str] = []
    trims: dict[str, dict[str, list[tuple[Time, Time]]]] = {}
    """For each import that it replaces only in part, which series and when."""
