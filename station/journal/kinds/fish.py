"""Fish that the crew counted or handled, and the wand reads that belong to them."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field

from drivers.core.observations import Direction
from station.journal.fields import MARKS, Label, LifeStage, Mark, Serial, Whole, Words, serial_label
from station.journal.kinds.base import Entry, EntryContext, EntryError, Fact
from station.journal.sums import MarkCount, Sums, WandBeep, WandCandidate


def mark_counts(adipose: str, cwt: str | None) -> Iterator[MarkCount]:
    """Name each of the mark counts that an adult adds to."""
    if adipose != "unknown":
        yield "examined"
    if adipose == "clipped":
        yield "clipped"
        if cwt in ("detected", "absent"):
            yield "scanned"
        if cwt == "detected":
            yield "tagged"


class Fish(Entry):
    """One fish, or several that are alike."""

    kind = "fish"
    is_count = True
    starts_season = True
    moves_counts = True
    SHORTEST_ADULT_MM: ClassVar = 150

    species: Label
    count: Whole = 1
    direction: Direction = "up"
    life_stage: LifeStage = "adult"
    adipose: Literal["clipped", "intact", "unknown"] = "unknown"
    cwt: Literal["detected", "absent", "not_scanned"] = "not_scanned"
    recapture: bool = False
    sample_only: bool = False
    fate: Literal["released", "killed", "kept", "died"] = "released"
    sex: Literal["male", "female", "unknown"] = "unknown"
    length_mm: Annotated[float, Field(gt=0, le=2000)] | None = None
    wand_read: Words | None = None
    marks_applied: Annotated[list[Mark], Field(max_length=len(MARKS))] = []
    marks_seen: Annotated[list[Mark], Field(max_length=len(MARKS))] = []
    tag_applied: Serial | None = None
    tag_seen: Serial | None = None
    scale_card: Annotated[int, Field(ge=1, le=99_999)] | None = None
    scale_position: Annotated[int, Field(ge=1, le=100)] | None = None
    extra_scales: bool = False
    """Its scales were taken outside the systematic sample, so they stay out of age composition."""
    head_strap: Serial | None = None

    def labels(self) -> list[str]:
        fields = ("tag_applied", "tag_seen", "head_strap")
        labels = [serial_label(name, number) for name in fields if (number := getattr(self, name))]
        if self.scale_card:
            labels.append(f"scales:{self.species}:{self.scale_card}:{self.scale_position}")
        return labels

    def check(self, context: EntryContext) -> Self:
        context.check_species(self.species)
        if (self.scale_card is None) != (self.scale_position is None):
            raise EntryError("scale_card and scale_position go together")
        if self.labels() and self.count != 1:
            raise EntryError("count: must be 1 for a fish with a tag, scales or a head strap")
        is_small = self.length_mm and self.length_mm < context.jack_under_mm.get(self.species, 0)
        if is_small and self.sex == "male" and "life_stage" not in self.model_fields_set:
            return self.model_copy(update={"life_stage": "jack"})
        return self

    def warnings(self) -> Iterator[str]:
        is_short = self.length_mm and self.length_mm < self.SHORTEST_ADULT_MM
        if is_short and self.life_stage != "juvenile":
            yield f"{self.length_mm:g} mm is too short; is it in cm, or a juvenile?"

    def add_to(self, sums: Sums, time_ms: int, uid: str) -> None:
        sums.entries += 1
        if self.count:
            self._add_movement(sums)
            self._add_marks(sums, time_ms, uid)

    def _add_movement(self, sums: Sums) -> None:
        is_removed = self.fate != "released"
        if self.direction == "down" and self.fate == "died":  # it did escape, and spawn
            sums.carcasses[self.species] += self.count
        elif is_removed:
            sums.fish[self.life_stage, "removed", self.species] += self.count
        if self.recapture:
            sums.recaptures[self.species] += self.count
        # A recapture has gone up once already. A fish taken on its way down leaves the escapement
        # as a removal, so it is not also counted as going down.
        is_counted = not self.recapture if self.direction == "up" else not is_removed
        if is_counted and not self.sample_only:
            sums.fish[self.life_stage, self.direction, self.species] += self.count

    def _add_marks(self, sums: Sums, time_ms: int, uid: str) -> None:
        # A sample's fish may have been examined when they were counted, or picked for their clips.
        marks = sums.sample_marks if self.sample_only else sums.marks
        is_new_adult = self.direction == "up" and self.life_stage == "adult" and not self.recapture
        if is_new_adult:
            for count in mark_counts(self.adipose, self.cwt):
                marks[count, self.species] += self.count
        awaits_wand = self.adipose == "clipped" and self.cwt == "not_scanned"
        if self.count == 1 and (awaits_wand or self.cwt == "detected"):
            read = self.wand_read or ""
            fish = WandCandidate(time_ms, uid, self.species, "", read, detected=not awaits_wand)
            if awaits_wand and is_new_adult:
                fish = fish._replace(marks="sample_marks" if self.sample_only else "marks")
            sums.handled.append(fish)


class WandDetection(Fact):
    """A wand detected a coded-wire tag. This belongs to a handled fish, and adds no fish."""

    kind = "wand_read"
    device: Label

    def add_to(self, sums: Sums, time_ms: int, uid: str) -> None:
        sums.reads.append(WandBeep(time_ms, uid, self.device))
