"""`picket record`: one crew entry from the command line."""

import json
import uuid
from contextlib import closing, suppress
from datetime import datetime
from zoneinfo import ZoneInfo

import click

from station.cli.common import folder_argument, settings_of, warn
from station.errors import PicketError, shown
from station.folder import Folder

_NOT_TEXT = ("count", "length_mm", "value", "recapture", "sample_only")


def _value(name: str, text: str, zone: ZoneInfo) -> object:
    """Read a value as the API wants it. What cannot be read is left for the API's own message."""
    with suppress(ValueError, OverflowError, RecursionError):
        if name in _NOT_TEXT:
            return json.loads(text)
        if name in ("time", "end") and (moment := datetime.fromisoformat(text)).tzinfo is None:
            early, late = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
            if early.utcoffset() != late.utcoffset():
                raise PicketError(
                    f"{name}: clocks change at {text}; add the offset, as in {early.isoformat()}"
                )
            return early.isoformat()
    return text


@click.command()
@folder_argument
@click.argument("kind", type=click.Choice(["fish", "gear", "operation", "reading", "note", "void"]))
@click.argument("fields", nargs=-1, metavar="[FIELD=VALUE]...")
def record(folder: Folder, kind: str, fields: tuple[str, ...]) -> None:
    """Store one entry, whether or not the station is running, and print its id.

    The fields are the API's. A time with no offset is in the station's zone.

    \b
      picket record DIR gear state=in time="2026-06-01 08:00"
      picket record DIR fish species=coho count=12 adipose=intact
      picket record DIR void replaces=ID
    """
    from station.client import call
    from station.clock import Clock, SystemTime
    from station.locking import LockedError
    from station.recording.entries import parse_entries
    from station.recording.writer import Writer

    settings = settings_of(folder)
    entry: dict[str, object] = {"kind": kind}
    for field in fields:
        name, equals, text = field.partition("=")
        if not equals or name in entry:
            raise PicketError(f"{shown(field)}: give each field once, as FIELD=VALUE")
        entry[name] = _value(name, text, ZoneInfo(settings.timezone))
    entry.setdefault("id", str(uuid.uuid4()))
    document = {"records": [entry]}
    entries = parse_entries(document)
    try:
        with closing(Writer(folder, settings, Clock(SystemTime(), settings.clock.trust))) as writer:
            warnings = writer.submit(entries).warnings
    except LockedError:
        if not (url := folder.lock.read_text()):
            raise PicketError("the station is starting or busy; try again in a moment") from None
        body = json.dumps(document).encode()
        warnings = call("the station", f"{url}/api/v1/records", folder.crew_key(), body)["warnings"]
    click.echo(entries[0].id)
    warn(warnings)
