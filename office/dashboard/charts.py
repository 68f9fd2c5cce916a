"""Lays out a season's charts as shapes, which a template draws in SVG."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import accumulate, groupby

from office.dashboard.season_summaries import SeasonSummary, StationSummary

LEFT, RIGHT, TOP, BOTTOM = 64, 48, 12, 28
_EARLIER_YEARS = 5
Point = tuple[int, float | None]
"""A day's place in the season, and its value if it has one."""


@dataclass
class Chart:
    """One chart. Its x axis is in `places`: days, numbered as in `SeasonSummary.place`."""

    WIDTH = 960
    title: str
    note: str
    places: range
    height: int
    low: float = 0
    high: float = 1
    ticks: list[tuple[float, str]] = field(default_factory=list)
    boxes: list[tuple[str, float, float, float, float, str]] = field(default_factory=list)
    """Each rectangle's CSS class, left, top, width, height and tooltip."""
    paths: list[tuple[str, str]] = field(default_factory=list)
    labels: list[tuple[float, float, str]] = field(default_factory=list)

    def x(self, place: float) -> float:
        share = (place - self.places.start) / len(self.places)
        return round(LEFT + share * (self.WIDTH - LEFT - RIGHT), 1)

    def y(self, value: float) -> float:
        share = (self.high - value) / (self.high - self.low)
        return round(TOP + share * (self.height - TOP - BOTTOM), 1)

    def fit(self, values: Iterable[float], least_step: float) -> None:
        """Set the y axis to round numbers that span all the values."""
        found = list(values)
        rough = max((max(found) - min(found)) / 4, least_step)
        power = 10 ** math.floor(math.log10(rough))
        step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)
        first = math.floor(min(found) / step)
        last = max(math.ceil(max(found) / step), first + 1)
        self.low, self.high = first * step, last * step
        self.ticks = [(self.y(n * step), f"{n * step:,.10g}") for n in range(first, last + 1)]

    def box(
        self, kind: str, places: tuple[float, float], values: tuple[float, float], said: str
    ) -> None:
        """Add a rectangle. `kind` is its CSS class, and `said` is its tooltip."""
        left, top = self.x(places[0]), self.y(max(values))
        size = (round(self.x(places[1]) - left, 1), round(self.y(min(values)) - top, 1))
        self.boxes.append((kind, left, top, *size, said))

    def bar(self, kind: str, place: int, values: tuple[float, float], tooltip: str) -> None:
        """Add one day's bar."""
        self.box(kind, (place + 0.12, place + 0.88), values, tooltip)

    def shade(self, kind: str, place: int, tooltip: str) -> None:
        """Shade the whole height of one day."""
        self.box(kind, (place, place + 1), (self.low, self.high), tooltip)

    def line(self, kind: str, points: list[Point], label: str = "") -> None:
        """Add a line, with a break wherever a point has no value."""
        spots = [
            None if value is None else (self.x(at + 0.5), self.y(value)) for at, value in points
        ]
        runs = [list(filter(None, run)) for has_value, run in groupby(spots, bool) if has_value]
        path = " ".join("M" + " L".join(f"{x},{y}" for x, y in run) + "h0" for run in runs)
        self.paths.append((kind, path))
        if label and runs:
            x, y = runs[-1][-1]
            while any(abs(x - left) < 40 and abs(y - top) < 13 for left, top, _ in self.labels):
                y += 13  # move it below a label that it would overlap
            self.labels.append((x, y, label))

    @property
    def dates(self) -> Iterator[tuple[float, date]]:
        for place in self.places[:: 7 * math.ceil(len(self.places) / 70)]:
            yield self.x(place + 0.5), date(2000, 1, 1) + timedelta(days=place % 366)


def day_axis(places: list[int]) -> range:
    """Return an x axis that includes all these days and is at least two weeks long."""
    return range(min(places), max(max(places) + 1, min(places) + 14))


def _cumulative(year: SeasonSummary, series: str) -> list[Point]:
    totals = accumulate(day.counts.get(series, 0) for day in year.days)
    return [
        (year.place(day.date), None if day.count(series) is None else total)
        for day, total in zip(year.days, totals, strict=True)
    ]


def _mark_gaps(chart: Chart, season: SeasonSummary) -> None:
    for day in season.days:
        if day.is_doubtful:
            chart.shade("doubt", season.place(day.date), f"{day.date}: in doubt")
        elif day.status == "not_observed":
            chart.shade("gap", season.place(day.date), f"{day.date}: not observed")


def _daily(season: SeasonSummary, series: str, places: range) -> Chart:
    note = "Grey days were not observed. Hollow bars are days that were only partly observed."
    if any(day.is_doubtful for day in season.days):
        note += " Amber days are in doubt."
    chart = Chart("Daily count", note, places, 240)
    chart.fit([0, *(day.counts.get(series, 0) for day in season.days)], 1)
    _mark_gaps(chart, season)
    for day in season.days:
        if count := day.count(series):
            tooltip = f"{day.date}: {count:,}"
            chart.bar(f"bar {day.status}", season.place(day.date), (0, count), tooltip)
    return chart


def _so_far(years: list[SeasonSummary], series: str, goal: list[int], places: range) -> Chart:
    title = "Cumulative count, with earlier years" if len(years) > 1 else "Cumulative count"
    chart = Chart(title, "Fish that passed during gaps are not estimated.", places, 300)
    lines = [_cumulative(year, series) for year in years]
    chart.fit([0, *goal, *(value or 0 for line in lines for _, value in line)], 1)
    if goal:
        band = (goal[0], max(goal[1:], default=chart.high))
        chart.box("goal", (places.start, places.stop), band, "Escapement goal")
        chart.note += " The green band is the escapement goal."
    _mark_gaps(chart, years[-1])
    for year, line in zip(years, lines, strict=True):
        chart.line("now" if year is years[-1] else "then", line, str(year.year))
    return chart


def season_charts(
    summary: StationSummary, season: SeasonSummary, series: str | None, goal: list[int]
) -> Iterator[Chart]:
    """Yield the charts for a station's page: daily count, cumulative count, stage and water."""
    earlier = range(season.year - _EARLIER_YEARS, season.year)
    years = [*(summary.seasons[year] for year in earlier if year in summary.seasons), season]
    places = day_axis([year.place(day.date) for year in years for day in year.days])
    if series:
        yield _daily(season, series, places)
        yield _so_far(years, series, goal, places)
    for key, title in (("stage_cm", "Stage, cm"), ("water_temp_c", "Water, °C")):
        points: list[Point] = [(season.place(day.date), getattr(day, key)) for day in season.days]
        if values := [value for _, value in points if value is not None]:
            chart = Chart(title, "", places, 150)
            chart.fit(values, 0.5)
            chart.line("now", points)
            yield chart
