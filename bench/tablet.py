"""Measures how soon the tablet shows a tap or a counter's passage. Run it with `make bench`.

A bare button in the same browser is timed too, to show the least that a tap could take.
"""

import os
import random
import shutil
import time
from contextlib import closing
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from drivers.simulation.terminal import PseudoTerminal
from testkit.processes import Processes
from testkit.site import counters
from testkit.tablet import ONLY_LOOPBACK, Link, Tablet

SLOWDOWN = float(os.environ.get("SLOWDOWN", 1))
"""How many times slower to make the browser's processor, to stand in for a cheap tablet."""
TIME_TAPS = """() => {
  window.taps = [];
  addEventListener("pointerup", (event) => requestAnimationFrame(() =>
    setTimeout(() => taps.push(performance.now() - event.timeStamp))), true);
}"""


def time_taps(page, target, taps):
    page.context.new_cdp_session(page).send("Emulation.setCPUThrottlingRate", {"rate": SLOWDOWN})
    target.hover()
    page.evaluate(TIME_TAPS)
    box = target.bounding_box()
    for _ in range(taps):
        page.mouse.click(box["x"] + 20, box["y"] + 20)
        time.sleep(0.15)
    return page.evaluate("taps")


def time_passages(tablet, chute):
    for count in range(1, 21):
        time.sleep(random.random())
        began = time.monotonic()
        chute.send(b"U\n")
        while tablet.cells("counter", "Net upstream").first.text_content() != str(count):
            time.sleep(0.01)
        yield 1000 * (time.monotonic() - began)


def show(name, times):
    ordered = sorted(times)
    high = ordered[int(0.99 * len(ordered))]
    print(
        f"{name}: median {median(times):.0f} ms, 99th percentile {high:.0f}, most {ordered[-1]:.0f}"
    )
    return median(times)


def main():
    with (
        TemporaryDirectory() as folder,
        closing(Processes(Path(folder))) as processes,
        sync_playwright() as playwright,
    ):
        path = processes.init(counters("chute"))
        chute = PseudoTerminal(path / "chute")
        station = processes.station(path)
        link = Link(station.port)
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=ONLY_LOOPBACK
        )
        bare = browser.new_page()
        bare.set_content("<button style='padding: 9em' onclick='this.innerText++'>0</button>")
        least = show("A bare button", time_taps(bare, bare.locator("button"), 100))
        tablet = Tablet(browser.new_context()).join(station, port=link.port)
        show("A counter's fish to Today", list(time_passages(tablet, chute)))
        tablet.go("Count")
        for name, taps in (("A tap in range", 100), ("A tap with up to 1,000 waiting", 1000)):
            took = show(name, time_taps(tablet.page, tablet.tile("coho"), taps))
            print(f"  {took / least:.1f} times the bare button")
            link.is_up = False
            tablet.page.close()
            tablet = Tablet(tablet.context).open(link.port, "#count")


if __name__ == "__main__":
    main()
