"""Whether the cards that send under one name are at one site."""

from office.identity.refusals import is_allowed, refuse_unless_allowed
from office.storage.stations import RegisteredStation
from station.backup.site_check import counts_beyond, days_in_both, worded_days
from station.journal.store import Journal
from station.sync.batches import holds_all
from station.sync.protocol import Ends
from station.tally.doubts.card_overlap import by_card, card_overlaps
from station.tally.store.derived_tables import Derived
from station.tally.store.ledger import calendar_of
from station.tally.time.boots import stream_spans
from station.tally.time.clock_repair import OFFICE, BootTime


def check_one_site(
    journal: Journal, station: RegisteredStation, sent: set[str], starts: Ends
) -> None:
    """Refuse streams that were counting while another card was.

    `starts` has the sender's own dates for boots whose true time has not arrived yet.
    """
    boots = {boot: BootTime(start_ms, OFFICE) for boot, start_ms in starts.items()}
    spans = stream_spans(journal, boots | dict(Derived(journal).boot_times()))
    cards = {name for name, its in by_card(spans).items() if any(e.stream.id in sent for e in its)}
    for start_ms, end_ms, pair in card_overlaps(spans):
        if cards & {*pair}:
            minute = calendar_of(journal).minute
            finding = f"two cards were both counting from {minute(start_ms)} to {minute(end_ms)}"
            refuse_unless_allowed(journal.conn, station, " and ".join(sorted(pair)), finding)


def check_bundle(journal: Journal, station: RegisteredStation, held: Ends, brought: Ends) -> None:
    """Look closer at a bundle that lacks records which were `held`, since it has no token."""
    if holds_all(brought, held) or holds_all(held, brought):
        return
    boots, calendar = Derived(journal).boot_times(), calendar_of(journal)
    cards = by_card(stream_spans(journal, boots))
    last = next(each for each in reversed(journal.streams()) if each.id in brought)
    subject = next(name for name, its in cards.items() if any(e.stream == last for e in its))
    if is_allowed(journal.conn, station.id, subject):
        return
    is_related = bool(held.keys() & brought.keys())
    here, there = (
        {(setup.site, setup.timezone) for stream, setup in journal.setups() if stream.id in ends}
        for ends in (held, brought)
    )
    if here and there and not here & there:
        refuse_unless_allowed(
            journal.conn, station, subject, "its kind of site or its time zone is another"
        )
    ours, theirs = counts_beyond(journal, held, brought), counts_beyond(journal, brought, held)
    if days := days_in_both(ours, theirs, boots, calendar, is_strict=not is_related):
        finding = f"the bundle and the office have different counts of {worded_days(days)}"
        refuse_unless_allowed(journal.conn, station, subject, finding)
