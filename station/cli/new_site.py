"""`picket new-site`."""

import json
import re
import uuid
from contextlib import closing

import click

from station.cli.common import DateParameter, folder_argument, settings_of
from station.core.errors import PicketError
from station.core.folder import Folder, write_whole


def _renamed(folder: Folder, name: str) -> str:
    """Give the settings with another name, and nothing else changed."""
    from station.settings.loader import MAX_BYTES, parse_settings
    from station.tables.text_files import read_text

    with folder.settings.open("rb") as file:
        text = read_text(folder.settings, file, MAX_BYTES)
    line = f"name = {json.dumps(name, ensure_ascii=False)}"
    text = re.sub(r"""(?m)^[ \t]*["']?name["']?[ \t]*=[^\r\n]*""", lambda _: line, text, count=1)
    if parse_settings(text, "--name").name != name:
        raise PicketError(f"change the name in {folder.settings} by hand, and leave out --name")
    return text


@click.command()
@folder_argument
@click.option("--name", help="The new site's name. Default: the one in the settings.")
@click.option(
    "--since",
    metavar="DATE|copied|now",
    help="Keep the card's own records from then on. It asks for this if in doubt.",
)
def new_site(folder: Folder, name: str | None, since: str | None) -> None:
    """Start a cloned card afresh, without the records of the site it was copied from.

    What it has counted here is kept. The station must be stopped, and the whole old database is
    left beside the new one.
    """
    from station.backup.new_site import COPIED, part, start_afresh
    from station.clock import Clock, SystemTime
    from station.core.locking import take_lock
    from station.journal import facts
    from station.journal.records import Draft
    from station.journal.store import journal_at
    from station.recording.writer import Writer
    from station.sync.state import SyncState
    from station.tally.time.intervals import FOREVER

    settings, since_ms = settings_of(folder), {"now": FOREVER, "copied": COPIED}.get(since or "")
    text = _renamed(folder, name) if name else None
    if since and since_ms is None:
        since_ms = settings.calendar().day_start(DateParameter().convert(since, None, None))
    take_lock(folder.lock).close()
    with journal_at(folder.database) as journal:
        old_name = part(journal, folder.database, since_ms).old_name or settings.name
    if old_name.casefold() == (name or settings.name).casefold():
        raise PicketError(f"a new site needs a name other than {old_name}; give --name")
    if (SyncState.of(folder).name or "").casefold() == (name or settings.name).casefold():
        raise PicketError(
            f"the office already has the old site's records under {name or settings.name}; give"
            " --name with another, and have that one retired with picket-office retire"
        )
    # If the power fails from here on, this keeps the old site's fish from passing for the new's.
    clock = Clock(SystemTime(), settings.clock.trust)
    with closing(Writer(folder, settings, clock)) as writer:
        writer.commit([Draft(facts.Inherited(name=old_name), clock.stamp(), str(uuid.uuid4()))])
    with take_lock(folder.lock):
        if text:
            write_whole(folder.settings, text, folder.settings.stat().st_mode & 0o777)
        counts, kept = start_afresh(folder, since_ms)
    settings = settings_of(folder)
    with closing(Writer(folder, settings, Clock(SystemTime(), settings.clock.trust))):
        folder.new_crew_key()
    click.echo(
        f"{settings.name} starts afresh, with the {counts:,} fish records and passages that were"
        f" made here. The old database is {kept}.\nNow enter its gear in, join the tablets again,"
        f" and put a token from picket-office add-station in {folder.settings}."
    )
