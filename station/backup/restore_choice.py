"""Chooses the copies that `picket restore` will use, and checks that they are this station's."""

import sqlite3
from collections import deque
from contextlib import suppress
from pathlib import Path

from station.backup.copies import Backup, backup_at, backups_in, backups_to_restore
from station.backup.merge import open_for_salvage
from station.backup.own_card import find_own_card
from station.backup.site_check import counts_between, days_in_both, describe_days
from station.core.errors import PicketError, quoted
from station.core.folder import Folder
from station.journal import facts
from station.journal.database import check_format
from station.journal.store import Journal
from station.settings.model import Settings
from station.tally.doubts.card_overlap import card_overlaps
from station.tally.time.boots import stream_spans
from station.tally.time.clock_repair import boot_times
from station.tally.time.record_times import written_at


def choose_copies(place: Path, station: str | None) -> tuple[list[Path], list[str]]:
    """Return the databases to restore from a backup, a folder of backups or a file, and warnings.

    The fullest comes first, because the newest backup may be from a new card that is still empty.
    """
    if place.is_file() and not (place.name == "station.db" and backup_at(place.parent)):
        check_format(place)
        warning = f"{place} has no checksum, so its readable records are restored unchecked."
        return [place], [warning]
    place = place.parent if place.is_file() else place
    one = backup_at(place)
    found = [one] if one else backups_in(place, station) or backups_in(place)
    if not found:
        raise PicketError(f"there is no backup in {place}; is the medium plugged in?")
    names = sorted({backup.manifest.station for backup in found})
    if len(names) > 1:
        raise PicketError(f"{place} has backups of {', '.join(names)}; name the one to restore")
    bad: list[Backup] = []
    whole = list(backups_to_restore(found, bad.append))
    if not whole:
        raise PicketError(
            f"{found[0].folder.path} fails its checksum, and nothing was restored. Use another"
            " backup, or copy its station.db elsewhere and name that file to restore what can be"
            " read of it"
        )
    whole.sort(key=lambda backup: -backup.manifest.records)
    for backup in whole:
        check_format(backup.folder.database)
    warnings = [f"{backup.folder.path} fails its checksum, and was skipped." for backup in bad]
    return [backup.folder.database for backup in whole], warnings


def _sign_of_two_sites(ours: Journal, theirs: Journal, settings: Settings) -> str | None:
    """Describe evidence that the journals are from two sites, not from a card and its spare.

    Shared history proves nothing, because cloned cards have it too.
    """
    our_ends, their_ends = ours.ends(), theirs.ends()
    if next(counts_between(theirs, their_ends, our_ends), None) is None:
        return None
    this_card, _ = find_own_card(ours)
    made_here = {span.stream.id: span.last.seq for span in this_card}
    our_first = next(counts_between(ours, made_here, their_ends), None)
    their_name = _name(theirs)
    names = (their_name, settings.name, _name(ours) if our_first else None)
    if len({name.casefold() for name in names if name}) > 1:
        return f"it has gone on counting as {quoted(their_name)}"
    if not our_first:
        return None
    landmarks = {*ours.landmarks(facts.TrueTime.kind), *theirs.landmarks(facts.TrueTime.kind)}
    boots = boot_times(sorted(landmarks, key=lambda record: record.order))
    calendar = settings.calendar()
    spans = [*stream_spans(ours, boots), *stream_spans(theirs, boots)]
    longest = {span.stream: span for span in sorted(spans, key=lambda span: span.last.seq)}
    in_order = sorted(longest.values(), key=lambda span: span.first.order)
    if overlap := next(card_overlaps(in_order), None):
        start_ms, end_ms, _ = overlap
        return f"both were counting from {calendar.minute(start_ms)} to {calendar.minute(end_ms)}"
    own = counts_between(ours, our_ends, their_ends), counts_between(theirs, their_ends, our_ends)
    if days := days_in_both(*own, boots, calendar):
        return f"both have counts of their own on {describe_days(days)}"
    [their_last] = deque(counts_between(theirs, their_ends, our_ends), maxlen=1)
    first_ms, is_doubtful = written_at(our_first, boots)
    last_ms, _ = written_at(their_last, boots)
    if first_ms < last_ms and (not is_doubtful or our_first.stream.boot == their_last.stream.boot):
        return f"it was still counting on {calendar.day(last_ms)}, after this card had begun to"
    return None


def check_belongs(copy: Path, folder: Folder, settings: Settings, same_site: bool = False) -> None:
    """Refuse a copy that holds another river's fish, or a demo's."""
    with open_for_salvage(copy) as theirs, open_for_salvage(folder.database) as ours:
        if not theirs or not theirs.streams():
            raise PicketError(f"{copy} has no records that can be read")
        if theirs.simulated != settings.simulated:
            raise PicketError(f"{copy} and this station are not both simulated or both real")
        if same_site:
            return
        their_name = _name(theirs)
        our_name = _name(ours) if ours else None
        names = {name.casefold() for name in (their_name, our_name, settings.name) if name}
        is_related = ours is not None and any(ours.stream(stream.id) for stream in theirs.streams())
        if not is_related and (not their_name or len(names) > 1):
            raise PicketError(
                f"{copy} is from {quoted(their_name) if their_name else 'an unknown station'}, and"
                f" this is {quoted(our_name or settings.name)}; nothing was restored. Use a new"
                " folder or, if this site has been renamed, give --same-site"
            )
        sign = None
        with suppress(sqlite3.DatabaseError, UnicodeError, TypeError):  # one of them is damaged
            sign = _sign_of_two_sites(ours, theirs, settings) if ours else None
    if sign:
        raise PicketError(
            f"{copy} seems to be from another site than {quoted(settings.name)}: {sign}. Nothing"
            " was restored. Use this station's own backup or, if it is all one site, give"
            " --same-site"
        )


def _name(journal: Journal) -> str | None:
    """Return the station's latest name from its streams' first records, without using an index."""
    with suppress(sqlite3.Error):
        for stream in reversed(journal.streams()):
            for record in journal.after(stream, 0, 200):
                fact = record.fact()
                if isinstance(fact, facts.Setup):
                    return fact.name
    return None
