"""What happens in one year: the site, its fish and its incidents, all drawn from a seed."""

import random
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

MINUTE, HOUR, DAY = 60, 3600, 86400
ZONES = ("America/Juneau", "America/St_Johns", "Pacific/Auckland")
WRONG_BY = (-8 * DAY, -DAY, -5 * HOUR, 5 * HOUR, DAY, 8 * DAY, 365 * DAY)
WEIGHTS = {
    "flood": 3,
    "gear_change": 2,
    "late_gear_in": 1,
    "power_cut": 6,
    "dead_cell": 2,
    "wrong_tablet": 3,
    "wrong_counter": 3,
    "offline_tablet": 3,
    "link_down": 3,
    "wrong_entry": 3,
    "import": 2,
    "lost_database": 1,
    "spare": 2,
    "clone": 2,
    "namesake": 1,
    "rename": 1,
}


class Incident(NamedTuple):
    kind: str
    at: int
    """In seconds, by the true clock."""
    lasts: int
    seed: int
    """Seeds its details, so that removing other incidents does not change them."""


@dataclass
class Story:
    seed: int
    zone: str
    shape: str
    counted_by: str
    """The crew, a beam, or a Logie counter with a clock of its own."""
    clock: str
    """What the Pi has: nothing, a real-time clock or a time server."""
    has_link: bool
    tablets: int
    season_starts: str | None = None
    runs: list[tuple[date, date]] = field(default_factory=list)
    """The first and last day of each time that the gear is in."""
    smolt_run: tuple[date, date] | None = None
    fish: list[tuple[int, int]] = field(default_factory=list)
    """When each school arrives, and how many fish it has."""
    incidents: list[Incident] = field(default_factory=list)

    def at(self, day, hour=0.0):
        start = datetime.combine(day, time(int(hour)), ZoneInfo(self.zone))
        return round(start.timestamp() + hour % 1 * HOUR)

    def day(self, seconds):
        return datetime.fromtimestamp(seconds, ZoneInfo(self.zone)).date()

    def iso(self, seconds):
        return datetime.fromtimestamp(seconds, ZoneInfo(self.zone)).isoformat()

    def season(self, day):
        """Work out the day's season without Picket's code, which is being checked."""
        is_before_start = f"{day:%m-%d}" < (self.season_starts or "01-01")
        return day.year - 1 if is_before_start else day.year

    def describe(self):
        clock = {"none": "no clock", "rtc": "a real-time clock", "ntp": "a time server"}[self.clock]
        yield (
            f"Seed {self.seed}: a {self.shape} site in {self.zone}, counted by {self.counted_by},"
            f" with {clock}, {self.tablets} tablets and {'a' if self.has_link else 'no'} link."
        )
        for first, last in self.runs:
            yield f"  gear in from {first} to {last}"
        for each in self.incidents:
            yield f"  {self.iso(each.at)[:16]} {each.kind}, {each.lasts / HOUR:.1f} h"


def days_from(first, last):
    return [first + timedelta(days=n) for n in range((last - first).days + 1)]


def _lay_out_runs(story, chance):
    def run(month, day, shortest, longest, year=2026):
        first = date(year, month, day) + timedelta(days=chance.randrange(12))
        return first, first + timedelta(days=chance.randint(shortest, longest))

    if story.shape == "summer":
        story.runs = [run(*chance.choice([(6, 20), (8, 15), (10, 10)]), 20, 32)]
    elif story.shape == "spring and fall":
        story.smolt_run = run(4, 20, 4, 8)
        story.runs = [story.smolt_run, run(8, 20, 20, 28)]
    elif story.shape == "winter":
        story.season_starts = chance.choice(["08-01", "06-15", "10-01"])
        story.runs = [run(12, 8, 32, 40), run(12, 1, 3, 5, year=2027)]
    else:
        story.season_starts = chance.choice([None, "01-01", "10-01"])
        story.counted_by, story.runs = "crew", [run(chance.choice([3, 9, 11]), 1, 370, 400)]


def story_of(seed):
    chance = random.Random(seed)
    story = Story(
        seed,
        zone=chance.choice(ZONES),
        shape=chance.choices(["summer", "spring and fall", "winter", "all-year"], [9, 4, 6, 1])[0],
        counted_by=chance.choice(["crew", "crew", "beam", "logie"]),
        clock=chance.choice(["none", "none", "rtc", "ntp"]),
        has_link=chance.random() < 0.7,
        tablets=chance.randint(1, 3),
    )
    _lay_out_runs(story, chance)
    run_days = [days_from(*run) for run in story.runs if run != story.smolt_run]
    for days in run_days:
        for number, day in enumerate(days):
            is_end = number in (0, len(days) - 1)
            schools = chance.choice([0, 1, 2, 3]) or int(is_end)
            if story.shape == "all-year":
                schools = int(is_end or number % 9 == 0)
            # Within an hour of midnight, a clock that is nearly right can change the day.
            hours = (11, 16) if is_end else (1.2, 22.8)
            story.fish += [
                (story.at(day, chance.uniform(*hours)), chance.randint(1, 9))
                for _ in range(schools)
            ]
    story.fish.sort()
    days = run_days[0][2:-5]
    for kind in chance.choices(list(WEIGHTS), list(WEIGHTS.values()), k=chance.randint(2, 9)):
        at = story.at(chance.choice(days), chance.uniform(1, 23))
        lasts = round(chance.choice([0.1, 0.3, 3, 20, 60]) * HOUR * chance.uniform(0.5, 1.5))
        story.incidents.append(Incident(kind, at, lasts, chance.getrandbits(32)))
    story.incidents.sort(key=lambda each: each.at)
    return story
