"""A small region: a weir with earlier years, a silent wheel, and one that has never synced."""

from datetime import date, timedelta

from office.storage.last_contact import record_contact
from office.storage.stations import station_named
from station.clock import system_ms
from station.journal import facts
from station.journal.fields import HOUR_MS

WHEEL = "<b>Wheel</b> & co"
MORNING = "2026-09-13"
GOAL = "[plan.coho]\nescapement_goal = [500, 1600]\n"


def set_last_contact(headquarters, name, hours_ago):
    with headquarters.office.writing() as conn:
        record_contact(conn, station_named(conn, name).id, system_ms() - hours_ago * HOUR_MS)


def build(make_site, new_headquarters):
    """On each day of September the weir passes as many coho as the date, times 3, 1 and 2."""
    office = new_headquarters("Creek", WHEEL, "New")
    creek = make_site(GOAL, folder="creek", name="Creek", now=f"{MORNING} 02:00")
    for year, times, last in ((2024, 3, 20), (2025, 1, 20), (2026, 2, 12)):
        entries = [creek.entry("gear", f"{year}-09-01", state="in")]
        for day in (date(year, 9, 1) + timedelta(days=n) for n in range(last)):
            if str(day) != "2026-09-08":
                entries.append(
                    creek.entry("fish", f"{day} 12:00", species="coho", count=times * day.day)
                )
            entries.append(
                creek.entry("reading", f"{day} 09:00", quantity="stage_cm", value=40 + day.day % 5)
            )
        if last == 20:
            entries.append(creek.entry("gear", f"{year}-09-21", state="out"))
        creek.post(*entries)
    creek.enter("operation", "09-08", end="09-09", what="pickets_pulled")
    creek.fish("09-12 13:00", "pink", scale_card=1, scale_position=1)
    creek.wait_until(f"{MORNING} 02:01")
    creek.note(facts.Alert(name="battery_low", message="Battery low: 11.90 V <i>"))
    wheel = make_site(folder="wheel", name=WHEEL, site="fish-wheel", now="09-10 02:00")
    wheel.enter("gear", "09-01", state="in")
    wheel.fish("09-09 12:00", "sockeye", count=70)
    for site, hours_ago in ((creek, 5), (wheel, 77)):
        office.take_all(site, site.settings.name)
        set_last_contact(office, site.settings.name, hours_ago)
    return office, creek, wheel
