"""Drives the tablet page in Chromium, over a Wi-Fi link that a test can break."""

import json
import random
import socket
import threading
from contextlib import suppress
from pathlib import Path

from playwright.sync_api import expect

import station.web

PAGES = Path(station.web.__file__).parent / "pages"
HOST = "weir.test"
_UNUSED_FEATURES = [
    # Chromium builds these for every new window, at more than the cost of the page under test.
    "WebUIOmniboxPopup",
    "WebUIOmniboxAimPopup",
    "WebUIOmniboxFullPopup",
    "SpareRendererForSitePerProcess",
    # This list replaces Playwright's own, so it repeats the ones that matter here.
    "AimEnabled",
    "AvoidUnnecessaryBeforeUnloadCheckSync",
    "DestroyProfileOnBrowserClose",
    "HttpsFirstBalancedModeAutoEnable",
    "HttpsUpgrades",
    "LensOverlay",
    "MediaRouter",
    "NetworkTimeServiceQuerying",
    "OptimizationHints",
    "PaintHolding",
    "PreconnectToSearch",
]
ONLY_LOOPBACK = [
    f"--host-resolver-rules=MAP {HOST} 127.0.0.1, MAP * ~NOTFOUND",
    "--no-proxy-server",
    "--disable-gpu",
    f"--disable-features={','.join(_UNUSED_FEATURES)}",
]
"""Chromium's flags: it can reach only loopback, and starts nothing that the tests do not use."""
WAND = '[[device]]\nname = "wand"\ndriver = "serial-wand"\nport = "wand"\npattern = "TAG"\n'
NEWER_FUNCTIONS = [
    *(f"Array.prototype.{name}" for name in ("at", "findLast", "findLastIndex", "with")),
    *(f"Array.prototype.to{name}" for name in ("Sorted", "Reversed", "Spliced")),
    *(f"Set.prototype.{name}" for name in ("union", "intersection", "difference")),
    *(f"AbortSignal.{name}" for name in ("timeout", "any", "abort")),
    *(f"Intl.{name}" for name in ("DurationFormat", "supportedValuesOf")),
    "String.prototype.at",
    "HTMLDialogElement.prototype.showModal",
    "HTMLFormElement.prototype.requestSubmit",
    "HTMLInputElement.prototype.showPicker",
    "Array.fromAsync",
    "Object.hasOwn",
    "Object.groupBy",
    "Map.groupBy",
    "Promise.withResolvers",
    "Promise.try",
    "Response.json",
    "URL.canParse",
    "BroadcastChannel",
    "Iterator",
    "Temporal",
    "reportError",
    "requestIdleCallback",
    "structuredClone",
]
"""Functions that Safari 15.0 or Chrome 90 does not have."""
AS_AN_OLD_BROWSER = f"""for (const name of {json.dumps(NEWER_FUNCTIONS)}) {{
  const path = name.split("."), last = path.pop();
  delete path.reduce((owner, each) => owner[each], window)[last];
}}
delete SubmitEvent.prototype.submitter;"""
_END_TAP_GUARD = """() => {
  document.body.classList.remove("settling");
  return Boolean(document.querySelector("[role=dialog]"));
}"""
_AGE_LAST_CONTACT = """async () => {
  const { state, changed } = await import(`/pages/${document.body.dataset.version}/link/state.js`);
  state.answeredAt -= 4000;
  changed();
}"""


