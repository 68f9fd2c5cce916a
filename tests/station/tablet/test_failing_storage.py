"""No fish is lost, and nothing looks safe that is not, however the browser's storage fails."""

import pytest
from playwright.sync_api import expect

from testkit.processes import eventually
from testkit.tablet import fish_at, tap

# `faults` names what is broken now. It starts as the address's query says, such as ?quota.
BREAKABLE = """
window.faults = new Set(new URLSearchParams(location.search).keys());
window.connections = [];
const wrap = (owner, name, wrapper) => {
  const real = owner.prototype[name];
  owner.prototype[name] = function (...given) {
    return wrapper.call(this, () => real.apply(this, given), ...given);
  };
};
const fail = (name) => { throw new DOMException("broken by the test", name); };
wrap(IDBFactory, "open", (real) => {
  if (faults.has("open-throws")) fail("SecurityError");
  if (faults.has("open-hangs")) return {};
  const opening = real();
  opening.addEventListener("success", () => connections.push(opening.result));
  return opening;
});
wrap(IDBDatabase, "transaction", (real) => {
  if (faults.has("hangs")) {
    const ignore = () => ({});
    return { objectStore: () => new Proxy({}, { get: () => ignore }), abort: ignore };
  }
  const transaction = real();
  if (faults.has("aborts")) queueMicrotask(() => transaction.abort());
  return transaction;
});
wrap(IDBObjectStore, "put", (real) => (faults.has("quota") ? fail("QuotaExceededError") : real()));
for (const name of ["getItem", "setItem", "removeItem"])
  wrap(Storage, name, (real) => (faults.has("local") ? fail("SecurityError") : real()));
"""
CLOSE = "connections.forEach((each) => each.close())"
IS_WRITTEN = "Object.keys(localStorage).every((key) => !key.startsWith('picket.change'))"
STORED = """() => new Promise((resolve) => {
  indexedDB.open("picket").onsuccess = ({ target: { result: database } }) => {
    const counting = database.transaction("outbox").objectStore("outbox").count();
    counting.onsuccess = () => resolve(counting.result);
  };
})"""


@pytest.fixture
def counting(processes, new_tablet, link_to):
    """Return a station, its link, and a tablet that sent two coho and is now out of range."""
    station = processes.station(processes.init())
    link, tablet = link_to(station), new_tablet()
    tablet.context.add_init_script(BREAKABLE)
    tap(tablet.join(station, screen="Count", port=link.port), "coho", 2)
    tablet.all_sent()
    eventually(lambda: tablet.page.evaluate(STORED), 0)
    link.is_up = False
    return station, link, tablet


def break_storage(tablet, *faults):
    tablet.page.evaluate(f"names => {{ faults = new Set(names); {CLOSE}; }}", list(faults))


def reopen(tablet, link, query=""):
    tablet.page.goto("about:blank")
    link.is_up = True
    tablet.open(link.port, f"{query}#count")


@pytest.mark.parametrize(
    "how", ["silently", pytest.param("by clearing it", marks=pytest.mark.slow)]
)
def test_a_database_that_the_browser_closes_is_reopened(counting, how):
    station, link, tablet = counting
    tap(tablet, "coho", 1)
    eventually(lambda: tablet.page.evaluate(STORED), 1)
    if how == "silently":
        tablet.page.evaluate(CLOSE)
    else:
        clearing = {"origin": tablet.page.evaluate("origin"), "storageTypes": "indexeddb"}
        tablet.context.new_cdp_session(tablet.page).send("Storage.clearDataForOrigin", clearing)
    tap(tablet, "coho", 4)
    eventually(lambda: tablet.page.evaluate(IS_WRITTEN))
    eventually(lambda: tablet.page.evaluate(STORED), 5)
    reopen(tablet, link)
    tablet.all_sent()
    assert fish_at(station) == {"coho": 7}


@pytest.mark.parametrize("fault", ["open-throws", "open-hangs", "aborts", "hangs", "quota"])
@pytest.mark.slow
def test_a_failing_database_is_reported_and_its_entries_outlast_the_page(counting, fault):
    station, link, tablet = counting
    break_storage(tablet, fault)
    tap(tablet, "coho", 5)
    expect(tablet.status).to_contain_text("Tablet cannot save")
    reopen(tablet, link, f"?{fault}")
    eventually(lambda: fish_at(station), {"coho": 7})  # with the database still broken
    tap(tablet, "pink", 1)
    eventually(lambda: fish_at(station), {"coho": 7, "pink": 1})
    break_storage(tablet)
    tablet.all_sent()
    expect(tablet.tile("coho").locator(".total")).to_have_text("7")


@pytest.mark.slow
def test_entries_held_only_in_memory_show_at_once_and_are_stored_later(counting):
    station, link, tablet = counting
    break_storage(tablet, "hangs", "local")
    tap(tablet, "coho", 5)
    assert tablet.status.text_content().startswith("Tablet cannot save")
    assert tablet.status.get_attribute("class") == "alarm"
    tablet.status.click()
    expect(tablet.dialog).to_contain_text("5 records waiting. They go")  # and not "safe"
    break_storage(tablet)
    eventually(lambda: tablet.page.evaluate(STORED), 5)
    expect(tablet.dialog).to_contain_text("5 records waiting, safe on this tablet")
    reopen(tablet, link)
    tablet.all_sent()
    assert fish_at(station) == {"coho": 7}


@pytest.mark.slow
def test_a_tablet_with_no_storage_at_all_still_counts(processes, new_tablet):
    station, tablet = processes.station(processes.init()), new_tablet()
    tablet.context.add_init_script(BREAKABLE)
    tablet.open(station.port, f"?local&open-hangs#key={station.key}")
    tablet.fill({"Your initials": "AB"}, "Save")
    tap(tablet.go("Count"), "coho", 3)
    eventually(lambda: fish_at(station), {"coho": 3})
    expect(tablet.status).to_have_text("Tablet cannot save · Live")


@pytest.mark.slow
def test_all_sent_waits_until_what_an_earlier_run_left_has_been_read(counting):
    station, link, tablet = counting
    tap(tablet, "coho", 5)
    eventually(lambda: tablet.page.evaluate(IS_WRITTEN))
    reopen(tablet, link, "?open-throws")
    expect(tablet.status).to_have_text("Tablet cannot save · Live")
    break_storage(tablet)
    tablet.all_sent()
    assert fish_at(station) == {"coho": 7}
