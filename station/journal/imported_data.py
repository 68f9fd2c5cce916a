"""The values in an import's records. Like the kinds of record, these are a stored format."""

from typing import Annotated, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field

from drivers.core.observations import Direction
from station.journal.fields import HOUR_MS, Label, LifeStage, Measurement, Words
from station.journal.sums import MarkCount, Movement

Offset = Annotated[int, Field(ge=0, le=25 * HOUR_MS)]
"""Milliseconds from the start of a day."""
Number = Annotated[int, Field(ge=0, le=10**9)]
Measure = Literal["water_temp_c", "stage_cm", "air_temp_c", "rain_mm"]
FISH_FIGURES: dict[str, tuple[LifeStage, Movement]] = {
    "up": ("adult", "up"),
    "down": ("adult", "down"),
    "removed": ("adult", "removed"),
    "jacks": ("jack", "up"),
    "jacks_down": ("jack", "down"),
    "jacks_removed": ("jack", "removed"),
    "juveniles": ("juvenile", "up"),
    "juveniles_down": ("juvenile", "down"),
    "juveniles_removed": ("juvenile", "removed"),
}
MARK_FIGURES: tuple[MarkCount, ...] = ("examined", "clipped", "scanned", "tagged")
FIGURES = (*FISH_FIGURES, "carcasses", "recaptures", *MARK_FIGURES, "estimated")
"""Every figure that a file can give for a species."""
OF_PASSAGE = ("up", "estimated", "examined", "clipped", "scanned", "tagged")
"""The figures that are about the adults that went upstream."""
ESTIMATES = {f"{name}_estimated": name for name in FIGURES if name not in OF_PASSAGE}
"""The name for an estimate of each of the other figures."""
COUNTER_SERIES = "counter"


def series_of(species: str, figure: str) -> str:
    """Name a figure's series, such as "coho jacks". One file replaces another series by series."""
    return species if figure in OF_PASSAGE else f"{species} {ESTIMATES.get(figure, figure)}"


def sample_series(species: str, life_stage: str) -> str:
    return f"{species} samples" if life_stage == "adult" else f"{species} {life_stage} samples"


def is_of_fish(series: str) -> bool:
    """Say whether a series counts fish, as against samples, readings or a counter's passages."""
    name, _, figure = series.partition(" ")
    return figure in FIGURES if figure else name not in (COUNTER_SERIES, *get_args(Measure))


def is_estimate(figure: str) -> bool:
    return figure.endswith("estimated")


class _ImportedValue(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)


class ImportedCounts(_ImportedValue):
    """A day's counts, or an hour's."""

    at_ms: Offset | None = None
    observed_ms: Offset | None = None
    """`None` means the whole day or hour."""
    fish: dict[Label, dict[Label, Number]] = {}
    """`FIGURES` and `ESTIMATES` by species. A species with only an estimate was not observed."""
    blank: list[str] = []
    """The series whose cells were empty."""
    counter: tuple[Number, Number, Offset | None] | None = None
    """Up, down, and the time watched."""
    wheels: dict[Label, tuple[Offset, Annotated[float, Field(ge=0, le=1e6)]]] = {}
    """The time fished, and revolutions."""
    doubts: list[Literal["clock_doubtful", "two_cards"]] = []
    """The doubts that an export had marked on this row."""


class ImportedFish(_ImportedValue):
    """One fish of a sample. It adds nothing to any count."""

    at_ms: Offset | None = None
    species: Label
    life_stage: LifeStage = "adult"
    sex: Literal["male", "female", "unknown"] = "unknown"
    length_mm: Annotated[float, Field(gt=0, le=2000)] | None = None
    is_fork_length: bool = False
    """Measured from the snout, not from mid-eye."""
    adipose: Literal["clipped", "intact", "unknown"] = "unknown"
    age: Words | None = None
    """European, or an error code such as E4."""
    scale_card: Number | None = None
    scale_position: Number | None = None
    extra_scales: bool = False
    head_strap: Words | None = None
    tag_code: Words | None = None
    tag_status: Words | None = None
    cwt: Literal["detected", "absent"] | None = None
    recapture: bool = False
    tag_applied: Words | None = None
    tag_seen: Words | None = None


Cell = tuple[int, int, int]
"""A cell's row and column in its file, and the ordinal of the day that it was put on."""
Logged = tuple[Offset, Measurement]
Passed = tuple[Offset, Label, Direction]
"""When, in which lane, and which way."""
Daily = tuple[Measurement, Measurement, Measurement]
"""A day's minimum, mean and maximum."""
