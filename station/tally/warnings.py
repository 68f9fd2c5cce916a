"""What a reader must know before relying on a tally."""

from collections.abc import Iterator

from station.tally.calendar import Calendar
from station.tally.periods import Period, Stretch, passages
from station.tally.seasons import OPEN_FOR_DAYS

SIMULATED = "Simulated: these records come from simulators, not from a river."
_DOUBTS = {
    "unverified_clock": "dated by a station clock that nothing has confirmed",
    "future_date": "dated later than the station's clock, which was not trusted at the time",
    "counter_clock_ahead": "dated on arrival, because the counter's own clock was ahead",
    "ambiguous": "counted as one fish that may have been more, nose to tail",
    "after_blockage": "counted after a long blockage, and possibly debris",
    "unreadable": "left out, because this version of Picket cannot read them",
}


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _dates(periods: list[Period]) -> str:
    if len(periods) > 3:
        return f"{len(periods)} days from {periods[0].day} to {periods[-1].day}"
    return ", ".join(str(period.day) for period in periods)


def about_season(stretch: Stretch, calendar: Calendar, outside: list[Period]) -> Iterator[str]:
    season = stretch.season
    if season.abandoned:
        yield (
            f"The {season.year} season has no gear out and nothing entered for {OPEN_FOR_DAYS}"
            " days, so it is taken to end on the day of its last count."
        )
    for time_ms in season.gear_in_again:
        yield (
            f"The gear went in again on {calendar.day(time_ms)} without having come out. If it was"
            " out before then, record the gear out, or those days stand as zeros."
        )
    if handled := [day for day in outside if day.summary.counts["entries"]]:
        yield (
            f"The crew recorded fish while the gear was out, on {_dates(handled)}. They are"
            " included; check the gear in and gear out times."
        )
    if strays := [d for d in outside if passages(d.summary) and not d.summary.counts["entries"]]:
        total = sum(passages(day.summary) for day in strays)
        yield (
            f"{counted(total, 'counter passage')} on {_dates(strays)} left out, because the gear"
            " was out. If they were fish, correct the gear in or gear out time."
        )
    for time_ms, operation in stretch.operations:
        if operation.end_ms is None:
            what = operation.what.replace("_", " ").capitalize()
            yield f"{what} since {calendar.iso(time_ms)} has no end yet."
    for start, end in stretch.losses:
        if start < season.bounds[1] and end > season.bounds[0]:
            yield (
                f"Sensor events from {calendar.iso(start)} to {calendar.iso(end)} could not be"
                " stored. That time is a gap in the counter's coverage."
            )


def about_total(total: Period, by_crew: bool) -> Iterator[str]:
    summary = total.summary
    if by_crew and passages(summary) and not summary.counts["entries"]:
        yield (
            "The counter saw fish and the crew recorded none. If the counter is this site's"
            ' escapement count, set escapement = "counter" in station.toml.'
        )
    if summary.reads:
        yield f"{counted(len(summary.reads), 'wand read')} matched no clipped fish."
    for species in summary.under("marks", "by_wand"):
        counts = summary.counts
        if silent := counts[f"marks|clipped|{species}"] - counts[f"marks|scanned|{species}"]:
            yield (
                f"{silent} clipped {species} with no wand result. A wand is silent when there is no"
                " tag: if it was used, enter the tag as absent, or the tag fraction is too high."
            )
    for doubt, number in summary.under("doubt").items():
        yield f"{counted(number, 'record')} {_DOUBTS.get(doubt, f'flagged {doubt}')}."
    for device, lines in summary.under("unparsed").items():
        yield f"{counted(lines, 'line')} from {device} could not be read."
