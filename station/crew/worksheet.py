"""The rules and the season's work that a tablet keeps, so that it can work out of range."""

import json
import re
from datetime import date

from pydantic import TypeAdapter

from station.journal import facts
from station.journal.fields import CLOCK_SLACK_MS, MARKS, serial_label
from station.settings.model import Settings
from station.settings.sampling_plan import JUVENILE_MM
from station.tally import entry_history
from station.tally.detection import counter_checks
from station.tally.results import Json
from station.tally.smolts import LARGE_RUN, RECHECK_AT, smolts
from station.tally.tallies import Tallies

_SCALE_KEYS = ("species", "scale_card", "scale_position", "extra_scales", "by")
_SCALE_DEFAULTS = {key: facts.Fish.model_fields[key].default for key in _SCALE_KEYS}
_LATEST_REPLACED = 200
_LIMIT_NAMES = {  # JSON Schema's names, and the page's
    "minimum": "min",
    "exclusiveMinimum": "min",
    "maximum": "max",
    "maxLength": "maxlength",
    "enum": "choices",
}
_NOT_ON_FORMS = ("time_ms", "end_ms", "age_ms", "end_age_ms", "flag")
_compact = json.JSONEncoder(separators=(",", ":")).encode


def _limits(schema: Json) -> Json:
    """Convert a field's JSON Schema to the attributes of an HTML input."""
    schema = schema.get("anyOf", [schema])[0]  # an optional field's own type
    if values := schema.get("patternProperties"):  # a table, with an input for each value
        [schema] = values.values()
    limits = {_LIMIT_NAMES[key]: value for key, value in schema.items() if key in _LIMIT_NAMES}
    if pattern := schema.get("pattern"):  # browsers need these two escaped at the end of a class
        limits["pattern"] = re.sub(r"([-|])\]", r"\\\1]", pattern)
    return limits


def _field_limits(entry: type[facts.Entry]) -> Json:
    """Return the limits and choices of each field that the crew may fill in."""
    fields = {}
    for name, field in entry.model_fields.items():
        # The whole model's schema would be simpler, but pydantic would keep it in memory.
        limits = _limits(TypeAdapter(field.rebuild_annotation()).json_schema())
        if field.is_required():
            limits["required"] = True
        if limits and name not in _NOT_ON_FORMS:
            fields[name] = limits
    return fields


def tablet_setup(settings: Settings) -> Json:
    """Return the screens that the site uses, and the rules and limits that they apply."""
    return {
        "timezone": settings.timezone,
        "season_starts": settings.season_starts or "01-01",
        "screens": settings.screens(),
        "species": settings.tablet.species or settings.fish.species,
        "plans": {name: plan.model_dump() for name, plan in settings.plans().items()},
        "juvenile_mm": JUVENILE_MM,
        "jack_under_mm": settings.fish.jack_under_mm,
        "wand_window_s": settings.fish.wand_window_s,
        "tag_codes": [code.model_dump() for code in settings.tag_code],
        "large_run": LARGE_RUN,
        "recheck_at": RECHECK_AT,
        "shortest_adult_mm": facts.Fish.SHORTEST_ADULT_MM,
        "reading_ranges": facts.ManualReading.RANGES,
        "clock_slack_ms": CLOCK_SLACK_MS,
        "fields": {kind: _field_limits(entry) for kind, entry in facts.ENTRIES.items()},
        "marks": list(MARKS),
        "counters": settings.names("counter"),
        "wheels": settings.names("wheel"),
        "wands": settings.names("wand"),
    }


def worksheet(tallies: Tallies, day: date) -> bytes:
    """Return the season's scale cards, tags, operations, counter checks and smolts, as JSON."""
    derived, calendar = tallies.derived, tallies.calendar
    season = tallies.season_on(day)
    gear = derived.between(facts.Gear, *season.bounds)
    operations = derived.between(facts.Operation, *season.bounds)
    rest = {
        "tags_applied": derived.labels("tag_applied:", *season.bounds),
        "head_straps": derived.labels("head_strap:", *season.bounds),
        "replaced": derived.journal.lately_replaced(_LATEST_REPLACED),
        "operations": entry_history.entries_as_json(tallies, [*gear, *operations]),
        "detection": counter_checks(derived, calendar, *season.bounds),
        "smolts": smolts(derived, calendar, calendar.season_of(day)),
    }
    # Scales are encoded one fish at a time, because a season of them as objects takes megabytes.
    text = bytearray(b'{"scales":[')
    for _, time_ms, body in derived.bodies("scales:", *season.bounds):
        fish = json.loads(body)
        fields = {key: fish.get(key, default) for key, default in _SCALE_DEFAULTS.items()}
        text += _compact({"date": str(calendar.day(time_ms))} | fields).encode() + b","
    return b"%s],%s" % (text.removesuffix(b","), _compact(rest)[1:].encode())


def tag_history(tallies: Tallies, number: str) -> list[Json]:
    """List every time that a fish with this numbered tag was handled, in any season."""
    labels = [serial_label(field, number) for field in ("tag_applied", "tag_seen")]
    handled = [placed for label in labels for placed in tallies.derived.labelled(label)]
    found = {placed.record.uid: placed for placed in handled}  # one entry may have both labels
    return entry_history.entries_as_json(tallies, found.values())
