"""Columns that say which fish a row is of: their direction, life stage, fate, and if recaptured."""

from functools import cache
from typing import NamedTuple

from station.core.errors import shown
from station.importing.source_table import IGNORE, SourceTable
from station.journal.imported_data import ESTIMATES, OF_PASSAGE
from station.tables.table_reader import Row, key_of


def _words(**meanings: str) -> dict[str, str]:
    return {word: name for name, words in meanings.items() for word in (name, *words.split())}


WORDS = {
    "life_stage": _words(
        adult="adults a ad kelt kelts",
        jack="jacks jk",
        juvenile="juveniles juv smolt smolts fry parr fingerling fingerlings presmolt yoy",
    ),
    "direction": _words(
        up="u upstream us u_s upriver up_stream",
        down="d dn downstream ds d_s downriver down_stream",
    ),
    "fate": _words(
        released="release passed pass live alive passed_upstream released_upstream released_alive",
        removed="killed kept harvested harvest broodstock brood sacrificed culled retained taken",
        died="dead mort morts mortality mortalities",
        carcass="carcasses washup wash_up washback spawned_out",
    ),
    "recapture": _words(yes="y true t 1 x r recap recapture", no="n false f 0 new"),
}
_PREFIXES = {"jack": "jacks", "juvenile": "juveniles"}


class FishGroup(NamedTuple):
    stage: str
    is_recapture: bool
    figures: tuple[str, ...]
    """Those that each such fish adds to."""

    def named(self, figure: str) -> tuple[str, ...]:
        """Say what a column's figure is, when it is of such fish."""
        return _named(self, figure)


def _staged(stage: str, way: str) -> str:
    return f"{_PREFIXES[stage]}_{way}".removesuffix("_up") if stage in _PREFIXES else way


@cache
def _named(kind: FishGroup, figure: str) -> tuple[str, ...]:
    if figure == "up":
        return kind.figures
    if figure == "estimated":
        return (f"{kind.figures[0]}_estimated".removeprefix("up_"),)
    if figure in OF_PASSAGE:
        return (figure,) * ("up" in kind.figures)
    if (way := ESTIMATES.get(figure, figure)) in ("down", "removed"):
        return (_staged(kind.stage, way) + figure.removeprefix(way),)
    return (figure,)


def _kind(life_stage: str, direction: str, fate: str, recapture: str) -> FishGroup:
    """Count a fish as the crew's entry of it would be."""
    is_recapture = recapture == "yes"
    is_carcass = fate == "carcass" or (fate == "died" and direction == "down")
    is_removed = fate != "released" and not is_carcass
    went = not (is_carcass or (is_recapture if direction == "up" else is_removed))
    figures = (
        *[_staged(life_stage, direction)] * went,
        *[_staged(life_stage, "removed")] * is_removed,
        *["carcasses"] * is_carcass,
        *["recaptures"] * is_recapture,
    )
    return FishGroup(life_stage, is_recapture, figures)


class FishColumns:
    def __init__(self, source: SourceTable, *, of_counts: bool) -> None:
        self._source, columns = source, source.table.columns
        self._is_counted = is_counted = of_counts or source.options.each_row_is_a_fish
        roles = WORDS if is_counted else ("life_stage", "recapture")
        self.keys = {role: role for role in roles if role in columns}
        """What each such column says."""
        if "stage" in columns and source.words_in("stage") & WORDS["life_stage"].keys():
            self.keys.setdefault("stage", "life_stage")
        if (
            of_counts
            and "recapture" in columns
            and all(map(str.isdecimal, source.words_in("recapture")))
        ):
            del self.keys["recapture"]  # it is how many
        for key, role in self.keys.items():
            source.take(key, role.replace("_", " "))
        self._known: dict[tuple[str, ...], FishGroup] = {}

    def of(self, row: Row) -> FishGroup:
        texts = tuple([row.cells[key] for key in self.keys])
        if texts not in self._known:
            self._known[texts] = self._read(row)
        return self._known[texts]

    def _read(self, row: Row) -> FishGroup:
        source = self._source
        said = {
            "life_stage": source.options.life_stage or "adult",
            "direction": "up",
            "fate": "released",
            "recapture": "no",
        }
        for key, role in self.keys.items():
            text = source.text(row, key)
            if not text or (text.casefold() == "unknown" and not self._is_counted):
                continue
            if key_of(text) not in WORDS[role]:
                heading, known = source.table.columns[key], dict.fromkeys(WORDS[role].values())
                raise source.table.fault(
                    row,
                    key,
                    f"{shown(text)} is not one of {', '.join(known)}; mend it, choose rows with"
                    f" --where, or give --column {shown(f'{heading}={IGNORE}')}",
                )
            said[role] = WORDS[role][key_of(text)]
        return _kind(**said)
