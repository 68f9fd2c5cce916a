"""One day, for the crew leader: its records, what looks wrong, and whether it is signed off."""

import hashlib
from collections.abc import Iterator
from datetime import date

from station.crew.daily_checks import DayChecks, DayFinding
from station.journal import facts
from station.settings.model import Settings
from station.tally import entry_history
from station.tally.document import Tallies, row
from station.tally.doubts.warnings import counted
from station.tally.figures import Json


def _about_entries(records: list[Json]) -> Iterator[DayFinding]:
    for record in records:
        if record["conflict"]:
            yield DayFinding(
                "conflict", "Two people changed this. Choose which stands.", record["id"]
            )
        if record.get("flag") == "future_date":
            yield DayFinding("date", "It was dated ahead of the station's clock.", record["id"])
    by_crew = [each for each in records if each["kind"] not in ("wand_read", "void")]
    if unsigned := sum("by" not in each for each in by_crew):
        yield DayFinding("initials", f"{counted(unsigned, 'record')} with no initials.")


def review(tallies: Tallies, settings: Settings, day: date) -> Json:
    records = [
        each
        for each in entry_history.entries_on(tallies, day)
        if each["history"][0]["kind"] != "sign_off"
    ]
    # A sign-off names the very versions that were looked at, so any later change shows.
    digest = hashlib.sha256(" ".join(sorted(each["id"] for each in records)).encode()).hexdigest()[
        :16
    ]
    signed = [each for each in tallies.derived.timed(facts.SignOff) if each[1].date == str(day)]
    sign_off = None
    for time_ms, fact in signed[-1:]:
        sign_off = {
            "by": fact.by,
            "time": tallies.calendar.iso(time_ms),
            "note": fact.note,
            "changed_since": fact.digest not in (None, digest),
        }
    checks = DayChecks(tallies, settings, day)
    return {
        "day": row(checks.period),
        "records": records,
        "findings": [each._asdict() for each in (*_about_entries(records), *checks.findings())],
        "digest": digest,
        "sign_off": sign_off,
    }
