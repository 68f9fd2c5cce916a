"""Formats tallies and entries for a terminal."""

import json
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from station.journal.imported_data import MARK_FIGURES
from station.tally.results import Figures, Json, PeriodTally, Tally, TotalTally

_UNOBSERVED = "-"
_Column = tuple[str, Callable[[Figures], object]]


def table(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Line up columns: the first `left` to the left, and the rest to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if index < left else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def _species(name: str, period: Figures) -> int | None:
    is_one_day = isinstance(period, PeriodTally) and period.days is None
    if period.fish is None or (is_one_day and name in period.not_counted):
        return None
    return period.fish.get(name, 0)


def _all_species(field: str, period: Figures) -> int | None:
    counts = getattr(period, field)
    return None if counts is None else sum(counts.values())


def _part(field: str, part: str, period: Figures) -> object:
    return getattr(getattr(period, field), part, None)


def _wheel(name: str, part: str, period: Figures) -> object:
    return getattr(period.wheels.get(name), part, None)


def _columns(total: Figures) -> Iterator[_Column]:
    """List only the columns that this site has something for."""
    yield "hours", lambda period: period.hours_observed
    for species in total.fish or ():
        yield species, partial(_species, species)
    for field in ("jacks", "juveniles", "downstream", "removed", "carcasses", "estimated"):
        if getattr(total, field):
            yield field, partial(_all_species, field)
    if total.counter:
        for part, title in (("up", "counter up"), ("down", "down"), ("net", "net")):
            yield title, partial(_part, "counter", part)
        yield "watched h", partial(_part, "counter", "hours_observed")
    for wheel in total.wheels:
        yield f"{wheel} h", partial(_wheel, wheel, "hours_fished")
        yield "rpm", partial(_wheel, wheel, "rpm")
    if total.water_temp_c:
        yield "water C", partial(_part, "water_temp_c", "mean")
    if total.stage_cm:
        yield "stage cm", partial(_part, "stage_cm", "mean")


def _cell(value: object) -> str:
    if value is None:
        return _UNOBSERVED
    return f"{value:,.1f}" if isinstance(value, float) else f"{value:,}"


def _fraction(value: float | None, interval: tuple[float, float] | None) -> str:
    return f"{value:.4f} ({interval[0]:.4f} to {interval[1]:.4f})" if interval else "not known"


def _footer(total: TotalTally) -> Iterator[str]:
    days = ", ".join(f"{n} {status.replace('_', ' ')}" for status, n in total.days.items())
    yield f"Days: {days}. A dash means not observed, which is not zero."
    if total.clock_doubtful:
        yield "A question mark means that the clock was in doubt, so the date may be wrong."
    if "two_cards" in total.doubts:
        yield "A question mark may mean that two cards were counting, perhaps at two sites."
    if total.escapement and (total.downstream or total.removed):
        net = ", ".join(f"{n:,} {species}" for species, n in total.escapement.items())
        yield f"Adults, less those that went down or were removed: {net}"
    for species, rate in (total.catch_per_wheel_hour or {}).items():
        yield f"{species} per wheel-hour: {rate:.3f}"
    samples = {f"{name}, samples only": marks for name, marks in total.sample_marks.items()}
    for species, marks in (total.marks | samples).items():
        yield f"{species}: " + ", ".join(f"{getattr(marks, key):,} {key}" for key in MARK_FIGURES)
        clips = _fraction(marks.clip_fraction, marks.clip_fraction_ci)
        tags = _fraction(marks.tag_fraction, marks.tag_fraction_ci)
        yield f"  clip fraction (95% interval) {clips}"
        yield f"  tag fraction (95% interval)  {tags}"


def as_text(document: Tally | Json) -> str:
    tally = Tally.from_json(document) if isinstance(document, dict) else document
    years = ", ".join(str(season.year) for season in tally.seasons)
    label = " (SIMULATED)" if tally.simulated else ""
    title = f"{tally.station}{label} {years}".rstrip()
    if not tally.periods:
        return f"{title}: nothing to tally."
    columns = list(_columns(tally.total))

    def cells(period: Figures) -> list[str]:
        return [period.status.replace("_", " "), *(_cell(get(period)) for _, get in columns)]

    rows = [["date", "week", "status", *(name for name, _ in columns)]]
    for period in tally.periods:
        when = str(period.date) if period.hour is None else f"{period.date} {period.hour:02}:00"
        mark = " ?" if period.is_doubtful else ""
        rows.append([when + mark, str(period.stat_week), *cells(period)])
    rows.append(["total", "", *cells(tally.total)])
    return "\n".join([title, table(rows, left=3), "", *_footer(tally.total)])


def entry_as_text(entry: Json, with_id: bool = True) -> str:
    """Format an entry's fields, leaving out defaults. For a void, show the entry it cancelled."""
    versions = entry["history"]
    last = next((each for each in reversed(versions) if each["kind"] != "void"), entry)
    voided = entry["kind"] == "void"
    plain = {"id", "kind", "time", "recorded", "replaces", "history", "conflict"}
    words = [
        f"{key}={value if str(value).isidentifier() else json.dumps(value)}"
        for key, value in (last if voided else entry).items()
        if key not in plain and value is not None
    ]
    if entry["kind"] == "wand_read" and not entry.get("fish"):
        words.append("(unclaimed)")
    if len(versions) > 1:
        conflict = ", in conflict" if entry["conflict"] else ""
        words.append(f"(version {len(versions)}{conflict})")
    kind = f"VOID {last['kind']}" if voided else entry["kind"]
    time, what = entry["time"][11:19], " ".join([kind, *words])
    return f"{time}  {entry['id']}  {what}" if with_id else f"{time}  {what}"
