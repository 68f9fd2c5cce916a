"""A period's figures, as the tally document gives them."""

from collections import Counter
from typing import Any, get_args

from drivers.core.observations import Quantity
from station.journal.fields import HOUR_MS, LifeStage
from station.tally.fractions import Fraction, clip_fraction, tag_fraction
from station.tally.periods import Period
from station.tally.store.sums import MICRO, MILLI, Stats, Summary

Json = dict[str, Any]
_MARKS = ("examined", "clipped", "scanned", "tagged")


def _hours(time_ms: int) -> float:
    return round(time_ms / HOUR_MS, 2)


def _fish(summary: Summary) -> Json:
    stages = {
        stage: {way: summary.under("fish", stage, way) for way in ("up", "down", "removed")}
        for stage in get_args(LifeStage)
    }
    adults, juveniles = stages["adult"], stages["juvenile"]
    escapement = Counter(adults["up"])
    escapement.subtract(adults["down"])
    escapement.subtract(adults["removed"])
    figures: Json = {
        "fish": adults["up"],
        "downstream": adults["down"],
        "removed": adults["removed"],
        "escapement": dict(escapement),
        "jacks": stages["jack"]["up"],
        "juveniles": dict(Counter(juveniles["up"]) + Counter(juveniles["down"])),
        "carcasses": summary.under("carcasses"),
        "recaptures": summary.under("recaptures"),
        "life_stages": {name: ways for name, ways in stages.items() if any(ways.values())},
    }
    observed = (
        summary.counts["ms|crew"] or summary.counts["entries"] or summary.counts["imported|fish"]
    )
    return figures if observed else dict.fromkeys(figures)


def _counter(summary: Summary) -> Json:
    ups, downs = summary.under("lane", "up"), summary.under("lane", "down")

    def both_ways(up: int, down: int) -> Json:
        return {"up": up, "down": down, "net": up - down}

    watched_ms = summary.counts["ms|counter"]
    total = both_ways(sum(ups.values()), sum(downs.values()))
    return {
        "counter": total | {"hours_observed": _hours(watched_ms)}
        if watched_ms or ups or downs
        else None,
        "lanes": {
            lane: both_ways(ups.get(lane, 0), downs.get(lane, 0)) for lane in sorted({*ups, *downs})
        },
    }


def rpm(micro_revolutions: int, turning_ms: int) -> float:
    return round(micro_revolutions / MICRO * 60_000 / turning_ms, 2) if turning_ms else 0.0


def _wheels(summary: Summary) -> Json:
    fished, turns = summary.under("ms", "fished"), summary.under("revolutions")
    wheels = {}
    for name in sorted({*fished, *turns}):
        revolutions = round(turns.get(name, 0) / MICRO, 2)
        wheels[name] = {
            "revolutions": int(revolutions) if revolutions.is_integer() else revolutions,
            "hours_fished": _hours(fished.get(name, 0)),
            "rpm": rpm(turns.get(name, 0), summary.counts[f"turning_ms|{name}"]),
        }
    rates = None
    if effort_ms := summary.counts["effort_ms"]:
        caught = summary.under("effort_catch")
        rates = {species: round(n * HOUR_MS / effort_ms, 4) for species, n in caught.items()}
    return {"wheels": wheels, "catch_per_wheel_hour": rates}


def with_interval(name: str, fraction: Fraction | None) -> Json:
    if fraction is None:
        return {name: None, f"{name}_ci": None}
    value, low, high = (round(number, 4) for number in fraction)
    return {name: value, f"{name}_ci": [low, high]}


def _marks(summary: Summary, which: str) -> Json:
    marks = {}
    for species in summary.under(which, "examined"):
        counts = {key: summary.counts[f"{which}|{key}|{species}"] for key in _MARKS}
        marks[species] = (
            counts
            | with_interval("clip_fraction", clip_fraction(counts["examined"], counts["clipped"]))
            | with_interval("tag_fraction", tag_fraction(**counts))
        )
    return marks


def _range(stats: Stats | None) -> Json | None:
    if stats is None:
        return None
    mean = round(stats.total / stats.readings / MILLI, 3)
    return {"min": stats.low / MILLI, "mean": mean, "max": stats.high / MILLI}


def _readings(summary: Summary) -> Json:
    rain = summary.stats.get("site|rain_mm")
    figures: Json = {"rain_mm": rain and rain.total / MILLI, "probes": {}}
    for quantity in (*get_args(Quantity), "air_temp_c"):
        figures[quantity] = _range(summary.stats.get(f"site|{quantity}"))
        prefix = f"probe|{quantity}|"
        good = {
            key.removeprefix(prefix): s
            for key, s in summary.stats.items()
            if key.startswith(prefix)
        }
        flagged = summary.under("flagged", quantity)
        for name in sorted({*good, *flagged}):
            figures["probes"].setdefault(quantity, {})[name] = {
                "readings": good[name].readings if name in good else 0,
                "flagged": flagged.get(name, 0),
                **(_range(good.get(name)) or dict.fromkeys(("min", "mean", "max"))),
            }
    return figures


def is_doubtful(row: Json) -> bool:
    """Say whether a period may have fish that are not its own, or lack some that are."""
    return bool(row["clock_doubtful"] or "two_cards" in row["doubts"])


def figures(period: Period) -> Json:
    summary = period.summary
    return {
        "status": period.status,
        "hours_observed": _hours(summary.counts["ms|observed"]),
        **_fish(summary),
        "not_counted": list(summary.under("not_counted")),
        "estimated": summary.under("estimated"),
        **_counter(summary),
        **_wheels(summary),
        "marks": _marks(summary, "marks"),
        "sample_marks": _marks(summary, "sample_marks"),
        "wand": {"reads": summary.counts["wand_reads"], "unclaimed": len(summary.reads)},
        **_readings(summary),
        "clock_doubtful": bool(summary.counts["doubtful_clock"]),
        "doubts": summary.under("doubt"),
        "set_aside": summary.under("set_aside"),
        "unparsed_lines": summary.under("unparsed"),
    }
