"""Lists what a version of Picket offers to programs: names, arguments, flags and routes.

At each release, run `python tests/released/surface.py > tests/released/VERSION.txt`.
"""

import dis
import inspect
import pkgutil
from importlib import import_module
from itertools import pairwise
from unittest.mock import MagicMock

import click
from pydantic import BaseModel

PACKAGES = ("drivers", "station", "office")


def modules():
    for name in PACKAGES:
        yield (package := import_module(name))
        for found in pkgutil.walk_packages(package.__path__, f"{name}."):
            yield import_module(found.name)


def signature_of(thing):
    """Return the parameters without their types, and with None for every default."""
    if inspect.isclass(thing) and issubclass(thing, BaseModel):
        fields = thing.model_fields.items()
        keywords = (name if field.is_required() else f"{name}=None" for name, field in fields)
        return f"(*, {', '.join(keywords)})" if fields else "()"
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return ""
    plain = [
        each.replace(
            annotation=each.empty, default=each.empty if each.default is each.empty else None
        )
        for each in parameters
    ]
    return str(inspect.Signature(plain))


def attributes(cls):
    """Name a class's fields, and the public attributes that its methods set."""
    found = set()
    for base in getattr(cls, "__mro__", ()):
        if base.__module__.startswith(PACKAGES):
            found.update(vars(base).get("__annotations__", ()))
            for method in filter(inspect.isfunction, vars(base).values()):
                steps = pairwise(dis.get_instructions(inspect.unwrap(method)))
                found.update(
                    step.argval
                    for before, step in steps
                    if step.opname == "STORE_ATTR" and "self" in str(before.argval)
                )
    return {name for name in found if not name.startswith("_")}


def names():
    for module in modules():
        for name, thing in vars(module).items():
            is_code = inspect.isfunction(thing) or inspect.isclass(thing)
            if name.startswith("_") or not is_code or thing.__module__ != module.__name__:
                continue
            yield f"{module.__name__}:{name}{signature_of(thing)}"
            yield from (f"{module.__name__}:{name}.{each}" for each in attributes(thing))
            for member_name, member in vars(thing).items() if inspect.isclass(thing) else ():
                is_member = callable(member) or isinstance(member, property | classmethod)
                if is_member and not member_name.startswith(("_", "model_")):
                    signature = signature_of(getattr(thing, member_name))
                    yield f"{module.__name__}:{name}.{member_name}{signature}"


def _flags(words, command):
    yield words
    for option in command.params:
        if isinstance(option, click.Option):
            yield from (f"{words} {flag}" for flag in (*option.opts, *option.secondary_opts))
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _flags(f"{words} {name}", subcommand)


def flags_and_routes():
    yield from _flags("picket", import_module("station.cli").main)
    yield from _flags("picket-office", import_module("office.cli").main)
    apps = {
        "station": import_module("station.web.app").station_app(MagicMock()),
        "office": import_module("office.web.app").office_app(MagicMock()),
    }
    for side, app in apps.items():
        for route in app.routes:
            yield from (f"{side} {verb} {route.path}" for verb in sorted(route.methods))


if __name__ == "__main__":
    print(*sorted({*names(), *flags_and_routes()}), sep="\n")
