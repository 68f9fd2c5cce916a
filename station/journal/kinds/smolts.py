"""Entries about trapping and tagging smolts."""

from typing import Annotated, Self

from pydantic import Field

from station.journal.fields import Day, Label, TagCode, Whole, Words
from station.journal.kinds.base import Entry, EntryContext, EntryError


class TrapCheck(Entry):
    kind = "trap_check"
    place: Words | None = None
    checked: Whole = 0
    pulled: Whole = 0
    added: Whole = 0
    catch: Annotated[dict[Label, Whole], Field(max_length=20)] = {}

    def check(self, context: EntryContext) -> Self:
        for species in self.catch:
            context.check_species(species, "catch")
        return self


class Tagging(Entry):
    """One run of a tag injector, from its counter's readings before and after."""

    kind = "tagging"
    species: Label
    tag_code: TagCode
    size_group: Words | None = None
    injector_start: Annotated[int, Field(ge=0, le=10**9)]
    injector_end: Annotated[int, Field(ge=0, le=10**9)]
    retags: Whole = 0
    """Tags that were cut but did not tag a new fish: retags, misses and practice."""
    recaptures_with_tag: Whole = 0
    recaptures_without_tag: Whole = 0

    @property
    def tagged(self) -> int:
        return self.injector_end - self.injector_start - self.retags

    def check(self, context: EntryContext) -> Self:
        context.check_species(self.species)
        if self.injector_end < self.injector_start:
            raise EntryError("injector_end: is below injector_start; are they swapped?")
        if self.tagged < 0:
            raise EntryError("retags: are more than the injector cut")
        return self


class Retention(Entry):
    """A test of how many fish kept their tags after being held overnight."""

    kind = "retention"
    tag_code: TagCode
    tagged_on: Day
    deaths: Whole = 0
    tested: Annotated[int, Field(ge=1, le=1_000_000)]
    retained: Whole

    @property
    def rate(self) -> float:
        return self.retained / self.tested

    def check(self, context: EntryContext) -> Self:
        if self.retained > self.tested:
            raise EntryError("retained: is more than were tested")
        return self
