"""The page runs on Safari 15.0 and Chrome 90, and tells anything older that it is too old.

The lists name features that one of the two does not have, according to MDN's browser-compat-data.
Every other test of the page runs without the functions in `NEWER_FUNCTIONS`.
"""

import re
from contextlib import closing

import pytest
from playwright.sync_api import expect

from testkit.processes import Processes
from testkit.tablet import NEWER_FUNCTIONS, PAGES

NEWER = {
    ".js": [
        *(rf"\.{name.split('.')[-1]}\(" for name in NEWER_FUNCTIONS if ".prototype." in name),
        *(rf"\b{re.escape(name)}\b" for name in NEWER_FUNCTIONS if ".prototype." not in name),
        r"^(?:(?:export )?(?:const|let) [^=]+= )?await\b",  # at the top level
        r"\(\?<[=!]",  # lookbehind
        r"\bstatic \{|#\w+ in\b",
        r"\.(?:submitter|inert|role|popover|userActivation)\b",
        r"""el\(\s*"(?:dialog|search)"|\b(?:inert|popover|cause):""",
        r"\b(?:shortOffset|longOffset|shortGeneric|longGeneric|roundingMode|dayPeriod)\b",
    ],
    ".css": [
        r":(?:has|focus-visible|modal|user-invalid|popover-open|:backdrop)\b",
        r"\d(?:[dsl]v(?:h|w|min|max)|cq[whib]|r?lh)\b",
        r"\b(?:color-mix|light-dark|oklch|oklab|lch|lab|round)\(",
        r"(?<![\w-])(?:accent-color|appearance|contain|container(?:-type)?|overscroll-behavior"
        r"|text-wrap|scrollbar-\w+|translate|rotate|scale):",
        r"\b(?:subgrid|anywhere)\b|overflow: clip|(?:align|justify)-content: (?:start|end)",
        r"@(?:layer|container|property|scope|starting-style)\b|@media[^{]*[<>]",
        r"&|;[^{}]*\{",  # nesting
    ],
    ".html": [r"<(?:dialog|search)\b|\b(?:inert|popover|importmap)\b"],
}


def code(path):
    """Return a file's text without its comments and its `@supports` rules."""
    return re.sub(r"/\*.*?\*/|(?:^| )// .*|^@supports .*", "", path.read_text(), flags=re.M)


def test_the_source_uses_nothing_newer():
    found = [
        (path.name, match)
        for path in PAGES.rglob("*.*")
        for pattern in NEWER.get(path.suffix, [])
        for match in re.findall(pattern, code(path), re.M)
    ]
    assert found == []
    since_es5 = r"=>|`|\?[.?]|\.\.\.|\b(?:const|let|class|import|async|of)\b|,\s*\)"
    assert re.findall(since_es5, re.sub(r'".*?"', "text", code(PAGES / "start.js"))) == []


@pytest.fixture(scope="module")
def idle_station(tmp_path_factory):
    with closing(Processes(tmp_path_factory.mktemp("idle"))) as processes:
        yield processes.station(processes.init())


@pytest.mark.parametrize(
    ("agent", "script", "runs"),
    [
        ("Chrome/89.0.4389.105 Safari/537.36", "", False),
        ("Chrome/90.0.4430.91 Safari/537.36", "", True),
        ("Version/14.1 Safari/604.1", "delete window.BigInt64Array", False),
        ("Version/15.0 Safari/604.1", "", True),
    ],
)
def test_an_older_browser_is_told_what_is_needed(idle_station, new_tablet, agent, script, runs):
    tablet = new_tablet(user_agent=f"Mozilla/5.0 {agent}")
    tablet.context.add_init_script(script)
    tablet.open(idle_station.port)
    told = "too old for Picket. It needs Safari 15 (iOS 15) or Chrome 90"
    tablet.shows("main", "No fish recorded yet" if runs else told)
    assert tablet.page.locator("script[type=module]").count() == runs


@pytest.mark.slow
def test_the_keyboard_stays_in_the_top_dialog_and_comes_back(at_work):
    station, tablet = at_work(screen="Count")
    tablet.press("Batch")
    expect(tablet.field("How many")).to_be_focused()
    tablet.fill({"How many": 2500, "Species": "Chum"}, "Save")
    for key, name in (("1", "Go back"), ("Shift+Tab", "Save as it is"), ("Tab", "Go back")):
        tablet.page.keyboard.press(key)
        expect(tablet.dialog.get_by_role("button", name=name)).to_be_focused()
    tablet.page.keyboard.press("Escape")
    expect(tablet.field("How many")).to_have_value("2500")
    tablet.page.keyboard.press("Escape")
    expect(tablet.page.get_by_role("button", name="Batch")).to_be_focused()
    tablet.all_sent()
    assert station.get("today")["fish"] is None
