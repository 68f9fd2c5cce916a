"""The wiring, the settings files and the power budget agree."""

import re
from math import ceil
from xml.etree import ElementTree

import pytest
from gpiozero.pins.pi import PiBoardInfo

from station.settings.loader import load_settings
from tests.install.scratch import PROJECT

HARDWARE = PROJECT / "hardware"
PI_4 = PiBoardInfo.from_revision(0xC03111).headers["J8"].pins
each_site = pytest.mark.parametrize("site", ["weir", "fish-wheel"])


def table(page, first_heading):
    text = (HARDWARE / page).read_text()
    [rows] = re.findall(rf"(?m)^\| {first_heading} \|.*\n.*\n((?:\|.*\n)+)", text)
    return [[cell.strip() for cell in row.split("|")[1:-1]] for row in rows.splitlines()]


def drawn(site, kind):
    groups = ElementTree.parse(HARDWARE / f"{site}.svg").iterfind(f".//{{*}}g[@class='{kind}']")
    return [[text.text for text in group.iterfind("{*}text")] for group in groups]


def configured(site, ending):
    return {
        f"{device.name} {key}": value
        for device in load_settings(HARDWARE / f"{site}.toml").device
        for key, value in device
        if key.endswith(ending) and value is not None
    }


@each_site
def test_the_settings_load_and_back_up_to_the_stick(site):
    settings = load_settings(HARDWARE / f"{site}.toml")
    assert settings.site == site
    assert f" {settings.backup.folder}\n" in (PROJECT / "systemd/picket-stick.service").read_text()


@each_site
def test_the_diagram_shows_what_the_tables_say(site):
    wires = [[f"pin {pin}", *rest] for pin, *rest in table(f"{site}.md", "Header pin")]
    assert drawn(site, "wire") == wires
    assert drawn(site, "usb") == table(f"{site}.md", "Socket")


@each_site
def test_each_signal_is_at_its_place_on_the_header(site):
    wires = table(f"{site}.md", "Header pin")
    assert len({pin for pin, _, _ in wires}) == len(wires)
    for pin, signal, _ in wires:
        name = {"3.3 V": "3V3", "Ground": "GND"}.get(signal, signal.replace(" ", ""))
        assert PI_4[int(pin)].name == name


@each_site
def test_the_wires_go_to_the_pins_and_ports_in_the_settings(site):
    [one_wire] = re.findall(r"w1-gpio,gpiopin=(\d+)", (HARDWARE / "boot/picket.txt").read_text())
    assert {
        use: int(signal.removeprefix("GPIO "))
        for _, signal, use in table(f"{site}.md", "Header pin")
        if signal.startswith("GPIO")
    } == {**configured(site, "pin"), "water data": int(one_wire), "clock SDA": 2, "clock SCL": 3}
    assert {
        use: f"/dev/picket/{socket}"
        for socket, use in table(f"{site}.md", "Socket")
        if use != "backup stick"
    } == configured(site, "port")


def test_a_dead_beam_reads_as_blocked():
    lanes = [each for each in load_settings(HARDWARE / "weir.toml").device if "lane" in each.name]
    assert [lane.dead_reads_active for lane in lanes] == [True, True]
    for page in ("weir.md", "weir.svg"):
        text = (HARDWARE / page).read_text()
        assert "light-on" in text and 'active = "high"' in text


@pytest.mark.parametrize(("column", "site"), [(0, "weir"), (1, "fish-wheel")])
def test_the_power_budget_adds_up(column, site):
    efficiency, battery_v, usable, dark_days, harvest, summer_h, autumn_h = (
        float(value) for _, value in table("power.md", "Assumption")
    )
    watts, numbers = 0, {}
    for load, volts, milliamps, *rest in table("power.md", "Load"):
        numbers[load] = int(rest[column])
        drawn_w = float(volts) * float(milliamps) / 1000 * numbers[load]
        watts += drawn_w if float(volts) == battery_v else drawn_w / efficiency
    day_wh = watts * 24
    assert [float(row[1 + column]) for row in table("power.md", "Result")] == [
        round(watts, 1),
        round(day_wh),
        ceil(day_wh * dark_days / usable / battery_v),
        ceil(day_wh / harvest / summer_h),
        ceil(day_wh / harvest / autumn_h),
    ]
    assert numbers["Optocoupler, as if always on"] == len(configured(site, "pin"))
    assert numbers["USB serial adapter"] == len(configured(site, "port"))


def test_links_from_the_hardware_pages_lead_somewhere():
    for page in HARDWARE.glob("*.md"):
        for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text()):
            text = (HARDWARE / target).read_text().lower()
            assert not anchor or f"# {anchor.replace('-', ' ')}\n" in text, (page.name, anchor)
