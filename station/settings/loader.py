"""Reads `station.toml` in any common encoding, with errors that name the key at fault."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from drivers.core.registry import find_driver
from drivers.core.settings import DeviceSettings
from station.core.errors import Location, PicketError, describe_problems, quoted, suggestion
from station.journal.sums import CREW
from station.settings.model import Settings
from station.tables.text_files import read_text

MAX_BYTES = 256 * 1024
_HEADERS = {"device": "[[device]]", "tag_code": "[[tag_code]]", "plan": "[plan.coho] or the like"}
_MAX_DEPTH = 16
_KEY_PART = r"""[\w-]+|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'"""
_DEEP_KEY = re.compile(rf"(?m)(?:^|[\[{{,])(?:[ \t]*(?:{_KEY_PART})[ \t]*\.){{{_MAX_DEPTH}}}")
_Keys = tuple[str, ...]
M = TypeVar("M", bound=BaseModel)


def read_toml_text(path: Path) -> str:
    with path.open("rb") as file:
        return read_text(path, file, MAX_BYTES)


def load_table(path: Path) -> dict[str, Any]:
    """Read any hand-written TOML file."""
    return _parsed(read_toml_text(path), str(path))


def load_settings(path: Path) -> Settings:
    try:
        text = read_toml_text(path)
    except (FileNotFoundError, NotADirectoryError):
        raise PicketError(
            f"there is no {path}; give a station's folder, or make one with picket init"
        ) from None
    return parse_settings(text, str(path))


def _parsed(text: str, source: str) -> dict[str, Any]:
    text = text.replace("\r\n", "\n").replace("\r", "\n") + "\n"
    if deep := _DEEP_KEY.search(text):  # tomllib's cost grows as the square of a key's parts
        line = text.count("\n", 0, deep.end()) + 1
        raise PicketError(f"{source}: line {line} has a key of over {_MAX_DEPTH} parts")
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise PicketError(f"{source} is not valid TOML: {error}{_hint(text, error)}") from None
    if unusable := next(_unusable(table, ()), None):
        path, problem = unusable
        raise PicketError(f"{source}: {quoted('.'.join(path))[1:-1]}: {problem}")
    return table


def parse_settings(text: str, source: str = "station.toml") -> Settings:
    """Return the settings in a TOML text, or raise an error that lists every problem."""
    table = _parsed(text, source)
    found: list[str] = []
    tables = table.pop("device", [])
    if not (isinstance(tables, list) and all(isinstance(item, dict) for item in tables)):
        raise PicketError(f"{source}: device: write each as [[device]], with double brackets")
    devices = [_device(device, number, found) for number, device in enumerate(tables, 1)]
    table["device"] = [device for device in devices if device]
    settings = validated(Settings, table, "", found)
    if settings and not found:
        found += _clashes(settings)
    if found or not settings:
        raise PicketError("\n".join(f"{source}: {problem}" for problem in found))
    return settings


def _unusable(value: object, path: _Keys, depth: int = 0) -> Iterator[tuple[_Keys, str]]:
    """Find values that no setting can have, and that an error could not safely quote."""
    if depth > _MAX_DEPTH:
        yield path, "is nested too deeply"
    elif isinstance(value, int) and value.bit_length() > 64:
        yield path, "is too large a number"
    elif isinstance(value, str) and "\0" in value:
        yield path, "has a zero character"
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _unusable(inner, (*path, key), depth + 1)
    elif isinstance(value, list):
        for inner in value:
            yield from _unusable(inner, path, depth + 1)


