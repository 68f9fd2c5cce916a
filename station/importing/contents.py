"""What has been read from a file, gathered by day."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta, timezone
from functools import cache
from itertools import pairwise

from station.core.errors import PicketError
from station.importing.cell_origins import CellOrigins
from station.importing.options import Options
from station.journal.fields import HOUR_MS
from station.journal.imported_data import COUNTER_SERIES, is_estimate, sample_series, series_of
from station.tally.doubts.warnings import SAME_RUN_DAYS, SET_SEASON_STARTS
from station.tally.results import Json
from station.tally.time.calendar import Calendar, to_ms

_ROWS_IN_A_PART = 2000


@dataclass(slots=True)
class ImportedDay:
    """One day's data, shaped as in `journal.imported_data` but held as plain values, for speed."""

    counts: dict[int | None, Json] = field(default_factory=dict)
    samples: list[Json] = field(default_factory=list)
    passages: list[tuple[int, str, str]] = field(default_factory=list)
    logged: dict[str, list[tuple[int, float]]] = field(default_factory=dict)
    daily: dict[str, tuple[float, float, float]] = field(default_factory=dict)
    comment: str = ""
    is_in_season: bool = False
    """The file says that the day is in the season, even if it has no count."""

    @property
    def is_counted(self) -> bool:
        has_count = any(row.get("fish") or row.get("counter") for row in self.counts.values())
        return has_count or bool(self.passages)

    @property
    def has_data(self) -> bool:
        return self.is_counted or bool(self.samples or self.logged or self.daily)

    def add_fish(self, species: str, figure: str, number: int, at_ms: int | None = None) -> None:
        """Add to a figure such as "up" or "jacks", for the whole day or the hour from `at_ms`."""
        figures = self.counts.setdefault(at_ms, {}).setdefault("fish", {}).setdefault(species, {})
        figures[figure] = figures.get(figure, 0) + number


