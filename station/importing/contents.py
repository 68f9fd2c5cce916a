"""What has been read from a file, gathered by day."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta, timezone
from itertools import pairwise
from typing import Any

from station.core.errors import PicketError
from station.importing.cell_origins import Origins
from station.importing.options import Options
from station.journal.fields import HOUR_MS
from station.journal.imported_data import COUNTER_SERIES, is_estimate, sample_series, series_of
from station.tally.doubts.warnings import SAME_RUN_DAYS, SET_SEASON_STARTS
from station.tally.time.calendar import Calendar, to_ms

Json = dict[str, Any]
_ROWS_IN_A_PART = 2000


@dataclass(slots=True)
class ImportedDay:
    """Plain values in the shapes of `station.journal.imported_data`: there may be a million."""

    counts: dict[int | None, Json] = field(default_factory=dict)
    samples: list[Json] = field(default_factory=list)
    passages: list[tuple[int, str, str]] = field(default_factory=list)
    logged: dict[str, list[tuple[int, float]]] = field(default_factory=dict)
    daily: dict[str, tuple[float, float, float]] = field(default_factory=dict)
    comment: str = ""
    is_in_season: bool = False
    """The file says so, though it may have no count."""

    @property
    def is_counted(self) -> bool:
        return bool(self.passages) or any(
            row.get("fish") or row.get("counter") for row in self.counts.values()
        )

    def add_fish(self, species: str, figure: str, number: int) -> None:
        """Add to one of the whole day's figures, such as "up" or "jacks"."""
        figures = self.counts.setdefault(None, {}).setdefault("fish", {}).setdefault(species, {})
        figures[figure] = figures.get(figure, 0) + number


