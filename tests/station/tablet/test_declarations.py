"""The page works from what its screens declare and what the station sends."""

import pytest
from playwright.sync_api import expect

from testkit.tablet import PAGES, fish_at
from tests.station.extended import with_carcass_surveys
from tests.station.tablet.common import SMOLTS, as_an_older_release

OTTERS = """
import { button, div } from "../parts/dom.js";
import { edit } from "../parts/editor.js";
import { choice, numberField, timeField } from "../parts/kinds.js";
import { undoer } from "../parts/undo.js";

export const kinds = {
  otter: {
    fields: () => [numberField("seen", "Otters seen"), choice("bank", "Bank"), timeField()],
    text: ({ seen, bank }) => [`${seen} otters`, `${bank} bank`],
  },
};

export function screen() {
  const history = undoer("otters");
  const add = () => edit("Otters", { kind: "otter" }, { then: history.remember });
  return { node: div(button("Add", add), history.node), update: history.update };
}
"""


def test_a_new_kind_needs_only_its_screen_and_a_line_in_the_list(processes, new_tablet):
    station, tablet = processes.station(processes.init()), new_tablet()
    screens = (PAGES / "screens/list.js").read_text() + 'export * as otters from "./otters.js";'
    script = {"content_type": "text/javascript"}
    tablet.page.route("**/screens/list.js", lambda route: route.fulfill(body=screens, **script))
    tablet.page.route("**/screens/otters.js", lambda route: route.fulfill(body=OTTERS, **script))

    def today_with_otters(route):
        today = station.get("today")
        today["tablet"]["screens"].append("otters")
        limits = {"seen": {"max": 50}, "bank": {"choices": ["left", "right"]}}
        today["tablet"]["fields"]["otter"] = limits
        route.fulfill(json=today)

    tablet.page.route("**/api/v1/today", today_with_otters)
    tablet.page.route("**/api/v1/records", lambda route: route.abort())
    tablet.join(station, screen="Otters").press("Add")
    expect(tablet.field("Otters seen")).to_have_attribute("max", "50")
    tablet.fill({"Otters seen": 2, "Bank": "Left"}, "Save")
    tablet.press("Add")
    tablet.fill({"Otters seen": 9, "Bank": "Right"}, "Save")
    tablet.press("Undo")
    tablet.shows(".last", "Took back 9 otters, right bank.")
    tablet.go("Review").press("2 otters, left bank", "Correct")
    tablet.fill({"Otters seen": 3}, "Save")
    tablet.shows("#records", "3 otters, left bank")

    tablet.page.unroute("**/api/v1/records")  # the real station knows no otters, and refuses them
    expect(tablet.status).to_have_text("Live · 1 to fix")
    tablet.status.click()
    expect(tablet.dialog).to_contain_text("3 otters, left bank")
    tablet.press("Fix")
    expect(tablet.choice("Bank", "Left")).to_be_checked()


@pytest.mark.slow
def test_every_screen_works_from_a_setup_kept_by_an_older_release(processes, new_tablet):
    station, tablet = processes.station(processes.init(SMOLTS)), new_tablet()

    def older_today(route):
        route.fulfill(json=as_an_older_release(station.get("today")))

    tablet.page.route("**/api/v1/today", older_today)
    tablet.join(station, screen="Sample").fill({"Length, mm": 600, "Sex": "Male"}, "Save")
    tablet.go("Count").press("Coho")
    for screen in ("Operations", "Smolts", "Review", "Season", "Today"):
        tablet.go(screen)
    tablet.all_sent()
    assert fish_at(station) == {"chinook": 1, "coho": 1}


@pytest.mark.slow
def test_the_manuals_new_screen_enters_the_manuals_new_kind(processes, new_tablet, tmp_path):
    env = with_carcass_surveys(tmp_path / "source")
    station = processes.station(processes.init('[clock]\ntrust = "always"\n'), env=env)
    tablet = new_tablet().join(station, screen="Count")
    tablet.press("Coho")
    tablet.go("Surveys").press("Add a survey")
    tablet.fill({"Species": "Pink", "Carcasses found": 12}, "Save")
    tablet.all_sent()
    assert station.get("tallies")["total"]["carcasses"] == {"pink": 12}
    tablet.go("Review").shows("#records", "12 pink carcasses")
