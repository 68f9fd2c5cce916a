"""The options of `picket import`, which supply what a file does not say. See docs/files.md."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from station.journal.fields import LifeStage
from station.tables.dates import Order


@dataclass(frozen=True)
class Options:
    species: str | None = None
    """The species that was counted or, if the file names its species, the only one to import."""
    year: int | None = None
    """The year of dates that have none or, if they have years, the only season to import."""
    default_year: int | None = None
    """The season of dates that have no year. Unlike `year`, it never leaves out a row."""
    life_stage: LifeStage | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """For a heading, the heading to read it as, or "ignore"."""
    where: Sequence[tuple[str, str]] = ()
    sheet: str | None = None
    date_order: Order | None = None
    utc_offset: float | None = None
    cumulative: bool | None = None
    add_rows: bool = False
    starred: Literal["estimate", "count"] | None = None
    each_row_is_a_fish: bool = False
    continuous: bool = False
    dashes: Literal["zero", "blank"] | None = None
    fill_dates: bool = False
    replaces: Sequence[str] = ()
    """Earlier imports, each by the start of its id or its file's name."""
