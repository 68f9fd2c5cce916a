"""The manual keeps up with the product."""

import re
from pathlib import Path

import pytest

import office.cli
import station.cli
from drivers.core.registry import built_in_names, find_driver
from station.recording.entries import SENT_MODELS
from station.settings.model import Settings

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


@pytest.mark.parametrize("group", [station.cli.main, office.cli.main])
def test_every_command_and_option(group):
    options = [
        option
        for command in group.commands.values()
        for param in command.params
        for option in param.opts
        if option.startswith("--")
    ]
    assert undocumented([*group.commands, *options], "commands.md") == set()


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
    for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", path.read_text()):
            linked = path.parent / target if target else path
            assert linked.exists(), (path.name, target)
            if anchor:
                assert re.search(rf"(?im)^#+ {anchor.replace('-', ' ')}$", linked.read_text()), (
                    anchor
                )
