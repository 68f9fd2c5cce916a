"""Formats tallies and entries for a terminal."""

import json
from collections.abc import Iterator, Sequence

from station.journal.imported_data import MARK_FIGURES
from station.tally.results import Figures, Json, Tally, TotalTally

_UNOBSERVED = "-"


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


def _columns(period: Figures, total: Figures) -> Iterator[tuple[str, object]]:
    """Yield the title and the period's value for each column that the total has something for."""
    yield "hours", period.hours_observed
    for species in total.fish or ():
        yield species, period.count_of(species)
    for field in ("jacks", "juveniles", "downstream", "removed", "carcasses", "estimated"):
        if getattr(total, field):
            counts = getattr(period, field)
            yield field, None if counts is None else sum(counts.values())
    if total.counter:
        titles = {"up": "counter up", "down": "down", "net": "net", "hours_observed": "watched h"}
        for field, title in titles.items():
            yield title, getattr(period.counter, field, None)
    for wheel in total.wheels:
        yield f"{wheel} h", getattr(period.wheels.get(wheel), "hours_fished", None)
        yield "rpm", getattr(period.wheels.get(wheel), "rpm", None)
    if total.water_temp_c:
        yield "water C", getattr(period.water_temp_c, "mean", None)
    if total.stage_cm:
        yield "stage cm", getattr(period.stage_cm, "mean", None)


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

    def cells(period: Figures) -> list[str]:
        values = (value for _, value in _columns(period, tally.total))
        return [period.status.replace("_", " "), *map(_cell, values)]

    rows = [["date", "week", "status", *(name for name, _ in _columns(tally.total, tally.total))]]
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
