"""Adding an import layout, as docs/files.md describes it."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from station.importing import layouts, registry

ROOT = Path(__file__).parents[2]
SECTION = (ROOT / "docs/files.md").read_text().partition("## Adding a layout")[2]
EXAMPLE = re.search(r"(?s)```python\n(.*?)```", SECTION)[1]
ENTRY_POINT = re.search(r'(?s)```toml\n\[project.entry-points."(.*?)"\]\n(.*?) = "(.*?)"', SECTION)
TOWER = "Date,Left bank,Right bank,Total\n2023-06-13,1000,200,9\n2023-06-15,3,4,9\n"


@pytest.fixture
def add_layout(tmp_path, monkeypatch):
    """Install a layout's source as another package, or as a new file among Picket's own."""

    def add(source, *, as_package=True):
        (folder := tmp_path / "added").mkdir()
        (folder / "river_tower.py").write_text(source)
        if as_package:
            (metadata := folder / "river_tower-1.dist-info").mkdir()
            (metadata / "METADATA").write_text("Name: river-tower\nVersion: 1\n")
            (metadata / "entry_points.txt").write_text(ENTRY_POINT.expand(r"[\1]\n\2 = \3\n"))
            monkeypatch.syspath_prepend(folder)
        else:
            monkeypatch.setattr(layouts, "__path__", [*layouts.__path__, str(folder)])
        registry.all_layouts.cache_clear()

    yield add
    registry.all_layouts.cache_clear()
    for name in ("river_tower", f"{layouts.__name__}.river_tower"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize("as_package", [True, False])
def test_the_manuals_example(site, bring, add_layout, as_package):
    add_layout(EXAMPLE, as_package=as_package)
    assert "as a count from each bank" in bring(TOWER, "--species", "pink")
    assert "the same cells another way" in bring(TOWER, "--species", "coho", name="copy.csv")
    assert [day["fish"] for day in site.days().values()] == [{"coho": 1200}, None, {"coho": 7}]
    assert "as daily counts" in bring("date,chum\n2023-06-13,5", name="other.csv")


def test_the_options_choose_an_added_layouts_rows(site, bring, add_layout):
    add_layout(EXAMPLE)
    rows = "2022-06-13,coho,1,1\n2023-06-13,coho,2,3\n2023-06-13,pink,4,4"
    bring(f"date,species,left bank,right bank\n{rows}", "--species", "coho", "--year", 2023)
    assert site.total(first="2020-01-01")["fish"] == {"coho": 5}


def test_a_layout_with_lower_precedence_gets_only_what_is_left(bring, add_layout):
    add_layout(EXAMPLE.replace("precedence=50", "precedence=5"))
    assert "as daily counts" in bring(TOWER, "--species", "coho")
    said = bring("date,left bank,right bank,direction\n2023-06-13,1,2,up", "--species", "coho")
    assert "as a count from each bank" in said
    assert "Ignored 'direction'" in said  # the layout of counts looked at it first


def test_a_layout_of_text(site, bring, add_layout):
    add_layout(
        "from datetime import date\n"
        "from station.importing.registry import TextLayout\n"
        "def read(name, text, contents):\n"
        "    _, day, marks = text.split()\n"
        "    contents.days[date.fromisoformat(day)].add_fish('coho', 'up', len(marks))\n"
        "LAYOUTS = [TextLayout(1, lambda head: head.startswith('CLICKER'), read)]\n"
    )
    bring("CLICKER 2023-06-13 ||||")
    assert site.total()["fish"] == {"coho": 4}


@pytest.mark.parametrize(
    ("source", "reason"),
    [("import no_such_module", "No module named"), ("LAYOUTS = [3]", "is not a list of")],
)
def test_no_file_is_imported_while_a_layout_is_broken(site, bring, add_layout, source, reason):
    add_layout(source)
    said = bring(TOWER, "--species", "coho", ok=False)
    assert '"river-tower" did not load from river_tower:LAYOUTS' in said and reason in said
    assert site.records("imported", "import") == []


def test_no_layout_is_loaded_until_a_file_is_read():
    script = (
        "import sys, station.cli, station.daemon, station.importing.reader\n"
        "print([name for name in sys.modules if name.startswith('station.importing.layouts.')])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True) == "[]\n"
