"""Every public name is documented, and every example in a docstring or on the Python page runs."""

import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import office
import station
from office import methods

pytestmark = pytest.mark.filterwarnings("ignore::station.PicketWarning")
CLASSES = (station.Station, office.Office, office.StudyReport)
PUBLIC = {
    **{module.__name__: module for module in (station, office)},
    **{
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (station, office, methods)
        for name in module.__all__
    },
    **{
        f"{cls.__name__}.{name}": method
        for cls in CLASSES
        for name, method in vars(cls).items()
        if not name.startswith("_")
    },
}


def arguments(thing):
    if inspect.ismodule(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return set()
    return set(inspect.signature(thing).parameters) - {"self"}


@pytest.mark.parametrize("name", PUBLIC)
def test_its_docstring_names_its_arguments_and_has_an_example_that_runs(name):
    thing = PUBLIC[name]
    with_bases = thing.__mro__ if inspect.isclass(thing) else [thing]
    lists = re.findall(r"(?m)^ +([\w, ]+): ", "\n".join(each.__doc__ or "" for each in with_bases))
    assert arguments(thing) - set(re.findall(r"\w+", " ".join(lists))) == set()
    example = doctest.DocTestParser().get_doctest(thing.__doc__, {}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


def test_the_python_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (Path(__file__).parent.parent / "docs/python.md").read_text().replace("```", "\n")
    examples = doctest.DocTestParser().get_doctest(page, {}, "python.md", None, None)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(
        examples
    )
    assert attempted > 10 and not failed


def test_the_stations_api_needs_none_of_the_offices_libraries_and_loads_only_when_used():
    program = """
import sys
sys.modules.update(dict.fromkeys(["numpy", "scipy", "pandas", "jinja2"]))
import office, station.cli
assert "station.api" not in sys.modules and "pydantic" not in sys.modules
from station import *
try:
    office.open_office
except PicketError as error:
    print(error)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "install the office extra" in done.stdout, done.stderr
