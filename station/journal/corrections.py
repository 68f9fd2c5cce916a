"""Finds the current version of a corrected entry. All its versions together are its family.

The answer depends only on the records, and not on the order in which they arrived.
"""

from collections.abc import Iterable

from station.journal.facts import Void
from station.journal.records import Record


def unique_versions(family: Iterable[Record]) -> list[Record]:
    """Sort versions in order of writing. Drop repeats, which a restored station may have stored."""
    by_uid: dict[str | None, Record] = {}
    for record in sorted(family, key=lambda record: record.order):
        by_uid.setdefault(record.uid, record)
    return list(by_uid.values())


def lineage(family: Iterable[Record]) -> list[Record]:
    """Return the current version, then the one it replaced, and so on back.

    If one version was corrected twice, the later correction wins, so no fish is counted twice.
    """
    versions = {record.uid: record for record in unique_versions(family)}
    replaced = {record.replaces for record in versions.values()}
    unreplaced = [uid for uid in versions if uid not in replaced]
    line = []
    uid = unreplaced[-1] if unreplaced else None
    while uid in versions:
        line.append(versions.pop(uid))
        uid = line[-1].replaces
    return line


def in_conflict(family: Iterable[Record]) -> bool:
    """Say whether the latest version was made by someone who had not seen the one before it."""
    versions = unique_versions(family)
    if len(versions) < 2 or versions[-1].kind == versions[-2].kind == Void.kind:
        return False
    return versions[-1].replaces != versions[-2].uid
