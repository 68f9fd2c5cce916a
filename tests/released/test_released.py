"""A program written against any release still works."""

import ast
import inspect
import pickle
import subprocess
import sys
from collections import Counter
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from unittest.mock import patch

import pytest

from picket_compat import MODULES, NAMES
from tests.released import surface

ROOT = Path(__file__).parents[2]
RELEASED = [
    line for path in Path(__file__).parent.glob("*.txt") for line in path.read_text().splitlines()
]


def as_function(signature):
    return inspect.signature(eval(f"lambda {signature[1:-1]}: None"))


def check_same_calls(old, new):
    """Make each kind of call that the old signature allowed, and see where the values land."""
    named = [p for p in old.parameters.values() if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    by_position = [p.name for p in named if p.kind is not p.KEYWORD_ONLY]
    only_position = [p.name for p in named if p.kind is p.POSITIONAL_ONLY]
    required = [p.name for p in named if p.default is p.empty]
    calls = [
        (by_position, [p.name for p in named]),
        (only_position, [p.name for p in named]),
        ([name for name in only_position if name in required], required),
    ]
    for positional, given in calls:
        keywords = {name: name for name in given if name not in positional}
        bound = new.bind(*positional, **keywords).arguments
        assert all(bound[name] == name for name in given if name not in only_position)


def test_every_released_name_takes_the_same_calls():
    broken = []
    lines = [line for line in RELEASED if ":" in line.partition(" ")[0]]
    for line in lines:
        name, bracket, parameters = line.partition("(")
        module, path = name.split(":")
        try:
            owner, _, attribute = path.partition(".")
            if not parameters and attribute in surface.attributes(
                getattr(import_module(module), owner)
            ):
                continue
            thing = attrgetter(path)(import_module(module))
            if parameters:
                now = as_function(surface.signature_of(thing))
                check_same_calls(as_function(bracket + parameters), now)
        except (ImportError, AttributeError, TypeError, KeyError, AssertionError) as error:
            broken.append(f"{line}: {error!r}")
    assert len(lines) > 1000 and broken == []


@pytest.mark.parametrize(
    "new", ["(b, a=None)", "(a)", "(a, b)", "(a, c=None)", "(a, *, c, b=None)"]
)
def test_the_check_notices_a_changed_signature(new):
    check_same_calls(as_function("(a, b=None)"), as_function("(a, b=None, c=None)"))
    with pytest.raises((TypeError, KeyError, AssertionError)):
        check_same_calls(as_function("(a, b=None)"), as_function(new))


def test_every_released_flag_and_route_remains():
    released = {line for line in RELEASED if ":" not in line.partition(" ")[0]}
    assert "picket tally --json" in released and "station GET /api/v1/tallies" in released
    assert released - set(surface.flags_and_routes()) == set()


def test_every_line_of_the_table_leads_somewhere():
    for old, new in MODULES.items():
        assert import_module(old) and import_module(new)
    for old in NAMES:
        module, name = old.split(":")
        assert hasattr(import_module(module), name), old


@pytest.mark.parametrize(
    "program",
    [
        "from station.tally.report import Query; Query(2025)",
        "import station.errors; station.errors.PicketError",
        "from station import errors, safekeeping; from station.safekeeping import keeper;"
        " errors.PicketError, keeper.Keeper",
        "from station.cli.tending import *; doctor, backup",
        "from drivers.wheel import Settings, Simulator",
        "import importlib, drivers.wheel as wheel; old = wheel.Wheel; importlib.reload(wheel);"
        " assert wheel.Wheel is not old and wheel.Settings is wheel.WheelSettings",
        "from office.estimators.composition import Fish, age_sex_length; assert callable(Fish)",
        "from office.estimators import chapman; assert callable(chapman.chapman)",
    ],
)
def test_each_way_of_importing_works_in_a_new_process(program):
    subprocess.run([sys.executable, "-W", "error", "-c", program], check=True)


def test_old_pickles_load_and_old_patches_reach_the_real_code():
    from station.tally.tallies import Query
    from station.tally.time import calendar

    old_pickle = pickle.dumps(Query(2025), 0).replace(b"tally.tallies", b"tally.report")
    assert pickle.loads(old_pickle) == Query(2025)
    real = calendar.stat_week
    with patch("station.tally.calendar.stat_week", "patched"):
        assert calendar.stat_week == "patched"
    assert calendar.stat_week is real
    with pytest.MonkeyPatch.context() as patches:
        for value in ("once", "twice"):
            patches.setattr("station.tally.calendar.stat_week", value)
            assert calendar.stat_week == value
    assert calendar.stat_week is real


def test_programs_that_read_a_tally_as_dictionaries_get_the_same(site):
    report = import_module("station.tally.report")
    site.fish("09-04 10:00", count=3, adipose="clipped")
    with report.station_tallies(site.folder.database) as tallies:
        document = tallies.document(report.Query())
        [day] = tallies.days_of(tallies.seasons[0], report.Query())
        assert report.row(day) == document["periods"][0]
    assert import_module("station.tally.headline").headline(document["total"], tallies.setup) == {
        "coho": 3
    }
    assert "coho: 3 examined, 3 clipped" in import_module("station.tally.text").as_text(document)
    assert day.summary.under("fish", "adult", "up") == {"coho": 3}
    assert day.summary.counts["marks|clipped|coho"] == 3
    assert day.summary.counts["ms|observed"] == 24 * 3_600_000


def sources():
    for package in surface.PACKAGES:
        yield from (ROOT / package).rglob("*.py")


def test_no_two_classes_share_a_name():
    nodes = (node for path in sources() for node in ast.walk(ast.parse(path.read_text())))
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, uses in names.items() if uses > 1] == []
