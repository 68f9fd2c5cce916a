"""Keeps the import paths of earlier releases working, by the table in `old_names.txt`.

`drivers`, `station` and `office` each import this package first. Nothing else uses it: Picket's own
code imports everything from where it is now.
"""

import sys
from collections import defaultdict
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

_LINES = Path(__file__).with_name("old_names.txt").read_text("utf-8").splitlines()
_TABLE = dict(line.split() for line in _LINES if line and not line.startswith("#"))
MODULES = {old: new for old, new in _TABLE.items() if ":" not in old}
NAMES = {old: new for old, new in _TABLE.items() if ":" in old}
_CHANGED = {*MODULES, *(old.partition(":")[0] for old in NAMES)}
_replaced: defaultdict[tuple[str, str], list[object]] = defaultdict(list)


def _locate(old_module: str, name: str) -> tuple[ModuleType, str]:
    """Return the module that now holds a name from an earlier release, and its new name."""
    if new := NAMES.get(f"{old_module}:{name}"):
        new_module, _, new_name = new.rpartition(":")
        return import_module(new_module or MODULES.get(old_module, old_module)), new_name
    if old_module in MODULES and f"{old_module}.{name}" not in _CHANGED and name[:2] != "__":
        return import_module(MODULES[old_module]), name
    raise AttributeError(f"module {old_module!r} has no attribute {name!r}")


class _MovedModule(ModuleType):
    """Stands for a module that has gone. Reading and setting reach the real names."""

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            return [each for each in dir(self) if not each.startswith("_")]
        return getattr(*_locate(self.__name__, name))

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("__") or f"{self.__name__}.{name}" in _CHANGED:
            super().__setattr__(name, value)  # Python is setting up this module or a submodule
            return
        module, new_name = _locate(self.__name__, name)
        if hasattr(module, new_name):
            _replaced[self.__name__, name].append(getattr(module, new_name))
        setattr(module, new_name, value)

    def __delattr__(self, name: str) -> None:
        """Testing tools undo a patch by deleting it, and expect the original to show through."""
        module, new_name = _locate(self.__name__, name)
        if earlier := _replaced[self.__name__, name]:
            setattr(module, new_name, earlier.pop())
        else:
            delattr(module, new_name)

    def __dir__(self) -> list[str]:
        prefix = f"{self.__name__}:"
        names = {old.removeprefix(prefix) for old in NAMES if old.startswith(prefix)}
        if self.__name__ in MODULES:
            names.update(vars(import_module(MODULES[self.__name__])))
        return sorted(names)


class _OldNames(MetaPathFinder, Loader):
    """Finds modules that have gone, and lets those that remain answer to their old names."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        is_reload = target is not None and not isinstance(target, _MovedModule)
        if name not in _CHANGED or is_reload:
            return None
        spec = PathFinder.find_spec(name, path)
        # An upgrade can leave an empty folder where a package was, and that has no origin.
        if spec is None or spec.origin is None:
            return ModuleSpec(name, self, is_package=True)
        spec.loader_state, spec.loader = spec.loader, self
        return spec

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        if spec.origin is None:
            return _MovedModule(spec.name)
        spec.loader = spec.loader_state  # from here on, Python loads the file in the usual way
        module = ModuleType(spec.name)
        vars(module)["__getattr__"] = lambda name: getattr(*_locate(spec.name, name))
        return module

    def exec_module(self, module: ModuleType) -> None:
        """A module that has gone has no code to run."""


sys.meta_path.insert(0, _OldNames())
