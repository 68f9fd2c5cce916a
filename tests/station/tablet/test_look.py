"""Every screen can be read and tapped, by day and night, on a tablet or phone either way up."""

import re
from functools import partial

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from testkit.processes import command
from testkit.tablet import HOST, PAGES
from tests.station.tablet.common import SMOLTS
from tests.station.tablet.river import DAY

SIZES = [(1024, 700), (700, 1024), (360, 700), (700, 360)]
SCREENS = {
    "Today": ("#counter", None),
    "Count": (".tile", "Batch"),
    "Sample": ("#plan", None),
    "Operations": ("#visual", "Enter readings"),
    "Smolts": ("#held", "Coho medium"),
    "Review": (".record", "Sign off"),
    "Season": ("#cumulative", None),
}
MISFITS = """() => [...document.querySelectorAll("button, input, a, main, nav, .choices span")]
  .filter((node) => node.checkVisibility({ visibilityProperty: true }))
  .filter((node) => {
    const box = node.getBoundingClientRect();
    const spills = !node.matches("input") && node.scrollWidth > node.clientWidth + 1;
    return box.width < 55.9 || box.height < 55.9 || box.right > innerWidth + 1 || spills;
  })
  .map((node) => node.outerHTML.slice(0, 90))"""


def assert_fits_and_reads(tablet, scheme, name):
    for width, height in SIZES:
        tablet.page.set_viewport_size({"width": width, "height": height})
        assert tablet.page.evaluate(MISFITS) == [], (name, width)
    tablet.page.set_viewport_size({"width": 1024 if scheme == "light" else 360, "height": 700})
    results = Axe().run(tablet.page)
    assert results.violations_count == 0, (name, results.generate_report())


@pytest.mark.parametrize("scheme", ["light", "dark"])
@pytest.mark.slow
def test_no_axe_violations_and_every_target_is_56_px(processes, new_tablet, scheme):
    folder = processes.folder / "demo"
    command("picket", "demo", "--dir", folder, "--no-serve")
    with (folder / "station.toml").open("a") as file:
        file.write(SMOLTS)
    station = processes.station(folder)
    tablet = new_tablet(color_scheme=scheme).join(station, screen="Count")
    tablet.press("Coho")
    expect(tablet.page.locator("#simulated")).to_be_visible()

    check = partial(assert_fits_and_reads, tablet, scheme)
    for screen, (landmark, opens) in SCREENS.items():
        expect(tablet.go(screen).page.locator(landmark).first).to_be_visible()
        check(screen)
        if opens:
            tablet.press(opens)
            check(opens)
            tablet.page.keyboard.press("Escape")
    for control in ("#status", "#me"):
        tablet.page.click(control)
        check(control)
        tablet.page.keyboard.press("Escape")


@pytest.mark.slow
def test_the_questions_about_the_clock_fit_and_read(make_river):
    tablet = make_river(has_time_server=False, ahead_s=-DAY).tablet()
    tablet.page.emulate_media(color_scheme="dark")
    for screen, opens in (("Today", "Set the date and time"), ("Review", "Check…")):
        expect(tablet.go(screen).page.get_by_role("button", name=opens).first).to_be_visible()
        assert_fits_and_reads(tablet, "dark", screen)
        tablet.press(opens)
        assert_fits_and_reads(tablet, "dark", opens)
        tablet.press("Cancel")


def test_the_page_is_small_and_loads_nothing_from_elsewhere(processes, new_tablet):
    files = [path for path in PAGES.rglob("*") if path.is_file()]
    assert sum(path.stat().st_size for path in files) < 150_000
    assert not [
        path for path in files if re.search(r"innerHTML|insertAdjacentHTML", path.read_text())
    ]
    running = processes.station(processes.init())
    tablet, fetched = new_tablet(), []
    tablet.page.on("request", lambda request: fetched.append(request.url))
    tablet.join(running)
    assert {url.split("/")[2] for url in fetched} == {f"{HOST}:{running.port}"}
    assert running.key not in tablet.page.url


@pytest.mark.slow
def test_a_fish_can_be_counted_with_the_keyboard_alone(at_work):
    station, tablet = at_work()
    for target in ("Count", "Sockeye"):
        for _ in range(30):
            tablet.page.keyboard.press("Tab")
            if tablet.page.evaluate(
                "document.querySelector('a:focus, button:focus')?.textContent ?? ''"
            ).startswith(target):
                break
        tablet.page.keyboard.press("Enter")
        expect(tablet.page.locator("#count")).to_be_visible()
    tablet.all_sent()
    assert station.get("today")["fish"] == {"sockeye": 1}


@pytest.mark.slow
def test_a_cached_page_fetches_its_own_upgrade(at_work):
    _, tablet = at_work(screen="Count")
    tablet.page.evaluate("document.body.dataset.version = 'older'")
    tablet.page.get_by_role("link", name="Today").click()
    expect(tablet.page.locator("body")).to_have_attribute(
        "data-version", re.compile(r"^[0-9a-f]{12}$")
    )
