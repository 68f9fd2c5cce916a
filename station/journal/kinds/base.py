"""The base classes of every kind of record."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, ClassVar, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field

from station.core.errors import quoted, suggestion
from station.journal.fields import Age, Duration, Label, Site, Time, Words
from station.journal.sums import Sums


class Fact(BaseModel):
    """What a record says. A subclass that sets `kind` is a kind of record.

    Its fields are the stored format. A field that has its default value is not written, so a
    default must never change. A field from a later version stays in the journal and is ignored.
    """

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)
    kind: ClassVar[str]
    is_count: ClassVar[bool] = False
    """It counts fish. So it belongs to one site, and doubts about it are shown in the tallies."""
    starts_season: ClassVar[bool] = False
    """With no gear in or gear out, a season runs from the first of these records to the last."""
    keeps_season_open: ClassVar[bool] = False
    """It shows that the crew is still on site, even if no fish are passing."""
    is_housekeeping: ClassVar[bool] = False
    """The station writes it whenever it starts, so it does not show that any work was done."""

    def labels(self) -> list[str]:
        """List the labels that this record can be looked up by, besides its kind."""
        return []

    def add_to(self, sums: Sums, time_ms: int, uid: str) -> None:
        """Add this record to its hour's sums, given its true time and its first version's id."""


class Dated(Fact):
    """A fact that may have a time of its own, from a tablet or a counter's memory."""

    time_ms: Time | None = None
    flag: Label | None = None


class Span(Fact):
    """Something that lasted for `duration_ms`, up to the time of the record."""

    device: Label
    duration_ms: Duration

    def add_to(self, sums: Sums, time_ms: int, uid: str) -> None:
        sums.add_span(self.kind, self.device, time_ms, time_ms + self.duration_ms)


class EntryError(Exception):
    """An entry is not valid at this station. The message starts with the field that is wrong."""


class EntryContext(NamedTuple):
    """What an entry is checked against: its own times, and the station's settings."""

    time_ms: int
    end_ms: int | None
    site: Site
    species: Sequence[str]
    jack_under_mm: Mapping[str, float]
    counters: list[str]
    wheels: list[str]

    def check_species(self, species: str, key: str = "species") -> None:
        if species not in self.species:
            raise EntryError(
                f"{key}: {quoted(species)} is unknown{suggestion(species, self.species)}; use one"
                f" of {', '.join(self.species)}, or add it to fish.extra_species in station.toml"
            )


class Entry(Dated):
    """A record that the crew makes, on a tablet, through the API or with `picket record`."""

    moves_counts: ClassVar[bool] = False
    """If its date is wrong then so are the counts, so a doubt about its date marks the days."""

    by: Words | None = None
    note: Annotated[str, Field(max_length=2000)] | None = None
    sent: str | None = None
    """A digest of the entry as it was sent, to tell a retry from another entry with this id."""
    age_ms: Age | None = None
    """How long before it arrived it happened. If given, only the station's clock dates it."""

    def check(self, context: EntryContext) -> Self:
        """Raise `EntryError` if this is not valid here. Otherwise return the entry to store."""
        return self

    def warnings(self) -> Iterator[str]:
        """Point out anything that is accepted but looks like a mistake."""
        yield from ()


class Lasting(Entry):
    """An entry that has an end as well as a start."""

    end_ms: Time | None = None
    end_age_ms: Age | None = None
    keeps_end: bool = False
    """It corrects some other field, so its end is re-dated with that of the version it replaces."""
