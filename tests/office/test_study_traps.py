"""Records that would give a study a wrong number, if they were taken at face value."""

import pytest
from pytest import approx

from tests.office.studying import figures, step

CATCH = (
    "fishery,catch,sampled,clipped,heads,detected,decoded,tags\ntroll,10000,2000,50,50,40,40,30\n"
)
TAGGING = {"species": "coho", "injector_start": 0, "injector_end": 5000}


@pytest.fixture
def creek(make_site):
    """A run of 900 that starts and ends quietly."""
    site = make_site(name="creek")
    site.season("09-01", "09-06")
    for day, count in enumerate((1, 200, 498, 200, 1), 1):
        site.fish(f"09-0{day} 12:00", count=count)
    return site


def test_fish_removed_at_the_weir_are_in_the_run(creek, study):
    creek.fish("09-03 13:00", count=50, fate="kept")
    report = study(
        'station = "creek"\n[harvest]\norder = ["sport"]\nother = [{fishery = "sport", estimate'
        " = 250}]\n",
        creek,
    )
    assert figures(report) == approx(
        {"escapement": 900, "harvest": 300, "run": 1200, "exploitation": 0.25}
    )
    assert [each["value"] for each in step(report, "Passage")["inputs"]] == [950, 50]


def test_theta_is_from_the_larger_sample_and_allows_for_unscanned_clips(creek, study, tmp_path):
    (tmp_path / "catch.csv").write_text(CATCH)
    creek.fish("09-03 13:00", count=8, adipose="clipped", cwt="detected")
    for count, fields in (
        (720, {"adipose": "intact"}),
        (70, {}),
        (9, {"cwt": "detected"}),
        (1, {"cwt": "absent"}),
    ):
        creek.fish("09-03 14:00", count=count, sample_only=True, **{"adipose": "clipped"} | fields)
    report = study('station = "creek"\n[harvest]\ntable = "catch.csv"\n', creek)
    delta = 0.09 * (0.9 / 80 + 0.1 / 9 * (1 - 10 / 80)) ** 0.5
    assert figures(report)["theta"] == approx(0.09)
    assert delta < figures(report, "se")["theta"] < 1.3 * delta  # ten scans are treated warily
    assert figures(report, "se")["harvest"] / figures(report)["harvest"] > delta / 0.09
    assert "not the 8 counted fish" in str(report["warnings"])


def test_smolts_of_one_code_are_not_set_against_the_clips_of_two(creek, study):
    for code in ("040131", "040132"):
        creek.enter("tagging", "2025-05-10 12:00", tag_code=code, **TAGGING)
    text = 'station = "creek"\n[tags]\nexamined = 999\nclipped = 99\n[smolts]\n'
    assert figures(study(text, creek))["smolts"] == approx(10_001 * 10 - 1)
    assert "may also have code 040132" in study(text + 'tag_codes = ["040131"]\n', creek, ok=False)


def test_numbers_at_age_are_of_the_escapement_and_share_its_error(creek, study):
    creek.post(
        *(
            creek.entry(
                "fish",
                "09-03 13:00",
                species="coho",
                sample_only=True,
                length_mm=600,
                sex=("male", "female")[n % 2],
            )
            for n in range(100)
        )
    )
    report = study(
        'station = "creek"\n[escapement]\ngiven = {estimate = 10000, se = 2000}\n', creek
    )
    for kind in ("pooled", "stratified"):
        number = step(report, "Age, sex and length")["result"][kind]["sexes"][0]["number"]
        assert (number["estimate"], number["se"]) == approx(
            (5000, (1000**2 + 500**2) ** 0.5), rel=0.01
        )


@pytest.mark.parametrize("ending", ["washed out", "still running"])
def test_a_season_cut_short_is_a_minimum_with_no_verdict(make_site, study, tmp_path, ending):
    site = make_site(name="creek", now="09-30" if ending == "washed out" else "09-04 20:00")
    site.enter("gear", "09-01", state="in")
    for day, count in enumerate((1, 200, 500, 1), 1):
        site.fish(f"09-0{day} 12:00", count=count)
    if ending == "washed out":
        site.enter("operation", "09-05", what="breach")
        site.enter("gear", "09-20", state="out")
    report = study(
        'station = "creek"\n[escapement]\ngoal = [1500]\n[objectives]\nescapement = 0.05\n', site
    )
    assert (report["headlines"]["escapement"]["name"], report["objectives"][0]["is_met"]) == (
        "Escapement, at least",
        None,
    )
    assert (
        "does not show whether the goal was reached" in (tmp_path / "out/report.html").read_text()
    )