class Tablet:
    """One browser context with the page in it, and the things that a crew member does there."""

    def __init__(self, context):
        self.context = context
        self.page = context.new_page()
        self.errors = []
        self.page.on("pageerror", lambda error: self.errors.append(error.stack))
        self.status = self.page.locator("#status")
        self.dialogs = self.page.get_by_role("dialog")
        self.dialog = self.dialogs.last

    def open(self, port, fragment=""):
        self.page.goto(f"http://{HOST}:{port}/{fragment}")
        return self

    def join(self, station, initials="AB", screen=None, port=None):
        self.open(port or station.port, f"#key={station.key}")
        self.fill({"Your initials": initials}, "Save")
        expect(self.status).to_have_text("Live · all sent")
        return self.go(screen) if screen else self

    def go(self, screen):
        self.page.evaluate(_END_TAP_GUARD)
        self.page.get_by_role("link", name=screen, exact=True).click()
        expect(self.page.locator("[aria-current]")).to_have_text(screen)
        return self

    @property
    def _scope(self):
        """Return the top dialog, or the page if none is open.

        The page ignores taps for a moment after a dialog opens or closes. This skips that moment.
        """
        has_dialog = self.page.evaluate(_END_TAP_GUARD)
        return self.dialog if has_dialog else self.page

    def press(self, *names):
        for name in names:
            self._scope.get_by_role("button", name=name).first.click()

    def field(self, label):
        return self._scope.get_by_label(label, exact=True)

    def choice(self, group, option):
        return self._scope.get_by_role("group", name=group, exact=True).get_by_label(
            option, exact=True
        )

    def fill(self, values, then=None):
        """Type each value into the field with that label, or pick it from that group."""
        scope = self._scope
        for label, value in values.items():
            group = scope.get_by_role("group", name=label, exact=True)
            if group.count():
                group.get_by_label(value, exact=True).check()
            else:
                scope.get_by_label(label, exact=True).fill(str(value))
        if then:
            self.press(then)

    def tile(self, species):
        return self.page.locator(f'.tile[data-species="{species}"]').first

    def shows(self, selector, text):
        expect(self.page.locator(selector)).to_contain_text(text)

    def cells(self, card, heading):
        return self.page.locator(f"#{card} tr", has_text=heading).first.locator("td")

    def all_sent(self):
        expect(self.dialogs).to_have_count(0)
        expect(self.status).to_have_text("Live · all sent")

    def age_last_contact(self):
        """Skip the seconds for which the page still trusts the station's last answer."""
        self.page.evaluate(_AGE_LAST_CONTACT)

    def notice_no_link(self):
        """Wait for a request to fail, and then for the page to say so."""
        self.page.wait_for_event("requestfailed")
        self.age_last_contact()
        expect(self.status).to_contain_text("No link")

    def hold_timer(self):
        """Stop the page's `performance.now()`, so that only `advance_timer` moves it."""
        self.page.evaluate("() => { timerMs = performance.now(); performance.now = () => timerMs }")

    def advance_timer(self, ms):
        self.page.evaluate("ms => { timerMs += ms }", ms)

    def close(self):
        self.context.close()


def fish_at(station):
    return station.get("tallies")["total"]["fish"]


def tap(tablet, species, times):
    tablet.tile(species).hover()
    box = tablet.tile(species).bounding_box()
    for _ in range(times):
        tablet.page.mouse.click(box["x"] + 20, box["y"] + 20)


class Link:
    """Forwards connections to a port on loopback.

    Set `is_up` to False to cut it. `loses` is the chance that it drops the reply to a POST.
    """

    def __init__(self, to_port):
        self.to_port = to_port
        self.is_up = True
        self.loses = 0.0
        self.lost = 0
        self._chance = random.Random(1)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=[near], daemon=True).start()

    def _serve(self, near):
        with near, suppress(OSError), socket.create_connection(("127.0.0.1", self.to_port)) as far:
            drops_reply = threading.Event()
            threading.Thread(target=self._carry, args=[near, far, drops_reply], daemon=True).start()
            while (answer := far.recv(65536)) and self.is_up and not drops_reply.is_set():
                near.sendall(answer)
            if drops_reply.is_set():
                self.lost += 1
            near.shutdown(socket.SHUT_RDWR)

    def _carry(self, near, far, drops_reply):
        with suppress(OSError):
            while (request := near.recv(65536)) and self.is_up:
                if request.startswith(b"POST") and self._chance.random() < self.loses:
                    drops_reply.set()
                far.sendall(request)
            far.shutdown(socket.SHUT_RDWR)

    def close(self):
        self.is_up = False
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