class FileContents:
    """A layout fills in `days`, names itself in `layout`, and adds any warnings to `notes`."""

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
        self.origins = CellOrigins(calendar.season_starts)
        self.selected: set[str] = set()
        """Holds "species" or "year" if that option left out part of the file."""
        self._start = cache(calendar.day_start)

    def place(self, day: date, clock: time, hours_east: float | None = None) -> tuple[date, int]:
        """Return the station's day for a time in the file, and the milliseconds into that day."""
        if hours_east is None:
            hours_east = self.options.utc_offset
        if hours_east is not None:
            clock = clock.replace(tzinfo=clock.tzinfo or timezone(timedelta(hours=hours_east)))
        time_ms = to_ms(datetime.combine(day, clock, clock.tzinfo or self.calendar.zone))
        if not 0 <= time_ms - self._start(day) < 23 * HOUR_MS:
            day = self.calendar.day(time_ms)
        return day, time_ms - self._start(day)

    def check(self) -> None:
        """Refuse a file with no data or with future dates. Warn if New Year splits a run."""
        filled = [day for day, data in self.days.items() if data.has_data]
        if not filled:
            is_filtered = self.options.where or self.options.year or self.options.species
            which = " that match the options" if is_filtered else ""
            raise PicketError(f"the file has no counts, samples or readings{which}")
        if max(filled) > self._today + timedelta(days=1):
            raise PicketError(
                f"the file has figures for {max(filled)}, which is in the future; check the dates,"
                " and whether the day or the month comes first"
            )
        for (_, last), (first, _) in pairwise(self.spans(counted=True)):
            if not self.calendar.season_starts and (first - last).days < SAME_RUN_DAYS:
                self.notes.append(
                    f"Fish were counted up to {last} and again from {first}, and New Year puts them"
                    f" in two seasons. {SET_SEASON_STARTS}"
                )
                break

    def spans(self, *, counted: bool) -> list[tuple[date, date]]:
        """Return each season's first and last day with a count, or else with any data."""
        years: defaultdict[int, list[date]] = defaultdict(list)
        for day, data in self.days.items():
            if data.is_in_season or (data.is_counted if counted else data.has_data or data.comment):
                years[self.calendar.season_of(day)].append(day)
        return [(min(days), max(days)) for _, days in sorted(years.items())]

    def series(self) -> dict[str, list[tuple[date, date]]]:
        """Return the file's series, each with its first and last day in each season."""
        season_of = self.calendar.season_of
        seasons = {season_of(first): (first, last) for first, last in self.spans(counted=True)}
        found: defaultdict[str, dict[int, tuple[date, date]]] = defaultdict(dict)
        for day, data in sorted(self.days.items()):
            year = season_of(day)
            if data.passages or any("counter" in row for row in data.counts.values()):
                found[COUNTER_SERIES][year] = seasons[year]
            for row in data.counts.values():
                for species, figures in row.get("fish", {}).items():
                    for figure in figures:
                        found[series_of(species, figure)][year] = seasons[year]
            names = [*data.daily, *(f"{quantity} {self.logger}" for quantity in data.logged)]
            sampled = {(fish["species"], fish.get("life_stage", "adult")) for fish in data.samples}
            names += [sample_series(species, stage) for species, stage in sampled]
            for name in names:
                first, _ = found[name].get(year, (day, day))
                found[name][year] = (first, day)
        return {name: list(years.values()) for name, years in sorted(found.items())}

    def parts(self) -> Iterator[Json]:
        """Yield the bodies of the records to store, without their `batch`."""
        for day, data in sorted(self.days.items()):
            # Noon keeps its date even if the station's time zone is corrected later.
            head = {"time_ms": self._start(day) + 12 * HOUR_MS}
            counted = data.counts.items()
            counts = [row if at_ms is None else {"at_ms": at_ms, **row} for at_ms, row in counted]
            first = {"counts": counts, "daily": data.daily, "comment": data.comment[:2000]}
            if first := {key: value for key, value in first.items() if value}:
                yield head | first
            for key, rows in (("samples", data.samples), ("passages", data.passages)):
                for start in range(0, len(rows), _ROWS_IN_A_PART):
                    yield head | {key: rows[start : start + _ROWS_IN_A_PART]}
            for quantity, values in data.logged.items():
                for start in range(0, len(values), _ROWS_IN_A_PART):
                    logged = {quantity: values[start : start + _ROWS_IN_A_PART]}
                    yield head | {"logged": logged, "logger": self.logger}

    def totals(self) -> list[Json]:
        """Add up each season, for the user to check against the file."""
        season_of = self.calendar.season_of
        # A season that has counts takes its dates from them, so their spans come last.
        spans = self.spans(counted=False) + self.spans(counted=True)
        days: dict[int, list[ImportedDay]] = defaultdict(list)
        for day, data in self.days.items():
            days[season_of(day)].append(data)
        seasons = {season_of(first): (first, last) for first, last in spans}
        return [_total(year, *span, days[year]) for year, span in sorted(seasons.items())]


def _total(year: int, first: date, last: date, days: list[ImportedDay]) -> Json:
    fish: dict[str, Counter[str]] = defaultdict(Counter)
    counter, samples, ages = Counter[str](), Counter[str](), Counter[str]()
    readings: dict[str, list[float]] = defaultdict(list)
    observed = 0
    for day in days:
        is_observed = bool(day.passages)
        for row in day.counts.values():
            for species, figures in row.get("fish", {}).items():
                fish[species].update(figures)
                is_observed |= not all(map(is_estimate, figures))
            if "counter" in row:
                up, down, _ = row["counter"]
                counter.update(up=up, down=down)
                is_observed |= not row.get("blank")
        if is_observed:
            observed += 1
        counter.update(direction for _, _, direction in day.passages)
        for sample in day.samples:
            samples[sample["species"]] += 1
            ages["unknown" if sample.get("age", "E").startswith("E") else sample["age"]] += 1
        of_day = {quantity: [mean] for quantity, (_, mean, _) in day.daily.items()}
        of_day |= {quantity: [v for _, v in logged] for quantity, logged in day.logged.items()}
        for quantity, values in of_day.items():
            readings[quantity] += values
    return {
        "year": year,
        "first": str(first),
        "last": str(last),
        "days": observed,
        "fish": fish,
        "counter": counter,
        "samples": samples,
        "ages": ages,
        "readings": {
            quantity: {"readings": len(values), "min": min(values), "max": max(values)}
            for quantity, values in readings.items()
        },
        "not_observed": (last - first).days + 1 - observed if fish else 0,
    }