class FileContents:
    def __init__(self, calendar: Calendar, options: Options, today: date) -> None:
        self.calendar, self.options, self._today = calendar, options, today
        self.days: defaultdict[date, ImportedDay] = defaultdict(ImportedDay)
        self.layout = ""
        self.logger: str | None = None
        self.read: dict[str, str] = {}
        """How each column was read, by its heading."""
        self.ignored: list[str] = []
        self.notes: list[str] = []
        self.sheet: str | None = None
        self.origins = Origins(calendar.season_starts)
        self.selected: set[str] = set()
        """Of "species" and "year", those by which an option left some of the file out."""
        self._starts: dict[date, int] = {}

    def _start(self, day: date) -> int:
        if day not in self._starts:
            self._starts[day] = self.calendar.day_start(day)
        return self._starts[day]

    def place(self, day: date, clock: time, hours_east: float | None = None) -> tuple[date, int]:
        """Give the station's day for a time, and how far into it that is."""
        if (
            hours_east := self.options.utc_offset if hours_east is None else hours_east
        ) is not None:
            clock = clock.replace(tzinfo=clock.tzinfo or timezone(timedelta(hours=hours_east)))
        time_ms = to_ms(datetime.combine(day, clock, clock.tzinfo or self.calendar.zone))
        if not 0 <= time_ms - self._start(day) < 23 * HOUR_MS:
            day = self.calendar.day(time_ms)
        return day, time_ms - self._start(day)

    def check(self) -> None:
        filled = [
            day
            for day, its in self.days.items()
            if its.is_counted or its.samples or its.logged or its.daily
        ]
        if not filled:
            picked = self.options.where or self.options.year or self.options.species
            raise PicketError(
                "the file has no counts, samples or readings"
                + " that fit the options" * bool(picked)
            )
        if max(filled) > self._today + timedelta(days=1):
            raise PicketError(
                f"the file has figures for {max(filled)}, which is in the future; check the dates"
                " and their order"
            )
        for (_, last), (first, _) in pairwise(self.spans(counted=True)):
            if not self.calendar.season_starts and (first - last).days < SAME_RUN_DAYS:
                self.notes.append(
                    f"Fish were counted up to {last} and again from {first}, and New Year puts them"
                    f" in two seasons. {SET_SEASON_STARTS}"
                )
                break

    def spans(self, *, counted: bool) -> list[tuple[date, date]]:
        """Give each season's first and last day, of those with a count or of all."""
        years: defaultdict[int, list[date]] = defaultdict(list)
        for day, its in self.days.items():
            if (
                its.is_counted
                or its.is_in_season
                or (not counted and (its.samples or its.logged or its.daily or its.comment))
            ):
                years[self.calendar.season_of(day)].append(day)
        return [(min(days), max(days)) for _, days in sorted(years.items())]

    def series(self) -> dict[str, list[tuple[date, date]]]:
        """Name what the file has figures of, each with its first and last day in each season."""
        season_of = self.calendar.season_of
        seasons = {season_of(first): (first, last) for first, last in self.spans(counted=True)}
        found: defaultdict[str, dict[int, tuple[date, date]]] = defaultdict(dict)
        for day, its in sorted(self.days.items()):
            rows, year = its.counts.values(), season_of(day)
            figures = {
                (species, figure)
                for row in rows
                for species, said in row.get("fish", {}).items()
                for figure in said
            }
            for species, figure in figures:
                found[series_of(species, figure)][year] = seasons[year]
            if its.passages or any("counter" in row for row in rows):
                found[COUNTER_SERIES][year] = seasons[year]
            sampled = {(each["species"], each.get("life_stage", "adult")) for each in its.samples}
            for name in (
                *(sample_series(*each) for each in sampled),
                *(f"{each} {self.logger}" for each in its.logged),
                *its.daily,
            ):
                found[name][year] = (found[name].get(year, (day,))[0], day)
        return {name: list(years.values()) for name, years in sorted(found.items())}

    def parts(self) -> Iterator[Json]:
        """Yield the bodies of its records, but for their batch."""
        for day, its in sorted(self.days.items()):
            # Noon stays on its date though the station's zone be corrected.
            head = {"time_ms": self._start(day) + 12 * HOUR_MS}
            counts = [
                {"at_ms": at, **row} if at is not None else row for at, row in its.counts.items()
            ]
            first = {"counts": counts, "daily": its.daily, "comment": its.comment[:2000]}
            if first := {key: value for key, value in first.items() if value}:
                yield head | first
            for key, rows in (("samples", its.samples), ("passages", its.passages)):
                for start in range(0, len(rows), _ROWS_IN_A_PART):
                    yield head | {key: rows[start : start + _ROWS_IN_A_PART]}
            for quantity, values in its.logged.items():
                for start in range(0, len(values), _ROWS_IN_A_PART):
                    logged = {quantity: values[start : start + _ROWS_IN_A_PART]}
                    yield head | {"logged": logged, "logger": self.logger}

    def totals(self) -> list[Json]:
        """Sum each season up, for the user to hold against the file."""
        years: dict[int, Json] = {}
        spans = {
            self.calendar.season_of(first): (first, last)
            for first, last in self.spans(counted=False) + self.spans(counted=True)
        }
        for year, (first, last) in sorted(spans.items()):
            years[year] = {
                "year": year,
                "first": str(first),
                "last": str(last),
                "days": 0,
                "fish": defaultdict(Counter),
            }
            years[year] |= {
                "counter": Counter(),
                "samples": Counter(),
                "ages": Counter(),
                "readings": {},
            }
        for day, its in self.days.items():
            if year_of := years.get(self.calendar.season_of(day)):
                _add(year_of, its)
        for year, total in years.items():
            length = (spans[year][1] - spans[year][0]).days + 1
            total["not_observed"] = length - total["days"] if total["fish"] else 0
        return list(years.values())


def _add(total: Json, day: ImportedDay) -> None:
    is_observed = bool(day.passages)
    for row in day.counts.values():
        for species, figures in row.get("fish", {}).items():
            total["fish"][species].update(figures)
            is_observed |= not all(map(is_estimate, figures))
        if counter := row.get("counter"):
            total["counter"].update(up=counter[0], down=counter[1])
            is_observed |= not row.get("blank")
    total["days"] += is_observed
    total["counter"].update(way for _, _, way in day.passages)
    total["samples"].update(each["species"] for each in day.samples)
    total["ages"].update(
        age if (age := each.get("age", "E"))[0] != "E" else "unknown" for each in day.samples
    )
    values = {key: [value for _, value in logged] for key, logged in day.logged.items()}
    for quantity, found in {
        **{key: [daily[1]] for key, daily in day.daily.items()},
        **values,
    }.items():
        seen = total["readings"].setdefault(
            quantity, {"readings": 0, "min": found[0], "max": found[0]}
        )
        seen.update(
            readings=seen["readings"] + len(found),
            min=min(seen["min"], *found),
            max=max(seen["max"], *found),
        )
