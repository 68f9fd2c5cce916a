"""Lists the crew's entries and the wand's reads as JSON, each with its earlier versions."""

from collections.abc import Iterable
from datetime import date

from station.core.errors import RefusedError, quoted
from station.journal import facts
from station.journal.corrections import in_conflict, unique_versions
from station.journal.records import Record
from station.tally.results import Json
from station.tally.tallies import Tallies
from station.tally.time.record_times import Placed, ended_at, place, place_family, written_at

_NOT_SHOWN = {"sent", "age_ms", "end_age_ms", "keeps_end"}
_OF_ONE_VERSION = ("id", "kind", "replaces", "recorded", "time", "by", "flag")


def _version(tallies: Tallies, record: Record) -> Json:
    iso, boots = tallies.calendar.iso, tallies.derived.boot_times()
    fact = record.fact() or facts.Unreadable()
    fields = fact.model_dump(exclude_defaults=True, exclude=_NOT_SHOWN)
    if getattr(fact, "age_ms", None) is not None and (placed := place(record, boots)):
        fields["time_ms"] = placed.time_ms
    if isinstance(fact, facts.Lasting) and fact.end_ms is not None:
        fields["end_ms"] = ended_at(tallies.derived.journal, record, boots)
    for name in ("time", "end"):
        if f"{name}_ms" in fields:
            fields[name] = iso(fields.pop(f"{name}_ms"))
    replaces = {"replaces": record.replaces} if record.replaces else {}
    recorded = iso(written_at(record, boots)[0])
    return {"id": record.uid, "kind": record.kind, **replaces, **fields, "recorded": recorded}


def _entry(tallies: Tallies, placed: Placed) -> Json:
    family = tallies.derived.journal.family(placed.record.family or "")
    return _version(tallies, placed.record) | {
        "time": tallies.calendar.iso(placed.time_ms),
        "conflict": in_conflict(family),
        "history": [_version(tallies, record) for record in unique_versions(family)],
    }


def entries_as_json(tallies: Tallies, found: Iterable[Placed]) -> list[Json]:
    in_order = sorted(found, key=lambda placed: (placed.time_ms, placed.record.order))
    return [_entry(tallies, placed) for placed in in_order]


def conflicts(tallies: Tallies) -> list[Json]:
    """List the entries that two people changed, where nobody has chosen between the changes."""
    journal, boots = tallies.derived.journal, tallies.derived.boot_times()
    families = filter(in_conflict, map(journal.family, journal.forked_roots()))
    return entries_as_json(tallies, filter(None, (place_family(each, boots) for each in families)))


def entries_on(tallies: Tallies, day: date) -> list[Json]:
    """List a day's entries in order, linking each fish and its wand read."""
    bounds = tallies.calendar.day_bounds(day)
    read_of = tallies.stretch_on(day).wanded
    fish_of = {read: fish for fish, read in read_of.items()}
    kinds: list[type[facts.Fact]] = [*facts.ENTRIES.values(), facts.WandDetection]
    found = [placed for kind in kinds for placed in tallies.derived.between(kind, *bounds)]
    entries = entries_as_json(tallies, found)
    for each in entries:
        family = each["history"][0]["id"]
        if each["kind"] == facts.WandDetection.kind:
            each["fish"] = fish_of.get(family)
        elif family in read_of:
            each["wanded"] = read_of[family]
    return entries


def entry(tallies: Tallies, uid: str) -> Json:
    """Find an entry by the id of any of its versions."""
    journal, boots = tallies.derived.journal, tallies.derived.boot_times()
    record = journal.find(uid.lower())
    placed = place_family(journal.family(record.family or ""), boots) if record else None
    if not placed:
        raise RefusedError(f"there is no record with the id {quoted(uid)}", status=404)
    return _entry(tallies, placed)


def correction(tallies: Tallies, uid: str, kind: str, changes: Json) -> Json:
    """Make a correction that changes some fields of an entry and keeps the rest."""
    old = entry(tallies, uid)
    versions = [each for each in old["history"] if each["kind"] == kind]
    latest = versions[-1] if versions and kind != facts.Void.kind else {}
    kept = {key: value for key, value in latest.items() if key not in _OF_ONE_VERSION}
    is_measured_jack = kept.get("life_stage") == "jack" and "length_mm" in kept
    if is_measured_jack and {"species", "sex", "length_mm"} & {*changes}:
        del kept["life_stage"]  # it may have come from the length that is being corrected
    return kept | changes | {"replaces": old["id"]}
