"""Every kind of record: its fields, its checks, and what it adds to the tallies.

To add a kind, write a subclass of `Fact` (or of `Entry`, if the crew makes it) with a `kind` of its
own, in any module here. It is found when Picket starts.
"""

import pkgutil
from collections.abc import Iterator
from importlib import import_module

from station.journal.kinds.base import Entry, Fact


def _kinds(base: type[Fact]) -> Iterator[type[Fact]]:
    for subclass in base.__subclasses__():
        if "kind" in vars(subclass) and subclass.__module__.startswith(__name__):
            yield subclass
        yield from _kinds(subclass)


for _module in pkgutil.iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")

FACTS = {fact.kind: fact for fact in sorted(_kinds(Fact), key=lambda fact: fact.kind)}
_entries = [fact for fact in FACTS.values() if issubclass(fact, Entry)]
ENTRIES = {entry.kind: entry for entry in sorted(_entries, key=lambda kind: not kind.moves_counts)}
"""The kinds that the crew makes, with those that affect the counts first."""
