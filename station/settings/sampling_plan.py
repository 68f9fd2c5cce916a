"""The part of `station.toml` that says what the crew does: its screens and its operational plan."""

import re
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from drivers.core.settings import SettingsTable
from station.journal import facts
from station.journal.fields import Mark, TagCode
from station.tally.time.calendar import season_of

Screen = Literal["today", "count", "sample", "operations", "smolts", "review", "season"]
"""The screens in `station/web/pages/screens/list.js`, in their usual order."""

# Wide limits, mid-eye to fork, meant only to catch mistakes. A plan should set its own.
_LENGTHS_MM = {
    "chinook": [200, 1250],
    "sockeye": [250, 720],
    "coho": [200, 800],
    "pink": [300, 620],
    "chum": [420, 820],
    "steelhead": [350, 1050],
}
_ANY_GROWN_FISH_MM = [100, 1250]
JUVENILE_MM = [20, 300]


def _check_key(name: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,39}", name):
        raise ValueError(f"{name!r} must be lower-case letters, digits and underscores")
    return name


def _check_month_day(text: str) -> str:
    try:
        return date.fromisoformat(f"2000-{text}").strftime("%m-%d")
    except ValueError:
        raise ValueError(f'{text!r} is not a month and day like "09-16"') from None


def _check_rising(pair: list[int]) -> list[int]:
    if pair != sorted(pair):
        raise ValueError("must be [low, high]")
    return pair


Key = Annotated[str, AfterValidator(_check_key)]
MonthDay = Annotated[str, AfterValidator(_check_month_day)]
_Whole = Annotated[int, Field(ge=0)]
_Goal = Annotated[list[_Whole], Field(min_length=1, max_length=2), AfterValidator(_check_rising)]
_Range = Annotated[list[_Whole], Field(min_length=2, max_length=2), AfterValidator(_check_rising)]


class SamplingPlan(SettingsTable):
    """What the operational plan asks of one species."""

    escapement_goal: _Goal | None = None
    length_mm: _Range | None = None
    examine: bool = False
    scales_first: int = Field(default=1, ge=1)
    scales_of_each: int | None = Field(default=None, ge=1)
    scales_if_clipped: bool = False
    scale_goals: dict[MonthDay, _Whole] = {}  # noqa: RUF012 - pydantic copies defaults
    fish_per_card: int = Field(default=10, ge=1, le=100)
    marks: dict[MonthDay, Mark] = {}  # noqa: RUF012
    numbered_tag: bool = False
    keep_head: Literal["never", "clipped", "tagged"] = "never"
    keep_head_under_mm: int | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _check_scale_rule(self) -> Self:
        if self.scales_first > (self.scales_of_each or 1):
            raise ValueError("scales_first needs a scales_of_each that is at least as large")
        return self

    def mark_on(self, day: date, season_starts: str | None = None) -> str | None:
        """Return the mark for this day. The schedule runs from the season's first day."""

        def season_order(month_day: str) -> tuple[int, str]:
            return -season_of(date.fromisoformat(f"2000-{month_day}"), season_starts), month_day

        today = season_order(f"{day:%m-%d}")
        begun = [start for start in self.marks if season_order(start) <= today]
        return self.marks[max(begun, key=season_order)] if begun else None

    def scales_due(self, fish: int) -> int:
        """Count the scale samples that the systematic rule takes from a day's fish."""
        if not self.scales_of_each:
            return 0
        blocks, rest = divmod(fish, self.scales_of_each)
        return blocks * self.scales_first + min(rest, self.scales_first)

    def wants_head(self, fish: facts.Fish, has_tag: bool) -> bool:
        """Say whether the plan asks for this fish's head, to recover its coded-wire tag."""
        too_big = has_tag and (fish.length_mm or 0) >= (self.keep_head_under_mm or float("inf"))
        wanted = {"never": False, "clipped": fish.adipose == "clipped", "tagged": has_tag}
        return wanted[self.keep_head] and not too_big


def with_lengths(species: str, plan: SamplingPlan) -> SamplingPlan:
    """Return the plan, with the species' usual range of lengths if it sets none."""
    usual = plan.length_mm or _LENGTHS_MM.get(species, _ANY_GROWN_FISH_MM)
    return plan.model_copy(update={"length_mm": usual})


class TagCodeSettings(SettingsTable):
    """A coded-wire tag code that the crew applies to smolts."""

    code: TagCode
    species: Key
    size_group: str | None = Field(default=None, max_length=40)


class TabletSettings(SettingsTable):
    """Which screens and species the tablets show."""

    screens: list[Screen] | None = Field(default=None, min_length=1)
    species: list[Key] | None = Field(default=None, min_length=1)
