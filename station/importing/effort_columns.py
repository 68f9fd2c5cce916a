"""The columns beside a count that say how it was made: hours observed, wheels, doubts, comments."""

import re
from datetime import date

from station.importing.count_cells import DayOrHour
from station.importing.source_table import SourceTable
from station.journal.fields import HOUR_MS
from station.tables.table_reader import Row
from station.tally.results import Json

_HOURS = ("hours_observed", "hours", "hours_counted", "hours_fished", "effort_hours")
_COMMENTS = ("comment", "comments", "note", "notes", "remarks")
_INCOMPLETE = re.compile(
    r"(?i)no count|not (?:count|fish|operat|observ)"
    r"|(?:weir|trap|wheel) (?:was |is )?(?:out|down|pulled)"
    r"|inoperable|estimat|\best\b|interpolat|partial|incomplete|flood|topped|breach|washed out"
    r"|(?:week|month)(?:ly)? total"
)


class EffortColumns:
    def __init__(self, source: SourceTable, *, with_hours: bool) -> None:
        self._source, self._table = source, source.table
        self._hours = source.take_first(_HOURS, "hours observed") if with_hours else None
        self._minutes = source.take_first(("minutes_counted", "minutes"), "minutes observed")
        self._doubts = source.take_all(("clock_doubtful", "two_cards"), "a doubt about the count")
        fished = source.take_all(key for key in source.keys if key.endswith("_hours_fished"))
        self._wheels = {key: key.removesuffix("_hours_fished") for key in fished}
        others = source.take_all(("counter_hours", *_COMMENTS, "status"))
        source.take_all(f"{wheel}_revolutions" for wheel in self._wheels.values())
        self._has_any = any((self._hours, self._minutes, self._doubts, fished, others))
        self.fields: dict[DayOrHour, Json] = {}
        """What to store with each count, and the counter's `watched_ms`."""
        self.doubting_comments: dict[date, str] = {}
        """Comments such as "weir out", on days with no hours observed to allow for it."""

    def _span_ms(self, row: Row, key: str | None, unit_ms: int, most_ms: int) -> int | None:
        if not key or (value := self._table.optional(row, key)) is None:
            return None
        if value * unit_ms > most_ms:
            raise self._table.fault(row, key, f"{value:g} is longer than the row's day or hour")
        return round(value * unit_ms)

    def add(self, row: Row, when: DayOrHour) -> None:
        if not self._has_any:
            return
        day, at_ms = when
        most_ms = 25 * HOUR_MS if at_ms is None else HOUR_MS
        observed_ms = self._span_ms(row, self._hours, HOUR_MS, most_ms)
        if observed_ms is None:
            observed_ms = self._span_ms(row, self._minutes, 60_000, most_ms)
        watched_ms = self._span_ms(row, "counter_hours", HOUR_MS, most_ms)
        doubts = [key for key in self._doubts if row.cells[key].casefold() in ("yes", "true", "1")]
        wheels = {}
        for key, wheel in self._wheels.items():
            if (fished_ms := self._span_ms(row, key, HOUR_MS, most_ms)) is not None:
                name = self._table.columns[key][: -len(" hours fished")].replace("|", "/") or wheel
                revolutions = self._table.optional(row, f"{wheel}_revolutions") or 0
                wheels[name[:40]] = (fished_ms, min(1e6, revolutions))
        fields: Json = {"observed_ms": observed_ms, "watched_ms": watched_ms}
        fields |= {"doubts": doubts or None, "wheels": wheels or None}
        if given := {key: value for key, value in fields.items() if value is not None}:
            self.fields[when] = given
        imported = self._source.contents.days[day]
        imported.is_in_season |= row.cells.get("status") in ("not_observed", "partial", "complete")
        for comment in (self._source.text(row, key) for key in _COMMENTS if key in row.cells):
            if comment not in imported.comment:
                if observed_ms is None and _INCOMPLETE.search(comment):
                    self.doubting_comments.setdefault(day, comment)
                imported.comment = f"{imported.comment}; {comment}".removeprefix("; ")[:2000]
