"""What a tablet keeps by it, so that it can go on working out of range."""

import json
from datetime import date

from station.journal import facts
from station.journal.fields import MARKS, label
from station.settings.model import Settings
from station.settings.sampling_plan import JUVENILE_MM
from station.tally import entry_history
from station.tally.detection import counter_checks
from station.tally.document import Tallies
from station.tally.figures import Json
from station.tally.smolts import LARGE_RUN, smolts

_SCALES = [
    (key, facts.Fish.model_fields[key].default)
    for key in ("species", "scale_card", "scale_position", "extra_scales", "by")
]
_REPLACED = 200
_compact = json.JSONEncoder(separators=(",", ":")).encode


def tablet_setup(settings: Settings) -> Json:
    """Say which screens the site uses, and give the rules that they apply."""
    return {
        "timezone": settings.timezone,
        "season_starts": settings.season_starts or "01-01",
        "screens": settings.screens(),
        "species": settings.tablet.species or settings.fish.species,
        "plans": {name: plan.model_dump() for name, plan in settings.plans().items()},
        "juvenile_mm": JUVENILE_MM,
        "jack_under_mm": settings.fish.jack_under_mm,
        "wand_window_s": settings.fish.wand_window_s,
        "tag_codes": [each.model_dump() for each in settings.tag_code],
        "large_run": LARGE_RUN,
        "marks": list(MARKS),
        "counters": settings.names("counter"),
        "wheels": settings.names("wheel"),
        "wands": settings.names("wand"),
    }


def worksheet(tallies: Tallies, day: date) -> bytes:
    """Give JSON, made a fish at a time: a season's scales as objects would take megabytes."""
    derived, calendar = tallies.derived, tallies.calendar
    season = tallies.season_on(day)
    scales = (
        {"date": str(calendar.day(time_ms))} | {key: fish.get(key, usual) for key, usual in _SCALES}
        for _, time_ms, body in derived.bodies("scales:", *season.bounds)
        for fish in [json.loads(body)]
    )
    gear = [
        each
        for kind in (facts.Gear, facts.Operation)
        for each in derived.between(kind, *season.bounds)
    ]
    rest = {
        "tags_applied": derived.labels("tag_applied:", *season.bounds),
        "head_straps": derived.labels("head_strap:", *season.bounds),
        "replaced": derived.journal.lately_replaced(_REPLACED),
        "operations": entry_history.described(tallies, gear),
        "detection": counter_checks(derived, calendar, *season.bounds),
        "smolts": smolts(derived, calendar, calendar.season_of(day)),
    }
    text = bytearray(b'{"scales":[')
    for each in scales:
        text += _compact(each).encode() + b","
    return b"%s],%s" % (text.removesuffix(b","), _compact(rest)[1:].encode())


def tag_history(tallies: Tallies, number: str) -> list[Json]:
    """List every time that a fish with this numbered tag was handled, in any season."""
    labels = (label(field, number) for field in ("tag_applied", "tag_seen"))
    found = {each.record.uid: each for label in labels for each in tallies.derived.labelled(label)}
    return entry_history.described(tallies, found.values())
