"""A Logie counter's download, as the counter prints it or as a table."""

from collections.abc import Iterable
from datetime import date, time, timedelta

from drivers import logie
from drivers.core.observations import Passage
from drivers.core.patterns import UnreadableError
from station.core.errors import PicketError, quoted
from station.importing.cell_origins import WHOLE_ROW
from station.importing.contents import FileContents
from station.importing.registry import TableLayout, TextLayout
from station.importing.source_table import SourceTable
from station.journal.imported_data import COUNTER_SERIES

_DIRECTIONS = {"u": "up", "up": "up", "d": "down", "down": "down", "e": None}
_TYPE_KEYS = ("description", "type", "direction", "event")
_Event = tuple[date, time, str | None, str | None]
"""A day, a time, a lane and a direction. An event that is not a fish has no direction."""


def _gather(contents: FileContents, events: Iterable[_Event]) -> None:
    contents.layout = "a Logie download"
    seen: set[tuple[date, tuple[int, str, str]]] = set()
    others = repeats = 0
    for written, clock, lane, direction in events:
        day, at_ms = contents.place(written, clock)
        if contents.options.year not in (None, contents.calendar.season_of(day)):
            continue
        passage = (at_ms, f"logie/{lane}", direction or "")
        if not direction:
            others += 1
        elif (day, passage) in seen:
            repeats += 1
        else:
            seen.add((day, passage))
            contents.days[day].passages.append(passage)
    contents.notes.append(f"{others:,} other events and {repeats:,} repeats were not counted.")
    if not contents.options.continuous:
        contents.notes.append(
            "A download does not say when the counter was on, so its days are partial. If it was"
            " on throughout, give --continuous."
        )
        return
    for first, last in contents.spans(counted=True):
        for offset in range(1, (last - first).days):
            contents.days[first + timedelta(days=offset)].counts[None] = {"counter": (0, 0, None)}


def is_download(head: str) -> bool:
    """Say whether the start of a file has a line that a Logie prints."""
    for line in head.splitlines()[:200]:
        try:
            return bool(logie.parse(line, 0))
        except UnreadableError:
            pass
    return False


def read_download(name: str, text: str, contents: FileContents) -> None:
    def events() -> Iterable[_Event]:
        for number, line in enumerate(text.splitlines(), 1):
            try:
                event = logie.parse(line, 0)
            except UnreadableError as error:
                if error.garbled and line.strip("\x1a\x0c \t"):
                    what = f"{quoted(line)} is damaged; correct or delete it"
                    raise PicketError(f"{name}, line {number}: {what}") from None
                continue
            assert event.stored
            when = event.stored.time
            if isinstance(event, Passage):
                yield when.date(), when.time(), event.lane, event.direction
            else:
                yield when.date(), when.time(), None, None

    _gather(contents, events())


def type_key(keys: Iterable[str]) -> str | None:
    """Return the column that says U, D or E, if these are the columns of a Logie table."""
    found = {*keys}
    return next((key for key in _TYPE_KEYS if key in found), None) if "channel" in found else None


def read_table(source: SourceTable, key: str) -> None:
    def events() -> Iterable[_Event]:
        for row in source.rows():
            day, clock = source.dates.when(row)
            kind = row.cells[key].casefold()
            if kind not in _DIRECTIONS:
                raise source.table.fault(row, key, f"{quoted(row.cells[key])} is not U, D or E")
            if clock is None:
                raise source.table.fault(row, source.dates.keys[-1], "needs a time")
            source.contents.origins.add(COUNTER_SERIES, WHOLE_ROW, row.line, day)
            is_test = any("*" in row.cells[peak] for peak in peaks)
            lane = str(source.table.count(row, "channel"))
            yield day, clock, lane, None if is_test else _DIRECTIONS[kind]

    source.take(key, "up, down or another event")
    source.take("channel")
    peaks = source.take_all(("signal", "peak"), "whether it is a test fish")
    _gather(source.contents, events())


LAYOUTS = [
    TextLayout(precedence=30, matches=is_download, read=read_download),
    TableLayout(
        precedence=30,
        matches=lambda source: type_key(source.keys) is not None,
        read=lambda source: read_table(source, type_key(source.keys) or ""),
    ),
]
