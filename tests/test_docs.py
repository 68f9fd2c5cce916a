"""The manual keeps up with the product."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

from docs import commands
from drivers.core.registry import built_in_names, find_driver
from office.cli.estimate import estimate
from office.study.settings import Study
from office.validation.manual_page import comparison
from station.recording.entry_parser import SENT_MODELS
from station.settings.model import Settings
from testkit.processes import picket, picket_office

ROOT = Path(__file__).parent.parent


def page(name):
    return (ROOT / "docs" / name).read_text()


def keys(model):
    """List a model's keys, with those of the tables in it."""
    schema = model.model_json_schema()
    return {
        key for each in (schema, *schema.get("$defs", {}).values()) for key in each["properties"]
    }


def undocumented(words, name):
    quoted = " ".join(re.findall(r"`[^`\n]+`", page(name)))
    return set(words) - set(re.findall(r"[\w-]+", quoted))


def test_the_pages_that_are_made_are_current():
    """`make docs` remakes them."""
    assert page("commands.md") == commands.page()
    assert page("published.md").startswith("\n".join(comparison()))


def test_every_method_and_its_options():
    names = [f"methods/{each.name}" for each in (ROOT / "docs/methods").iterdir()]
    assert undocumented(estimate.commands, "methods.md") == set()
    options = {
        each
        for method in estimate.commands.values()
        for param in method.params
        for each in param.opts
        if each.startswith("--")
    }
    assert set.intersection(*(undocumented(options, name) for name in names)) == set()


def test_every_key_of_a_study():
    assert undocumented(keys(Study), "reports.md") == set()


def test_every_setting():
    assert undocumented(keys(Settings) - {"driver"}, "settings.md") == set()


@pytest.mark.parametrize("name", built_in_names())
def test_every_driver_and_its_settings(name):
    assert undocumented({name, *keys(find_driver(name).settings_class)}, "devices.md") == set()


def test_every_field_of_a_record_and_of_a_tally(site):
    assert (
        undocumented({key for model in SENT_MODELS.values() for key in keys(model)}, "api.md")
        == set()
    )
    assert undocumented(site.total(), "tallies.md") == set()


def test_links_lead_somewhere():
    for path in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")):
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", path.read_text()):
            linked = path.parent / target if target else path
            assert linked.exists(), (path.name, target)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", linked.read_text().lower())
                anchors = [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
                assert anchor in anchors, (path.name, target)


def test_every_file_that_the_manual_names_exists():
    pages = (ROOT / "README.md", *(ROOT / "docs").rglob("*.md"))
    pattern = r"`((?:station|office|drivers|picket_compat|tests|testkit)/[\w/.-]+)`"
    named = {path for each in pages for path in re.findall(pattern, each.read_text())}
    assert len(named) > 20 and {path for path in named if not (ROOT / path).exists()} == set()


def test_the_tutorial_prints_what_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "office/examples/tables/chilkoot-1990-weir.csv", "counts.csv")
    programs = {"picket": picket, "picket-office": picket_office}
    for language, block in re.findall(r"(?s)```(\w+)\n(.*?)```", page("tutorial.md")):
        if language == "toml":
            with Path("study.toml").open("a") as study:
                study.write(block)
        for step in re.split(r"(?m)^\$ ", block)[1:]:
            line, _, shown = step.partition("\n")
            program, *words = shlex.split(line)
            done = programs[program](*words)
            printed = done.stdout + done.stderr
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            expected = f"...{shown.strip()}..."
            assert doctest.OutputChecker().check_output(expected, printed, flags), (
                f"{line}\n{printed}"
            )
    assert "1,078" in Path("report/report.html").read_text()
