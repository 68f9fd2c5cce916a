"""The crew leader's review of a day: its records, what looks wrong, and its sign-off."""

import hashlib
from collections.abc import Iterator
from datetime import date

from station.crew.daily_checks import DayChecks, DayFinding
from station.journal import facts
from station.settings.model import Settings
from station.tally import entry_history
from station.tally.doubts.warnings import plural
from station.tally.results import Json
from station.tally.tallies import Tallies, day_tally


def _about_entries(records: list[Json]) -> Iterator[DayFinding]:
    for record in records:
        if record["conflict"]:
            yield DayFinding("conflict", "Two people changed this. Choose one.", record["id"])
        if record.get("flag") == "future_date":
            yield DayFinding("date", "It was dated ahead of the station's clock.", record["id"])
    by_crew = [record for record in records if record["kind"] not in ("wand_read", "void")]
    if unsigned := [record for record in by_crew if "by" not in record]:
        yield DayFinding("initials", f"{plural(len(unsigned), 'record')} with no initials.")


def _latest_sign_off(tallies: Tallies, day: date, digest: str) -> Json | None:
    for time_ms, fact in reversed(tallies.derived.timed(facts.SignOff)):
        if fact.date == str(day):
            return {
                "by": fact.by,
                "time": tallies.calendar.iso(time_ms),
                "note": fact.note,
                "changed_since": fact.digest not in (None, digest),
            }
    return None


def review(tallies: Tallies, settings: Settings, day: date) -> Json:
    entries = entry_history.entries_on(tallies, day)
    records = [entry for entry in entries if entry["history"][0]["kind"] != "sign_off"]
    # A sign-off holds a digest of the versions that were reviewed, so any later change shows.
    ids = " ".join(sorted(record["id"] for record in records))
    digest = hashlib.sha256(ids.encode()).hexdigest()[:16]
    checks = DayChecks(tallies, settings, day)
    findings = [*_about_entries(records), *checks.findings()]
    return {
        "day": day_tally(checks.period).as_json(),
        "records": records,
        "findings": [finding._asdict() for finding in findings],
        "digest": digest,
        "sign_off": _latest_sign_off(tallies, day, digest),
    }
