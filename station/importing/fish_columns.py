"""Columns that describe a row's fish: their direction, life stage, fate and recapture."""

from typing import NamedTuple

from station.core.errors import quoted
from station.importing.source_table import IGNORE, SourceTable, column_option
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
"""For each column, the values that it may hold and what they mean."""
USUAL = {"life_stage": "adult", "direction": "up", "fate": "released"}
_PREFIXES = {"jack": "jacks", "juvenile": "juveniles"}


class FishGroup(NamedTuple):
    """Fish that are tallied in the same way, such as jacks that went downstream."""

    stage: str
    is_recapture: bool
    figures: tuple[str, ...]
    """The figures that each of these fish adds to."""

    def named(self, figure: str) -> tuple[str, ...]:
        """Return the figures that a column of `figure` adds to, in a row of these fish."""
        if figure == "up":
            return self.figures
        if figure == "estimated":
            return (f"{self.figures[0]}_estimated".removeprefix("up_"),)
        if figure in OF_PASSAGE:
            return (figure,) if "up" in self.figures else ()
        if (way := ESTIMATES.get(figure, figure)) in ("down", "removed"):
            return (_staged(self.stage, way) + figure.removeprefix(way),)
        return (figure,)


def _staged(stage: str, way: str) -> str:
    """Name the figure for a life stage and a movement, such as "jacks_down"."""
    return f"{_PREFIXES[stage]}_{way}".removesuffix("_up") if stage in _PREFIXES else way


def _group(life_stage: str, direction: str, fate: str, recapture: str) -> FishGroup:
    """Tally the fish in the same way as if the crew had entered them."""
    is_recapture = recapture == "yes"
    figures = []
    if fate == "carcass" or (fate == "died" and direction == "down"):
        figures.append("carcasses")
    else:
        is_removed = fate != "released"
        if (direction == "up" and not is_recapture) or (direction == "down" and not is_removed):
            figures.append(_staged(life_stage, direction))
        if is_removed:
            figures.append(_staged(life_stage, "removed"))
    if is_recapture:
        figures.append("recaptures")
    return FishGroup(life_stage, is_recapture, tuple(figures))


class FishColumns:
    def __init__(self, source: SourceTable, *, of_counts: bool) -> None:
        self._source = source
        self._is_counted = of_counts or source.options.each_row_is_a_fish
        roles = WORDS if self._is_counted else ("life_stage", "recapture")
        self.keys = {role: role for role in roles if role in source.keys}
        """Each column's role, which is a key of `WORDS`."""
        if "stage" in source.keys and source.words_in("stage") & WORDS["life_stage"].keys():
            self.keys["stage"] = "life_stage"
        may_be_count = of_counts and "recapture" in source.keys
        if may_be_count and all(word.isdecimal() for word in source.words_in("recapture")):
            del self.keys["recapture"]  # it holds the number of recaptures
        for key, role in self.keys.items():
            source.take(key, role.replace("_", " "))
        self._known: dict[tuple[str, ...], FishGroup] = {}

    def of(self, row: Row) -> FishGroup:
        texts = tuple([row.cells[key] for key in self.keys])
        if texts in self._known:
            return self._known[texts]
        source = self._source
        values = USUAL | {"life_stage": source.options.life_stage or "adult", "recapture": "no"}
        for key, role in self.keys.items():
            text = source.text(row, key)
            if not text or (text.casefold() == "unknown" and not self._is_counted):
                continue
            if key_of(text) not in WORDS[role]:
                known = ", ".join(dict.fromkeys(WORDS[role].values()))
                ignore = column_option(source.table.columns[key], IGNORE)
                cure = f"correct it, choose rows with --where, or give {ignore}"
                raise source.table.fault(row, key, f"{quoted(text)} is not one of {known}; {cure}")
            values[role] = WORDS[role][key_of(text)]
        return self._known.setdefault(texts, _group(**values))
