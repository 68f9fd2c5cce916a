"""A table with a row for each time that a fish was handled in a mark-recapture study."""

from collections.abc import Collection
from pathlib import Path

from office.estimators.composition.sample_composition import SampledFish
from office.estimators.composition.selectivity import HandledFish
from office.inputs.fish_samples import chosen_rows, fish_of, fish_table
from office.inputs.input_values import InputValues
from station.core.errors import quoted


def read_handled(
    path: Path,
    sheet: str | None = None,
    *,
    species: str | None = None,
    life_stages: Collection[str] = ("adult",),
) -> InputValues[HandledFish]:
    """Every fish counts towards abundance, so none is left out for how it was sampled."""
    table = fish_table(path, sheet, required=["group"])
    rows, warnings = chosen_rows(table, species, life_stages)
    groups = [row.cells["group"].casefold() for row in rows]
    for row, group in zip(rows, groups, strict=True):
        if group not in HandledFish._fields:
            what = "must be marked (first event), or unmarked or recaptured (second event)"
            raise table.fault(row, "group", f"{quoted(group)} {what}")
    fish: dict[str, list[SampledFish]] = {name: [] for name in HandledFish._fields}
    for group, one in zip(groups, fish_of(table, rows), strict=True):
        fish[group].append(one)
    return InputValues(HandledFish(**fish), table, rows, warnings)
