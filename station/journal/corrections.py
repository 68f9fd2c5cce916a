"""Which version of a corrected entry stands. The answer depends on the records alone."""

from collections.abc import Iterable

from station.journal.facts import Void
from station.journal.records import Record


def distinct(family: Iterable[Record]) -> list[Record]:
    """Put versions in order of writing, each once. A restored station may have taken one again."""
    by_uid: dict[str | None, Record] = {}
    for record in sorted(family, key=lambda record: record.order):
        by_uid.setdefault(record.uid, record)
    return list(by_uid.values())


def lineage(family: Iterable[Record]) -> list[Record]:
    """Return the version that stands, then the one it replaced, and so on back.

    Of two corrections to one version the later stands, so there is never a second fish.
    """
    versions = {record.uid: record for record in distinct(family)}
    replaced = {record.replaces for record in versions.values()}
    standing = [uid for uid in versions if uid not in replaced]
    line = []
    uid = standing[-1] if standing else None
    while uid in versions:
        line.append(versions.pop(uid))
        uid = line[-1].replaces
    return line


def in_conflict(family: Iterable[Record]) -> bool:
    """Say whether the latest version was made without sight of the one before it."""
    versions = distinct(family)
    if len(versions) < 2 or versions[-1].kind == versions[-2].kind == Void.kind:
        return False
    return versions[-1].replaces != versions[-2].uid
