"""A season's charts, as shapes for a template to draw in SVG."""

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
    WIDTH = 960
    title: str
    note: str
    places: range
    height: int
    low: float = 0
    high: float = 1
    ticks: list[tuple[float, str]] = field(default_factory=list)
    boxes: list[tuple[str, float, float, float, float, str]] = field(default_factory=list)
    """Each one's class, left, top, width, height, and what it stands for."""
    paths: list[tuple[str, str]] = field(default_factory=list)
    labels: list[tuple[float, float, str]] = field(default_factory=list)

    def x(self, place: float) -> float:
        return round(
            LEFT + (place - self.places.start) / len(self.places) * (self.WIDTH - LEFT - RIGHT), 1
        )

    def y(self, value: float) -> float:
        share = (self.high - value) / (self.high - self.low)
        return round(TOP + share * (self.height - TOP - BOTTOM), 1)

    def fit(self, values: Iterable[float], least_step: float) -> None:
        """Choose round numbers that take in all the values."""
        found = list(values)
        rough = max((max(found) - min(found)) / 4, least_step)
        power = 10 ** math.floor(math.log10(rough))
        step = next(each * power for each in (1, 2, 5, 10) if each * power >= rough)
        first = math.floor(min(found) / step)
        last = max(math.ceil(max(found) / step), first + 1)
        self.low, self.high = first * step, last * step
        self.ticks = [(self.y(n * step), f"{n * step:,.10g}") for n in range(first, last + 1)]

    def box(
        self, kind: str, places: tuple[float, float], values: tuple[float, float], said: str
    ) -> None:
        left, top = self.x(places[0]), self.y(max(values))
        size = (round(self.x(places[1]) - left, 1), round(self.y(min(values)) - top, 1))
        self.boxes.append((kind, left, top, *size, said))

    def line(self, kind: str, points: list[Point], label: str = "") -> None:
        """Draw it broken where there is no value."""
        spots = [
            None if value is None else (self.x(at + 0.5), self.y(value)) for at, value in points
        ]
        runs = [
            [spot for spot in run if spot] for is_there, run in groupby(spots, bool) if is_there
        ]
        path = " ".join("M" + " L".join(f"{x},{y}" for x, y in run) + "h0" for run in runs)
        self.paths.append((kind, path))
        if label and runs:
            x, y = runs[-1][-1]
            while any(abs(x - at) < 40 and abs(y - up) < 13 for at, up, _ in self.labels):
                y += 13
            self.labels.append((x, y, label))

    @property
    def dates(self) -> Iterator[tuple[float, date]]:
        for place in self.places[:: 7 * math.ceil(len(self.places) / 70)]:
            yield self.x(place + 0.5), date(2000, 1, 1) + timedelta(days=place % 366)


def _cumulative(year: SeasonSummary, series: str) -> list[Point]:
    totals = accumulate(day.counts.get(series, 0) for day in year.days)
    return [
        (year.place(day.date), None if day.count(series) is None else total)
        for day, total in zip(year.days, totals, strict=True)
    ]


def _mark_gaps(chart: Chart, season: SeasonSummary) -> None:
    for day in season.days:
        if day.status == "not_observed" or day.is_doubtful:
            at = season.place(day.date)
            kind, said = ("doubt", "in doubt") if day.is_doubtful else ("gap", "not observed")
            chart.box(kind, (at, at + 1), (chart.low, chart.high), f"{day.date}: {said}")


def _daily(season: SeasonSummary, series: str, places: range) -> Chart:
    note = "Grey days were not observed. A hollow bar is a day only partly observed."
    if any(day.is_doubtful for day in season.days):
        note += " Amber days are in doubt."
    chart = Chart("Each day", note, places, 240)
    chart.fit([0, *(day.counts.get(series, 0) for day in season.days)], 1)
    _mark_gaps(chart, season)
    for day in season.days:
        if count := day.count(series):
            at = season.place(day.date)
            chart.box(
                f"bar {day.status}", (at + 0.12, at + 0.88), (0, count), f"{day.date}: {count:,}"
            )
    return chart


def _so_far(years: list[SeasonSummary], series: str, goal: list[int], places: range) -> Chart:
    note = "Green is the escapement goal. " * bool(goal) + "Gaps are not filled."
    chart = Chart("So far" + ", and in earlier years" * (len(years) > 1), note, places, 300)
    lines = [_cumulative(year, series) for year in years]
    chart.fit([0, *goal, *(value or 0 for line in lines for _, value in line)], 1)
    if goal:
        band = (goal[0], max(goal[1:], default=chart.high))
        chart.box("goal", (places.start, places.stop), band, "Escapement goal")
    _mark_gaps(chart, years[-1])
    for year, line in zip(years, lines, strict=True):
        chart.line("now" if year is years[-1] else "then", line, str(year.year))
    return chart


def of_season(
    summary: StationSummary, season: SeasonSummary, series: str | None, goal: list[int]
) -> Iterator[Chart]:
    earlier = range(season.year - _EARLIER_YEARS, season.year)
    years = [*(summary.seasons[each] for each in earlier if each in summary.seasons), season]
    spots = [year.place(day.date) for year in years for day in year.days]
    places = range(min(spots), max(max(spots) + 1, min(spots) + 14))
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
