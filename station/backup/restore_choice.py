"""Which copy `picket restore` is to bring back, and whether it belongs to this station."""

import sqlite3
from collections import deque
from contextlib import suppress
from pathlib import Path

from station.backup.copies import Backup, backup_at, backups_in, needed
from station.backup.merge import salvaged
from station.backup.site_check import counts_beyond, days_in_both, worded_days
from station.core.errors import PicketError, shown
from station.core.folder import Folder
from station.journal import facts
from station.journal.database import check_format
from station.journal.store import Journal
from station.settings.model import Settings
from station.tally.doubts.card_overlap import by_card, card_overlaps
from station.tally.store.derived_tables import Derived
from station.tally.time.boots import stream_spans
from station.tally.time.clock_repair import boot_times
from station.tally.time.record_times import written_at


def choose(place: Path, station: str | None) -> tuple[list[Path], list[str]]:
    """Take a backup, a folder of them or a database, and return databases with any warnings.

    The fullest is first: the newest backup may be that of a new card with nothing on it yet.
    """
    if place.is_file() and not (place.name == "station.db" and backup_at(place.parent)):
        check_format(place)
        return [place], [f"{place} has no checksum, so what can be read of it is taken on trust."]
    place = place.parent if place.is_file() else place
    if one := backup_at(place):
        found = [one]
    elif not (found := backups_in(place, station) or backups_in(place)):
        raise PicketError(f"there is no backup in {place}; is the medium plugged in?")
    if len(names := sorted({each.manifest.station for each in found})) > 1:
        raise PicketError(f"{place} has backups of {', '.join(names)}; name the one to restore")
    bad: list[Backup] = []
    if whole := sorted(needed(found, bad.append), key=lambda each: -each.manifest.records):
        for backup in whole:
            check_format(backup.folder.database)
        warnings = [f"{each.folder.path} fails its checksum, and was passed over." for each in bad]
        return [backup.folder.database for backup in whole], warnings
    raise PicketError(
        f"{found[0].folder.path} fails its checksum, and nothing was restored. Use another backup,"
        " or copy its station.db elsewhere and name that file to take what can be read of it"
    )


def _sign_of_two_sites(ours: Journal, theirs: Journal, settings: Settings) -> str | None:
    """Look for what a card and its spare never show. Sharing a past proves nothing: clones do."""
    our_ends, their_ends = ours.ends(), theirs.ends()
    if next(counts_beyond(theirs, their_ends, our_ends), None) is None:
        return None
    cards = by_card(stream_spans(ours, Derived(ours).boot_times())).values()
    this_card = max(cards, key=lambda card: card[-1].first.order, default=[])
    made_here = {span.stream.id: span.last.seq for span in this_card}
    our_first = next(counts_beyond(ours, made_here, their_ends), None)
    names = (_name(theirs), settings.name, _name(ours) if our_first else None)
    if len({name.casefold() for name in names if name}) > 1:
        return f"it has gone on counting as {shown(names[0])}"
    if not our_first:
        return None
    landmarks = {*ours.landmarks(facts.TrueTime.kind), *theirs.landmarks(facts.TrueTime.kind)}
    boots, calendar = boot_times(sorted(landmarks, key=lambda e: e.order)), settings.calendar()
    spans = [*stream_spans(ours, boots), *stream_spans(theirs, boots)]
    longest = {span.stream: span for span in sorted(spans, key=lambda span: span.last.seq)}
    for start_ms, end_ms, _ in card_overlaps(sorted(longest.values(), key=lambda e: e.first.order)):
        return f"both were counting from {calendar.minute(start_ms)} to {calendar.minute(end_ms)}"
    own = counts_beyond(ours, our_ends, their_ends), counts_beyond(theirs, their_ends, our_ends)
    if days := days_in_both(*own, boots, calendar):
        return f"both have counts of their own on {worded_days(days)}"
    [their_last] = deque(counts_beyond(theirs, their_ends, our_ends), maxlen=1)
    (first_ms, is_doubtful), (last_ms, _) = (written_at(e, boots) for e in (our_first, their_last))
    if first_ms < last_ms and (not is_doubtful or our_first.stream.boot == their_last.stream.boot):
        return f"it was still counting on {calendar.day(last_ms)}, after this card had begun to"
    return None


def check_belongs(copy: Path, folder: Folder, settings: Settings, same_site: bool = False) -> None:
    """Keep another river's fish, or a demo's, out of this station's journal."""
    with salvaged(copy) as theirs, salvaged(folder.database) as ours:
        if not theirs or not (streams := theirs.streams()):
            raise PicketError(f"{copy} has no records that can be read")
        if theirs.simulated != settings.simulated:
            raise PicketError(f"{copy} and this station are not both simulated or both real")
        if same_site:
            return
        names = (_name(theirs), _name(ours) if ours else None, settings.name)
        is_related = ours and any(ours.stream(each.id) for each in streams)
        if not is_related and (not names[0] or len({e.casefold() for e in names if e}) > 1):
            raise PicketError(
                f"{copy} is from {shown(names[0]) if names[0] else 'an unknown station'}, and this"
                f" is {shown(names[1] or settings.name)}; nothing was restored. Use a new folder"
                " or, if this site has been renamed, give --same-site"
            )
        sign = None
        with suppress(sqlite3.DatabaseError, UnicodeError, TypeError):  # one of them is damaged
            sign = _sign_of_two_sites(ours, theirs, settings) if ours else None
    if sign:
        raise PicketError(
            f"{copy} seems to be from another site than {shown(settings.name)}: {sign}. Nothing was"
            " restored. Use this station's own backup or, if it is all one site, give --same-site"
        )


def _name(journal: Journal) -> str | None:
    """Read the latest name from the head of the streams, which needs no index to be whole."""
    with suppress(sqlite3.Error):
        for stream in reversed(journal.streams()):
            for record in journal.after(stream, 0, 200):
                if isinstance(fact := record.fact(), facts.Setup):
                    return fact.name
    return None
