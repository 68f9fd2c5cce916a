"""What a command must have written, it hands to the running station, or else writes itself."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing, suppress
from typing import Any

from station.backup.copies import backup_at
from station.clock import Clock, SystemTime, system_ms
from station.core.errors import PicketError
from station.core.folder import Folder
from station.core.http_client import Link
from station.core.locking import holder_of
from station.crew.clock_corrections import correction
from station.importing.import_records import ImportChunk
from station.journal import facts
from station.journal.records import Draft
from station.journal.store import journal_at
from station.recording.entry_parser import parse_entries
from station.recording.writer import Writer
from station.settings.loader import load_settings
from station.settings.model import Settings
from station.tally.doubts.lost_records import missing_id
from station.tally.store.ledger import latest_setup
from station.tally.time.boots import Boot
from station.tally.time.clock_repair import OFFICE, claims_by_boot
from station.tally.time.intervals import FOREVER


def ask_station(folder: Folder, route: str, document: object = None) -> Any:
    """Return the running station's answer, or `None` if it is not running."""
    if not (running := holder_of(folder.lock)):
        return None
    with closing(Link("the station", running.split()[0], folder.crew_key())) as link:
        return link.json(f"/api/v1/{route}", document)


def now_ms(folder: Folder) -> int:
    """Give the time by the running station's clock, or else by the machine's."""
    with suppress(PicketError, OSError):
        if health := ask_station(folder, "health"):
            return int(health["now_ms"])
    return system_ms()


def store(folder: Folder, entry: dict[str, object]) -> list[str]:
    """Store one of the crew's entries, and return any warnings."""
    document = {"records": [entry]}
    entries = parse_entries(document)
    if answer := ask_station(folder, "records", document):
        return list(answer["warnings"])
    settings = load_settings(folder.settings)
    with closing(Writer(folder, settings, Clock(SystemTime(), settings.clock.trust))) as writer:
        return writer.submit(entries).warnings


def deliver(
    folder: Folder,
    settings: Settings,
    bodies: Iterable[tuple[int, bytes]],
    on_progress: Callable[[int], None],
) -> None:
    """Store an import, a piece to a commit."""
    with ExitStack() as stack:
        if running := holder_of(folder.lock):
            link = stack.enter_context(
                closing(Link("the station", running.split()[0], folder.crew_key()))
            )
        else:
            clock = Clock(SystemTime(), settings.clock.trust)
            writer = stack.enter_context(closing(Writer(folder, settings, clock)))
        for done, body in bodies:
            if running:
                link.send("/api/v1/imports", body)
            else:
                writer.commit(ImportChunk.parse(body).drafts(clock.stamp()))
            on_progress(done)


def tell_office_time(folder: Folder, settings: Settings, time_ms: int) -> None:
    """Date this boot by the office's clock, unless something better has."""
    uptime_ms = round(SystemTime().uptime() * 1000)
    if ask_station(folder, "clock", {"time_ms": time_ms}):
        return
    clock = Clock(SystemTime(), settings.clock.trust)
    with journal_at(folder.database) as journal:
        boot = journal.boot_now(clock.source.boot_id, uptime_ms)
        if all(stream.boot != boot for stream in journal.streams()):
            return
        claims = claims_by_boot(journal.landmarks(facts.TrueTime.kind)).get(boot, [])
    news = clock.resume(claims, -FOREVER, -FOREVER)
    if clock.offer(OFFICE, None, time_ms, uptime_ms) or news:
        Writer(folder, settings, clock).close()  # it begins with what the clock knows


def correct_boot(
    folder: Folder, settings: Settings, boot: Boot, start_ms: int, by: str | None
) -> None:
    calendar = settings.calendar()
    said = {"start": calendar.moment(start_ms).isoformat(), "by": by}
    if not ask_station(folder, f"boots/{boot.id}", said):
        clock = Clock(SystemTime(), settings.clock.trust)
        with closing(Writer(folder, settings, clock)) as writer:
            writer.commit([correction(clock, calendar, boot, start_ms, by)])


def note_gap(folder: Folder, settings: Settings, gap: facts.Missing) -> None:
    """Journal a gap. A running station is left to raise its own alert."""
    if not holder_of(folder.lock):
        clock = Clock(SystemTime(), settings.clock.trust)
        with closing(Writer(folder, settings, clock)) as writer:
            writer.commit([Draft(gap, clock.stamp(), missing_id(gap.stream, gap.seq))])


def take_up_settings(folder: Folder, settings: Settings) -> bool:
    """Journal the settings if they have changed, and say whether the journal now has them.

    A running station does that only at its next start, and a backup is never written to.
    """
    with journal_at(folder.database) as journal:
        if latest_setup(journal) == settings.setup():
            return True
    if holder_of(folder.lock) or backup_at(folder.path):
        return False
    Writer(folder, settings, Clock(SystemTime(), settings.clock.trust)).close()
    return True