def _hint(text: str, error: Exception) -> str:
    """Quote the line of a TOML syntax error, with advice if the mistake is a common one."""
    if not (at := re.search(r"\(at line (\d+), column \d+\)$", str(error))):
        return ""
    line = text.split("\n")[int(at[1]) - 1]
    hint = f"\n  {quoted(line)}"
    if any(quote in line for quote in "\u201c\u201d\u2018\u2019"):
        hint += "\n  It has curly quotes; type straight ones."
    elif "\xa0" in line:
        hint += "\n  It has a no-break space; type an ordinary one."
    elif "overwrite" in str(error):
        hint += "\n  That key is already set. Is the [[device]] line above it still commented out?"
    elif "\\" in line:
        hint += "\n  Put text that has a backslash in 'single quotes'."
    return hint


def _table_in(model: type[BaseModel], key: str) -> type[BaseModel] | None:
    """Return the model of the table, or of each of the tables, under a key."""
    annotation: Any = model.model_fields[key].annotation
    inner = (annotation, *get_args(annotation))[-1]
    return inner if isinstance(inner, type) and issubclass(inner, BaseModel) else None


def _keys(model: type[BaseModel] | None) -> list[str]:
    return [field.alias or name for name, field in model.model_fields.items()] if model else []


def _advice(model: type[BaseModel], location: Location) -> str:
    """Guess what an unknown key was meant to be, or where it was meant to go."""
    *path, key = (part for part in location if isinstance(part, str))
    table = model
    for part in path:
        if part in table.model_fields:
            table = _table_in(table, part) or table
    if path and (close := suggestion(key, _keys(table))):
        return close
    is_device = issubclass(model, DeviceSettings)
    for name in model.model_fields:
        if key in _keys(_table_in(model, name)):
            header = f"[[device.{name}]]" if is_device else _HEADERS.get(name, f"[{name}]")
            return f" (it belongs under {header})"
    if key in _keys(model):
        return f" (it belongs above the first {'[[device.reading]]' if is_device else '[table]'})"
    if is_device and any(key in _keys(_table_in(Settings, name)) for name in Settings.model_fields):
        return " (it is not a device setting; move it above the devices, under its own [table])"
    return suggestion(key, _keys(table))


def validated(model: type[M], table: dict[str, Any], where: str, found: list[str]) -> M | None:
    """Return the table as a model. If it is invalid, add its problems to `found` instead."""
    try:
        return model.model_validate(table)
    except ValidationError as error:
        problems = describe_problems(error, lambda at: _advice(model, at))
        found += [where + problem for problem in problems]
        return None


def _device(table: dict[str, Any], number: int, found: list[str]) -> DeviceSettings | None:
    where = f"device {quoted(table['name']) if 'name' in table else number}: "
    if "driver" not in table:
        found.append(f"{where}driver: is missing")
        return None
    try:
        driver = find_driver(str(table["driver"]))
    except LookupError as error:
        found.append(f"{where}driver: {error}")
        return None
    return validated(driver.settings_class, table, where, found)


def _clashes(settings: Settings) -> Iterator[str]:
    """Describe settings that are each valid but contradict one another."""
    owners = {f"name {CREW}": "the crew's own readings"}
    for device in settings.device:
        for claim in (f"name {device.name}", *device.claims()):
            if owners.get(claim) == f"device {device.name!r}" and claim.startswith("pin"):
                yield f"device {device.name!r}: {claim} is given twice; each input needs its own"
            elif claim in owners:
                yield f"device {device.name!r}: {claim} is already used by {owners[claim]}"
            owners[claim] = f"device {device.name!r}"
    for key, names in (
        ("fish.jack_under_mm", settings.fish.jack_under_mm),
        ("plan", settings.plan),
        ("tablet.species", settings.tablet.species or ()),
        ("tag_code.species", [code.species for code in settings.tag_code]),
    ):
        for species in sorted(set(names) - set(settings.fish.species)):
            yield f"{key}: {species} is not a species; add it to fish.extra_species"
    if settings.escapement == "counter" and not settings.names("counter"):
        yield 'escapement: is "counter", but no device is a counter'
    if settings.gpio.mock_feed and settings.gpio.pin_factory != "mock":
        yield 'gpio.mock_feed: works only with pin_factory = "mock"'
