"""Works out the figures that a tally shows for a period, from that period's sums."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import get_args

from drivers.core.observations import Quantity
from station.journal.fields import HOUR_MS, LifeStage
from station.journal.sums import MICRO, MILLI, Counts, MarkCount, Movement, Stats, Sums
from station.tally import results
from station.tally.fractions import Fraction, clip_fraction, tag_fraction
from station.tally.periods import Period
from station.tally.results import Figures, Json


def _hours(time_ms: int) -> float:
    return round(time_ms / HOUR_MS, 2)


def _sorted(counts: Mapping[str, int]) -> dict[str, int]:
    return dict(sorted(counts.items()))


def _with_fish(figures: Figures, sums: Sums) -> Figures:
    ways = get_args(Movement)
    stages = {
        stage: results.StageCount(**{way: sums.fish_by_species(stage, way) for way in ways})
        for stage in get_args(LifeStage)
    }
    adults, juveniles = stages["adult"], stages["juvenile"]
    escapement = Counter(adults.up)
    escapement.subtract(adults.down)
    escapement.subtract(adults.removed)
    return replace(
        figures,
        fish=adults.up,
        downstream=adults.down,
        removed=adults.removed,
        escapement=dict(escapement),
        jacks=stages["jack"].up,
        juveniles=dict(Counter(juveniles.up) + Counter(juveniles.down)),
        carcasses=_sorted(sums.carcasses),
        recaptures=_sorted(sums.recaptures),
        life_stages={name: fish for name, fish in stages.items() if any(vars(fish).values())},
    )


def _lanes(sums: Sums) -> dict[str, results.LaneCount]:
    lanes = {}
    for lane in sorted({lane for _, lane in sums.passages}):
        up, down = sums.passages["up", lane], sums.passages["down", lane]
        lanes[lane] = results.LaneCount(up, down, up - down)
    return lanes


def _counter(lanes: dict[str, results.LaneCount], watched_ms: int) -> results.CounterCount | None:
    if not (lanes or watched_ms):
        return None
    up = sum(lane.up for lane in lanes.values())
    down = sum(lane.down for lane in lanes.values())
    return results.CounterCount(up, down, up - down, _hours(watched_ms))


def rpm(micro_revolutions: int, turning_ms: int) -> float:
    return round(micro_revolutions / MICRO * 60_000 / turning_ms, 2) if turning_ms else 0.0


def _wheel(sums: Sums, name: str) -> results.WheelEffort:
    revolutions = round(sums.micro_revolutions[name] / MICRO, 2)
    return results.WheelEffort(
        revolutions=int(revolutions) if revolutions.is_integer() else revolutions,
        hours_fished=_hours(sums.fished_ms[name]),
        rpm=rpm(sums.micro_revolutions[name], sums.turning_ms[name]),
    )


def _catch_per_wheel_hour(sums: Sums) -> dict[str, float] | None:
    if not sums.effort_ms:
        return None
    catch = sorted(sums.effort_catch.items())
    return {species: round(fish * HOUR_MS / sums.effort_ms, 4) for species, fish in catch}


def rounded(fraction: Fraction | None) -> tuple[float | None, tuple[float, float] | None]:
    """Return a fraction and its interval, to the four places that a tally shows."""
    if fraction is None:
        return None, None
    return round(fraction.value, 4), (round(fraction.low, 4), round(fraction.high, 4))


def _marks(marks: Counts[tuple[MarkCount, str]]) -> dict[str, results.MarkTally]:
    found = {}
    for species in sorted(species for count, species in marks if count == "examined"):
        examined, clipped = marks["examined", species], marks["clipped", species]
        counts = (examined, clipped, marks["scanned", species], marks["tagged", species])
        clips, tags = clip_fraction(examined, clipped), tag_fraction(*counts)
        found[species] = results.MarkTally(*counts, *rounded(clips), *rounded(tags))
    return found


def _range(stats: Stats | None) -> results.ReadingRange | None:
    if stats is None:
        return None
    mean = round(stats.total / stats.readings / MILLI, 3)
    return results.ReadingRange(stats.low / MILLI, mean, stats.high / MILLI)


def _probes(sums: Sums) -> dict[str, dict[str, results.ProbeRange]]:
    probes: dict[str, dict[str, results.ProbeRange]] = {}
    keys = sorted({*sums.probe_readings, *sums.flagged_readings})
    for quantity in (*get_args(Quantity), "air_temp_c"):
        for key in (key for key in keys if key[0] == quantity):
            probe = results.ProbeRange(0, sums.flagged_readings[key])
            if (stats := sums.probe_readings.get(key)) and (good := _range(stats)):
                probe = replace(probe, readings=stats.readings, **vars(good))
            probes.setdefault(quantity, {})[key[1]] = probe
    return probes


def figures_for(period: Period) -> Figures:
    sums = period.summary
    lanes, site = _lanes(sums), sums.site_readings
    wheels = sorted({*sums.fished_ms, *sums.micro_revolutions})
    found = Figures(
        status=period.status,
        hours_observed=_hours(sums.observed_ms),
        not_counted=sorted(sums.not_counted),
        estimated=_sorted(sums.estimated),
        counter=_counter(lanes, sums.counter_ms),
        lanes=lanes,
        wheels={name: _wheel(sums, name) for name in wheels},
        catch_per_wheel_hour=_catch_per_wheel_hour(sums),
        marks=_marks(sums.marks),
        sample_marks=_marks(sums.sample_marks),
        wand=results.WandCount(sums.wand_reads, unclaimed=len(sums.reads)),
        rain_mm=site["rain_mm"].total / MILLI if "rain_mm" in site else None,
        probes=_probes(sums),
        water_temp_c=_range(site.get("water_temp_c")),
        stage_cm=_range(site.get("stage_cm")),
        battery_v=_range(site.get("battery_v")),
        air_temp_c=_range(site.get("air_temp_c")),
        clock_doubtful=bool(sums.doubtful_clock),
        doubts=_sorted(sums.doubts),
        set_aside=_sorted(sums.set_aside),
        unparsed_lines=_sorted(sums.unparsed_lines),
    )
    crew_observed = sums.crew_ms or sums.entries or sums.imported_fish
    return _with_fish(found, sums) if crew_observed else found


def figures(period: Period) -> Json:
    return figures_for(period).as_json()


def with_interval(name: str, fraction: Fraction | None) -> Json:
    value, interval = rounded(fraction)
    return {name: value, f"{name}_ci": list(interval) if interval else None}