def test_no_objective_is_met_just_because_it_has_no_error(study, tmp_path):
    (tmp_path / "fish.csv").write_text("age,sex\n1.1,M\n1.1,F\n")
    text = (
        'samples = "fish.csv"\n[escapement]\ngiven = {estimate = 900}\n[objectives]\nescapement ='
        " 0.1\nages = 0.05\n"
    )
    assert [each["is_met"] for each in study(text)["objectives"]] == [None, False]


@pytest.fixture
def two(make_site):
    wheel = make_site(folder="wheel", name="wheel", site="fish-wheel")
    return wheel, make_site(folder="above", name="above")


BETWEEN = 'station = "wheel"\n[escapement]\nrecovery_station = "above"\n'


def test_a_fin_mark_is_found_beside_another_and_a_second_sighting_is_reported(two, study):
    wheel, above = two
    wheel.fish("09-01 12:00", count=499, marks_applied=["dorsal"])
    above.fish("09-08 12:00", count=900)
    above.fish("09-08 12:00", count=99, marks_seen=["dorsal", "left_operculum"])
    above.fish("09-09 12:00", count=7, marks_seen=["dorsal"], recapture=True)
    report = study(BETWEEN, *two)
    assert figures(report)["escapement"] == approx(4999)
    assert "7 fish had a mark and were entered as recaptures" in str(report["warnings"])


def test_marks_on_a_sample_need_a_setting_for_which_fish_were_examined(two, study):
    wheel, above = two
    wheel.fish("09-01 12:00", count=499, marks_applied=["dorsal"])
    above.fish("09-08 12:00", count=3999)
    above.fish("09-08 13:00", count=180, sample_only=True)
    above.fish("09-08 13:00", count=19, sample_only=True, marks_seen=["dorsal"])
    assert 'examined = "samples"' in study(BETWEEN, *two, ok=False)
    for which, expected in (("samples", 4999), ("all", 99_999)):
        assert figures(study(BETWEEN + f'examined = "{which}"\n', *two))["escapement"] == approx(
            expected
        )


def test_selection_by_size_in_both_events_is_stratified(two, study):
    """Of 4,000 small fish a tenth are caught each time, and of 1,000 large ones a half."""
    wheel, above = two
    for length, caught, again in ((450, 400, 40), (700, 500, 250)):
        wheel.post(
            *(
                wheel.entry(
                    "fish",
                    "09-01 12:00",
                    species="coho",
                    length_mm=length,
                    marks_applied=["dorsal"],
                )
                for _ in range(caught)
            )
        )
        above.post(
            *(
                above.entry(
                    "fish",
                    "09-08 12:00",
                    species="coho",
                    length_mm=length,
                    marks_seen=["dorsal"] if n < again else [],
                )
                for n in range(caught)
            )
        )
    report = study(BETWEEN, *two)
    assert step(report, "Passage")["result"]["chapman"]["estimate"] < 3000
    assert figures(report)["escapement"] == approx(5000, rel=0.03)


def test_a_count_too_broken_to_fill_is_still_shown_as_a_count(make_site, study):
    site = make_site(name="creek")
    site.season("09-01 08:00", "09-01 20:00")
    site.enter("operation", "09-01 09:00", end="09-01 20:00", what="breach")
    site.fish("09-01 08:30", count=12)
    assert figures(study('station = "creek"\n', site), "counted") == {"count": 12}


def test_two_harvests_that_happen_to_be_alike_both_count(creek, study):
    sport = '{fishery = "sport", estimate = 50}'
    report = study(f'station = "creek"\n[harvest]\nother = [{sport}, {sport}]\n', creek)
    assert figures(report)["harvest"] == 100
