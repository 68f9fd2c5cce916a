"""`picket record`: one crew entry from the command line."""

import json
import uuid
from contextlib import suppress
from datetime import datetime
from zoneinfo import ZoneInfo

import click

from station.cli.common import check_is_station, folder_argument, warn
from station.core.errors import PicketError, quoted
from station.core.folder import Folder


def local_time(name: str, text: str, zone: ZoneInfo) -> str:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise PicketError(f"{name}: {quoted(text)} is not a time like '2026-09-04 10:15'") from None
    early, late = (moment.replace(tzinfo=moment.tzinfo or zone, fold=fold) for fold in (0, 1))
    if early.utcoffset() != late.utcoffset():
        raise PicketError(f"{name}: clocks change at {text}; add the offset: {early.isoformat()}")
    return early.isoformat()


def _parsed(kind: str, fields: tuple[str, ...], zone: ZoneInfo) -> dict[str, object]:
    from station.recording.entry_parser import SENT_MODELS

    schemas = SENT_MODELS[kind].model_json_schema()["properties"]
    found: dict[str, object] = {}
    for field in fields:
        name, equals, text = field.partition("=")
        if not equals or name in found or name == "kind":
            raise PicketError(f"{quoted(field)}: give each field once, as FIELD=VALUE")
        is_time = text and name in ("time", "end")
        found[name] = local_time(name, text, zone) if is_time else text or None
        schema = schemas.get(name, {})
        if schema.get("anyOf", [schema])[0].get("type", "string") != "string":
            with suppress(ValueError, RecursionError):  # a bad value is refused later, by name
                found[name] = json.loads(text)
    return found


class _KindChoice(click.Choice[str]):
    """Loads the kinds of entry only when they are needed, so that other commands start quickly."""

    def __init__(self) -> None:
        self.case_sensitive = True

    @property
    def choices(self) -> tuple[str, ...]:  # type: ignore[override]
        from station.journal.kinds import ENTRIES

        return tuple(ENTRIES)


@click.command()
@folder_argument
@click.argument("kind", type=_KindChoice(), metavar="KIND")
@click.argument("fields", nargs=-1, metavar="[FIELD=VALUE]...")
def record(folder: Folder, kind: str, fields: tuple[str, ...]) -> None:
    """Store one entry, whether or not the station is running, and print its id.

    KIND is fish, gear, operation, reading, note, void or another kind of entry, and the fields are
    the same as in the API. A time with no offset is in the station's zone. With replaces=ID,
    give only what changes; FIELD= with no value clears a field.

    \b
      picket record DIR gear state=in time="2026-06-01 08:00"
      picket record DIR fish species=coho count=12 adipose=intact
      picket record DIR operation what=pickets_pulled time="2026-09-23 02:00"
      picket record DIR operation replaces=ID end="2026-09-25 16:30"
      picket record DIR reading quantity=stage_cm value=92 by=AB
      picket record DIR fish replaces=ID species=sockeye
      picket record DIR void replaces=ID
    """
    from station.recording.submit import store_entry
    from station.tally import entry_history
    from station.tally.tallies import station_tallies
    from station.tally.terminal_text import entry_as_text

    check_is_station(folder)
    with station_tallies(folder.database) as tallies:
        given = _parsed(kind, fields, tallies.calendar.zone)
        if old := given.pop("replaces", None):
            given = entry_history.correction(tallies, str(old), kind, given)
    filled = {name: value for name, value in given.items() if value is not None}
    entry = {"id": str(uuid.uuid4()), "kind": kind} | filled
    try:
        warnings = store_entry(folder, entry)
    except PicketError as error:
        raise PicketError(str(error).replace("record 1: ", "", 1)) from None
    with station_tallies(folder.database) as tallies:
        stored = entry_history.entry(tallies, str(entry["id"]))
    click.echo(stored["id"])
    click.echo(f"Stored for {stored['time'][:10]} {entry_as_text(stored, with_id=False)}", err=True)
    warn([warning.removeprefix("record 1: ") for warning in warnings])
