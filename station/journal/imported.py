"""What the records of an import hold. Like the facts, this is the stored format."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from drivers.core.observations import Direction
from station.journal.fields import HOUR_MS, Label, LifeStage, Measurement, Words

Offset = Annotated[int, Field(ge=0, le=25 * HOUR_MS)]
"""Into a day."""
Number = Annotated[int, Field(ge=0, le=10**9)]
Measure = Literal["water_temp_c", "stage_cm", "air_temp_c", "rain_mm"]
FIGURES = {
    "up": "fish|adult|up",
    "down": "fish|adult|down",
    "removed": "fish|adult|removed",
    "jacks": "fish|jack|up",
    "jacks_down": "fish|jack|down",
    "jacks_removed": "fish|jack|removed",
    "juveniles": "fish|juvenile|up",
    "juveniles_down": "fish|juvenile|down",
    "juveniles_removed": "fish|juvenile|removed",
    "carcasses": "carcasses",
    "recaptures": "recaptures",
    "examined": "marks|examined",
    "clipped": "marks|clipped",
    "scanned": "marks|scanned",
    "tagged": "marks|tagged",
    "estimated": "estimated",
}
"""What can be said of a species, and where a summary counts it."""


class _Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)


class Counted(_Part):
    """A day's counts, or an hour's."""

    at_ms: Offset | None = None
    observed_ms: Offset | None = None
    """By default, all of it."""
    fish: dict[Label, dict[Label, Number]] = {}
    """`FIGURES` by species. One with only an estimate was not observed."""
    blank: list[Label] = []
    counter: tuple[Number, Number, Offset | None] | None = None
    """Up, down, and the time watched."""
    wheels: dict[Label, tuple[Offset, Annotated[float, Field(ge=0, le=1e6)]]] = {}
    """The time fished, and revolutions."""


class Sampled(_Part):
    """One fish of a sample. It adds nothing to any count."""

    at_ms: Offset | None = None
    species: Label
    life_stage: LifeStage = "adult"
    sex: Literal["male", "female", "unknown"] = "unknown"
    length_mm: Annotated[float, Field(gt=0, le=2000)] | None = None
    is_fork_length: bool = False
    """From the snout, and not from mid-eye."""
    adipose: Literal["clipped", "intact", "unknown"] = "unknown"
    age: Words | None = None
    """European, or an error code such as E4."""
    scale_card: Number | None = None
    scale_position: Number | None = None
    extra_scales: bool = False
    head_strap: Words | None = None
    tag_code: Words | None = None


Logged = tuple[Offset, Measurement]
Passed = tuple[Offset, Label, Direction]
"""When, in which lane, and which way."""
Daily = tuple[Measurement, Measurement, Measurement]
"""A day's least, mean and greatest."""
