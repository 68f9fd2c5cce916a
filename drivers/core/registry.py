"""Finds a driver by its name in the settings.

`drivers/beam_counter.py` is `beam-counter`, and its `DRIVER` is the class. Another package adds a
driver with an entry point in the group `picket.drivers`.
"""

import pkgutil
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from typing import Any

import drivers
from drivers.core.driver import Driver

_GROUP = "picket.drivers"


def built_in_names() -> list[str]:
    modules = pkgutil.iter_modules(drivers.__path__)
    return [module.name.replace("_", "-") for module in modules if not module.ispkg]


@cache
def find_driver(name: str) -> type[Driver[Any]]:
    """Return the driver's class, or raise `LookupError` with a message for the user."""
    if name in built_in_names():
        found = import_module(f"drivers.{name.replace('-', '_')}").DRIVER
    else:
        added = entry_points(group=_GROUP)
        if name not in added.names:
            known = ", ".join(sorted({*built_in_names(), *added.names}))
            raise LookupError(f'there is no driver "{name}"; choose from {known}')
        try:
            found = added[name].load()
        except Exception as error:
            raise LookupError(f'"{name}" did not load from {added[name].value}: {error}') from error
    if not (isinstance(found, type) and issubclass(found, Driver)):
        raise LookupError(f'"{name}" is registered, but is not a subclass of Driver')
    return found
