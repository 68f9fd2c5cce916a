from station.tally.smolts import smolts
from station.tally.tallies import station_tallies


def summary(site, year=2026):
    with station_tallies(site.folder.database) as tallies:
        return smolts(tallies.derived, tallies.calendar, year)


def tag(site, day, code, start, end, **more):
    fields = {"species": "coho", "tag_code": code, "injector_start": start, "injector_end": end}
    return site.enter("tagging", f"{day} 14:00", **fields, **more)


def retain(site, day, code, retained, tested=100, deaths=0):
    fields = {"tag_code": code, "tagged_on": f"2026-{day}", "tested": tested, "deaths": deaths}
    return site.enter("retention", retained=retained, **fields)


def test_the_chilkat_daily_log(site):
    tag(site, "05-05", "04-18-93", 276_209, 276_633, size_group="small")
    tag(site, "05-05", "04-18-94", 275_513, 275_822, size_group="medium", retags=2)
    tag(site, "05-05", "041894", 275_824, 276_204, size_group="large", retags=12)
    retain(site, "05-05", "041893", 100, deaths=1)
    small, large = summary(site)["codes"]
    assert (small["tag_code"], small["tagged"], small["valid_release"]) == ("041893", 424, 423)
    assert (large["tagged"], large["untested"], large["valid_release"]) == (307 + 368, 675, 0)
    assert large["size_groups"] == ["large", "medium"]
    assert summary(site, 2025)["codes"] == []
    assert site.tally()["periods"] == []  # smolts in a pen are no count of adults


def test_the_taku_valid_release(site):
    tag(site, "05-05", "040131", 0, 7680)
    retain(site, "05-05", "040131", 996, tested=1000, deaths=18)
    assert summary(site)["codes"][0]["valid_release"] == 7631


def test_each_days_batch_has_its_own_retention_and_a_retest_stands(site):
    tag(site, "05-05", "040131", 0, 1000)
    tag(site, "05-07", "040131", 1000, 1100)
    retain(site, "05-05", "040131", 98)
    retain(site, "05-07", "040131", 97, deaths=4)
    assert [batch["status"] for batch in summary(site)["batches"]] == ["released", "check_again"]
    retain(site, "05-07", "040131", 100, deaths=1)
    assert summary(site)["codes"][0]["valid_release"] == 980 + 95


def test_an_impossible_batch_releases_nothing(site):
    tag(site, "05-05", "040131", 0, 10)
    retain(site, "05-05", "040131", 100, deaths=11)
    retain(site, "05-06", "040131", 100)
    assert [(b["status"], b["valid_release"]) for b in summary(site)["batches"]] == [
        ("impossible", None)
    ] * 2


def test_one_test_entered_twice_kills_its_fish_once(site):
    tag(site, "05-05", "040131", 0, 1000)
    for _ in range(2):
        retain(site, "05-05", "040131", 100, deaths=7)
    assert summary(site)["codes"][0]["valid_release"] == 993


def test_fish_tagged_after_the_test_are_not_released_by_it(make_site):
    site = make_site(now="05-05 10:00")
    site.enter("tagging", species="coho", tag_code="040131", injector_start=0, injector_end=100)
    retain(site, "05-05", "040131", 100)
    site.wait_until("05-05 15:00")
    tag(site, "05-05", "040131", 100, 300)
    assert summary(site)["batches"][0]["status"] == "held"
