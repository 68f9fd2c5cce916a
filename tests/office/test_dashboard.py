"""The dashboard in Chromium."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from office.web.users import add_user
from tests.office import region
from tests.office.region import MORNING, WHEEL


def cells(row):
    return [" ".join(text.split()) for text in row.locator("th, td").all_inner_texts()]


@pytest.mark.slow
@pytest.mark.parametrize("new_database", ["postgresql"], indirect=True)
def test_a_managers_morning(make_site, new_headquarters, browser, stack, tmp_path):
    office, *_ = region.build(make_site, new_headquarters)
    (tmp_path / "ages.csv").write_text("card,position,age\n1,1,0.1\n")
    office.command("lab", "Creek", tmp_path / "ages.csv")
    password = add_user(office.office, "manager")
    page = stack.enter_context(browser.new_context()).new_page()
    complaints = []
    page.on("console", lambda said: complaints.append(said.text))
    address = office.url.replace("127.0.0.1", "weir.test")

    def looks_right():
        assert [each["id"] for each in Axe().run(page).response["violations"]] == []
        page.set_viewport_size({"width": 380, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
        page.set_viewport_size({"width": 1280, "height": 800})

    page.goto(f"{address}/?date={MORNING}")
    for attempt in ("wrong", password):
        looks_right()
        page.get_by_label("Name").fill("Manager")
        page.get_by_label("Password").fill(attempt)
        page.get_by_role("button", name="Log in").click()

    expect(page.get_by_role("alert")).to_have_text(f"Silent (no recent contact): {WHEEL}.")
    wheel, creek, pink, new = (cells(row) for row in page.locator("#stations tbody tr").all())
    assert wheel[:4] == [f"{WHEEL} SILENT", "Sockeye caught", "\N{EN DASH}", "70 to 10 Sep 2026"]
    assert wheel[7].startswith("No data for 12 Sep") and wheel[9].startswith("3 days ago")
    assert creek[:9] == [
        "Creek",
        "Coho",
        "24",
        "140",
        "28% of goal 500 to 1,600",
        "156 78 to 234, 2 years",
        "",
        "12 Sep complete 11 of 12 days complete, 1 not observed",
        "Battery low: 11.90 V <i>",
    ]
    assert (pink[:3], new[-1]) == (["Pink", "1", "1"], "Never")
    looks_right()

    page.get_by_role("link", name="Creek").click()
    expect(page.locator("figure h2")).to_have_text(
        ["Daily count", "Cumulative count, with earlier years", "Stage, cm"]
    )
    daily, so_far = page.locator("svg").nth(0), page.locator("svg").nth(1)
    assert [daily.locator(each).count() for each in (".bar", ".gap")] == [11, 1]
    assert [so_far.locator(each).count() for each in (".then", ".now", ".goal")] == [2, 1, 1]
    expect(page.locator("#ages")).to_contain_text("Pink: 1 aged 0.1")
    looks_right()
    page.get_by_role("link", name="2024").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="daily counts").click()
    assert download.value.suggested_filename == "Creek-2024-daily.csv"
    assert "2024-09-20,38,complete,24.0,60,630" in download.value.path().read_text()

    page.goto(f"{address}/weekly?date=2026-09-09")
    expect(page.locator("h1")).to_have_text("Statistical week 37: 6 Sep to 12 Sep 2026")
    coho = page.get_by_role("region", name="Creek").locator("tbody tr").first
    assert cells(coho)[:10] == [
        "Coho",
        "12",
        "14",
        "\N{EN DASH}",
        "18",
        "20",
        "22",
        "24",
        "110 with gaps",
        "140",
    ]
    looks_right()
    assert page.pdf(format="Letter").count(b"/Type /Page\n") == 1

    page.get_by_role("button", name="Log out").click()
    page.goto(f"{address}/weekly")
    expect(page.locator("h1")).to_have_text("Log in")
    assert [each for each in complaints if "401" not in each] == []
