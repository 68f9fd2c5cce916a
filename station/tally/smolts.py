"""Smolt tagging: from injector readings and retention tests to valid releases by tag code.

The arithmetic is that of ADF&G Regional Operational Plan SF.1J.2015.17, Appendix B1.
"""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from typing import TypedDict

from station.journal import facts
from station.tally.results import Json
from station.tally.store.derived_tables import DerivedTables
from station.tally.time.calendar import Calendar
from station.tally.time.intervals import FOREVER

LARGE_RUN = 20_000
"""This is more tags than one injector cuts in a day, so it is probably a typing mistake."""
RECHECK_AT = 0.97
"""At this retention or worse, the whole batch goes through the detector again."""


@dataclass
class TaggingBatch:
    """One tag code's fish from one day, which are held overnight together."""

    date: str
    tag_code: str
    runs: list[facts.Tagging] = field(default_factory=list)
    tests: list[facts.Retention] = field(default_factory=list)
    last_run_ms: int = -FOREVER
    last_test_ms: int = -FOREVER
    repeated_tests: int = 0

    def add_test(self, time_ms: int, test: facts.Retention) -> None:
        """Add a test. A test after a failure is a retest, but one after a pass replaces it."""
        if self.tests and self.tests[-1].rate > RECHECK_AT:
            self.tests.pop()
            self.repeated_tests += 1
        self.tests.append(test)
        self.last_test_ms = time_ms

    @property
    def tagged(self) -> int:
        return sum(run.tagged for run in self.runs)

    @property
    def deaths(self) -> int:
        return sum(test.deaths for test in self.tests)

    @property
    def retention(self) -> float | None:
        """Use the latest test, because a batch that fails one is retagged before the next."""
        return None if self.last_test_ms < self.last_run_ms else self.tests[-1].rate

    @property
    def status(self) -> str:
        if self.deaths > self.tagged or not self.runs:
            return "impossible"
        if self.retention is None:
            return "held"
        return "check_again" if self.retention <= RECHECK_AT else "released"

    @property
    def valid(self) -> float | None:
        if self.retention is None or self.status == "impossible":
            return None
        return (self.tagged - self.deaths) * self.retention


def batches(derived: DerivedTables, calendar: Calendar, year: int) -> list[TaggingBatch]:
    found: dict[tuple[str, str], TaggingBatch] = {}
    for time_ms, run in derived.timed(facts.Tagging, *calendar.season_bounds(year)):
        key = (str(calendar.day(time_ms)), run.tag_code)
        found.setdefault(key, TaggingBatch(*key)).runs.append(run)
        found[key].last_run_ms = time_ms
    for time_ms, test in derived.timed(facts.Retention):
        if calendar.season_of(date.fromisoformat(test.tagged_on)) == year:
            key = (test.tagged_on, test.tag_code)
            found.setdefault(key, TaggingBatch(*key)).add_test(time_ms, test)
    return [found[key] for key in sorted(found)]


def tagging_years(derived: DerivedTables, calendar: Calendar) -> list[int]:
    days = (calendar.day(time_ms) for time_ms, _ in derived.timed(facts.Tagging))
    return sorted(set(map(calendar.season_of, days)))


class CodeRelease(TypedDict):
    tag_code: str
    species: list[str]
    size_groups: list[str]
    tagged: int
    deaths: int
    untested: int
    valid_release: int
    recaptures_with_tag: int
    recaptures_without_tag: int


class SmoltTally(TypedDict):
    year: int
    codes: list[CodeRelease]
    batches: list[Json]
    traps: Json
    injector_ends: dict[str, int]


def _code(tag_code: str, held: list[TaggingBatch]) -> CodeRelease:
    runs = [run for batch in held for run in batch.runs]
    return {
        "tag_code": tag_code,
        "species": sorted({run.species for run in runs}),
        "size_groups": sorted({run.size_group for run in runs if run.size_group}),
        "tagged": sum(batch.tagged for batch in held),
        "deaths": sum(batch.deaths for batch in held),
        "untested": sum(batch.tagged for batch in held if batch.valid is None),
        "valid_release": round(sum(batch.valid or 0 for batch in held)),
        "recaptures_with_tag": sum(run.recaptures_with_tag for run in runs),
        "recaptures_without_tag": sum(run.recaptures_without_tag for run in runs),
    }


def smolts(derived: DerivedTables, calendar: Calendar, year: int) -> SmoltTally:
    found = batches(derived, calendar, year)
    checks = [check for _, check in derived.timed(facts.TrapCheck, *calendar.season_bounds(year))]
    runs = derived.timed(facts.Tagging, *calendar.season_bounds(year))
    return {
        "year": year,
        "codes": [
            _code(code, [batch for batch in found if batch.tag_code == code])
            for code in sorted({batch.tag_code for batch in found})
        ],
        "batches": [
            {
                "date": batch.date,
                "tag_code": batch.tag_code,
                "tagged": batch.tagged,
                "deaths": batch.deaths,
                "retention": None if batch.retention is None else round(batch.retention, 4),
                "valid_release": None if batch.valid is None else round(batch.valid),
                "status": batch.status,
            }
            for batch in found
        ],
        "traps": {
            "checked": sum(check.checked for check in checks),
            "fishing": sum(check.added - check.pulled for check in checks),
            "catch": dict(sum((Counter(check.catch) for check in checks), Counter())),
        },
        "injector_ends": {run.species: run.injector_end for _, run in runs},
    }
