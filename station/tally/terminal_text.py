"""Tallies and entries for a terminal."""

import json
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from station.tally.figures import Json, is_doubtful

_UNOBSERVED = "-"
_Column = tuple[str, Callable[[Json], object]]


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


def _get(*keys: str, absent: object = None) -> Callable[[Json], object]:
    def get(period: Json) -> object:
        for key in keys[:-1]:
            if (period := period.get(key)) is None:  # type: ignore[assignment]
                return None
        return period.get(keys[-1], absent)

    return get


def _species(name: str, period: Json) -> object:
    is_blank = "date" in period and "days" not in period and name in period["not_counted"]
    return None if is_blank else _get("fish", name, absent=0)(period)


def _sum(key: str) -> Callable[[Json], object]:
    return lambda period: None if period[key] is None else sum(period[key].values())


def _columns(total: Json) -> Iterator[_Column]:
    """Give only the columns that this site has something for."""
    yield "hours", _get("hours_observed")
    for species in total["fish"] or ():
        yield species, partial(_species, species)
    for key in ("jacks", "juveniles", "downstream", "removed", "carcasses", "estimated"):
        if total[key]:
            yield key, _sum(key)
    if total["counter"]:
        for key, title in (("up", "counter up"), ("down", "down"), ("net", "net")):
            yield title, _get("counter", key)
        yield "watched h", _get("counter", "hours_observed")
    for wheel in total["wheels"]:
        yield f"{wheel} h", _get("wheels", wheel, "hours_fished")
        yield "rpm", _get("wheels", wheel, "rpm")
    for key, title in (("water_temp_c", "water C"), ("stage_cm", "stage cm")):
        if total[key]:
            yield title, _get(key, "mean")


def _cell(value: object) -> str:
    if value is None:
        return _UNOBSERVED
    return f"{value:,.1f}" if isinstance(value, float) else f"{value:,}"


def _fraction(marks: Json, name: str) -> str:
    if marks[name] is None:
        return "not known"
    low, high = marks[f"{name}_ci"]
    return f"{marks[name]:.4f} ({low:.4f} to {high:.4f})"


def _footer(total: Json) -> Iterator[str]:
    days = ", ".join(f"{n} {status.replace('_', ' ')}" for status, n in total["days"].items())
    yield f"Days: {days}. A dash means not observed, which is not zero."
    if total["clock_doubtful"]:
        yield "A question mark means that the clock was in doubt, so the date may be wrong."
    if "two_cards" in total["doubts"]:
        yield "A question mark may mean that two cards were counting, perhaps at two sites."
    if total["downstream"] or total["removed"]:
        net = ", ".join(f"{n:,} {species}" for species, n in total["escapement"].items())
        yield f"Adults, less those that went down or were removed: {net}"
    for species, rate in (total["catch_per_wheel_hour"] or {}).items():
        yield f"{species} per wheel-hour: {rate:.3f}"
    samples = {f"{name}, samples only": marks for name, marks in total["sample_marks"].items()}
    for species, marks in (total["marks"] | samples).items():
        counts = ", ".join(
            f"{marks[key]:,} {key}" for key in ("examined", "clipped", "scanned", "tagged")
        )
        yield f"{species}: {counts}"
        yield f"  clip fraction (95% interval) {_fraction(marks, 'clip_fraction')}"
        yield f"  tag fraction (95% interval)  {_fraction(marks, 'tag_fraction')}"


def as_text(document: Json) -> str:
    years = ", ".join(str(season["year"]) for season in document["seasons"])
    label = " (SIMULATED)" if document["simulated"] else ""
    title = f"{document['station']}{label} {years}".rstrip()
    if not document["periods"]:
        return f"{title}: nothing to tally."
    total = document["total"]
    columns = list(_columns(total))

    def line(when: str, week: str, period: Json) -> list[str]:
        cells = (_cell(get(period)) for _, get in columns)
        mark = " ?" if is_doubtful(period) and week else ""
        return [when + mark, week, period["status"].replace("_", " "), *cells]

    rows = [["date", "week", "status", *(name for name, _ in columns)]]
    for period in document["periods"]:
        when = period["date"] + (f" {period['hour']:02}:00" if "hour" in period else "")
        rows.append(line(when, str(period["stat_week"]), period))
    rows.append(line("total", "", total))
    return "\n".join([title, table(rows, left=3), "", *_footer(total)])


def entry_as_text(entry: Json, with_id: bool = True) -> str:
    """Word an entry with the fields that are not at their defaults. A void shows what it took."""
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
        words.append(f"(version {len(versions)}{', in conflict' * entry['conflict']})")
    kind = f"VOID {last['kind']}" if voided else entry["kind"]
    return "  ".join([entry["time"][11:19], *[entry["id"]] * with_id, " ".join([kind, *words])])
