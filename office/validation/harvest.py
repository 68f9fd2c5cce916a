"""Compares the reports' harvests, runs and survivals with ours."""

from collections.abc import Iterator

from office.estimators.common.result import Estimate
from office.estimators.harvest.escapement_goal import escapement_goal
from office.estimators.harvest.judged_variance import judged
from office.estimators.harvest.mean_date import mean_date
from office.estimators.harvest.neighbouring_stocks import neighbouring_stocks
from office.estimators.harvest.run_size import Run, run_size, whole_river
from office.estimators.harvest.tag_expansion import Harvest, Take, inverse_cv2, tag_expansion
from office.examples import PublishedFigure, example_table
from office.inputs.harvest import read_catch_samples, read_stocks, read_weekly_harvest
from office.validation.report import CitedReport

given = Estimate.given
_ROWS = "The report adds rows that it has rounded."


def _harvest(name: str, theta: float, theta_cv2: float, *outside: Take) -> Harvest:
    strata = read_catch_samples(example_table(f"{name}-harvest.csv")).values
    return tag_expansion(strata, theta=theta, theta_cv2=theta_cv2, outside=outside)


def _expansions() -> Iterator[PublishedFigure]:
    shared = "The report adds the strata's variances, though every stratum is divided by one θ."
    report = CitedReport("FDS 06-02 App. B2")
    taku = _harvest("taku-2000", 33 / 1877, 0.019)
    yield report.figure("Taku 2000 marine harvest", "38,971", taku)
    yield report.figure("Its SE, strata independent", "3,326", taku.se_independent_strata)
    yield report.figure("Its SE, with θ shared", "3,326", taku.se, shared)
    why = "Ours is from the binomial for 33 tagged of 1,877, which does not reproduce the figure."
    yield report.figure("Taku 2000 Gθ", "0.019", inverse_cv2(33 / 1877, 1877), why)

    report = CitedReport("FDS 10-11 Table 2")
    inland = Take.outside("freshwater sport", 5756, 241), Take.outside("subsistence", 657)
    situk = _harvest("situk-2005", 32 / 1218, 0.0377, *inland)
    yield report.figure("Situk 2005 harvest", "23,363", situk)
    yield report.figure("Its SE, strata independent", "1,949", situk.se_independent_strata)
    yield report.figure("Its SE, with θ shared", "1,949", situk.se, shared)
    why = "Ours is the exact sum over the binomial, and is within 2%."
    cv2 = inverse_cv2(32 / 1218, 1218)
    yield PublishedFigure("FDS 10-11 App. C", "Situk 2005 Gθ", "0.0377", cv2, why)

    report = CitedReport("FDS 91-43 Table 7")
    others = [("seine", 77, 0), ("Canadian troll", 86, 0), ("sport", 204, 78)]
    yehring = _harvest("yehring-1990", 116 / 904, 0, *(Take.outside(*each) for each in others))
    yield report.figure("Yehring 1990 harvest", "7,525", yehring, _ROWS)
    why = "The report uses an older variance formula."
    yield report.figure("Its SE, with θ exact", "495", yehring.se, why)
    others = [("Canadian troll", 5, 0), ("sport", 61, 19)]
    auke = _harvest("auke-1990", 678 / 697, 0, *(Take.outside(*each) for each in others))
    yield PublishedFigure("FDS 91-43 App. A3", "Auke 1990 harvest", "757", auke.estimate, _ROWS)


def _run(harvest: Estimate, escapement: Estimate, smolts: Estimate, *inriver: float) -> Run:
    takes = [Take.outside("marine", harvest.estimate, harvest.se)]
    takes += [Take.outside("inriver", fish) for fish in inriver]
    return run_size(takes, escapement=escapement, smolts=smolts)


def _runs() -> Iterator[PublishedFigure]:
    """Start from the printed harvests and escapements, and their printed SEs."""
    why = "The report's own formula, on its printed inputs, gives our figure."
    report = CitedReport("FDS 91-43 Table 7")
    run = _run(given(7525, 495), given(2522, 1348), given(76_979, 6574))
    yield from report.with_se("Yehring 1990 run", "10,047", "1,436", run.run)
    yield from report.with_se("Yehring 1990 exploitation", "0.75", "0.10", run.exploitation)
    yield report.figure("Yehring 1990 marine survival", "0.13", run.marine_survival)

    report = CitedReport("FDS 91-43")
    run = _run(given(757, 55), given(697), given(6820))
    yield from report.with_se("Auke 1990 run", "1,454", "55", run.run)
    yield report.figure("Auke 1990 exploitation", "0.52", run.exploitation)
    yield from report.with_se("Auke 1990 marine survival", "0.21", "0.01", run.marine_survival)

    report = CitedReport("FDS 06-02 Table 3")
    run = _run(given(38_971, 3326), given(64_700, 5667), given(1_728_240, 255_147), 5447, 31)
    yield from report.with_se("Taku 2000 run", "109,149", "6,571", run.run)
    yield report.figure("Taku 2000 exploitation", "0.397", run.exploitation, why)
    yield report.figure("Taku 2000 exploitation, SE", "0.028", run.exploitation.se)
    yield from report.with_se("Taku 2000 marine survival", "0.063", "0.010", run.marine_survival)

    report = CitedReport("FDS 10-11 Table 2")
    run = _run(given(23_363, 1949), given(33_644, 12_310), given(1_057_275, 190_927))
    exploitation, survival = run.exploitation, run.marine_survival
    yield from report.with_se("Situk 2005 run", "57,007", "12,463", run.run)
    yield from report.with_se("Situk 2005 exploitation", "0.410", "0.088", exploitation, why_se=why)
    yield from report.with_se("Situk 2005 marine survival", "0.054", "0.012", survival, why_se=why)


def _taku_rates() -> Iterator[PublishedFigure]:
    inriver = Take.outside("personal use", 31), Take.outside("Canada", 5447)
    takes = _harvest("taku-2000", 33 / 1877, 0.019, *inriver).takes
    order = ["troll", "seine", "sport", "gillnet", "personal use", "Canada"]
    run = run_size(takes, escapement=given(64_700, 5667), order=order)
    fisheries = {each.fishery: each for each in run.fisheries}
    report = CitedReport("FDS 06-02 Table 3")
    for name, harvest, removal in (
        ("troll", "0.195", "0.195"),
        ("seine", "0.020", "0.024"),
        ("sport", "0.038", "0.048"),
        ("gillnet", "0.105", "0.140"),
        ("Canada", "0.050", "0.078"),
    ):
        fishery = fisheries[name]
        yield report.figure(f"Taku 2000 harvest rate, {name}", harvest, fishery.harvest_rate)
        yield report.figure(f"Taku 2000 removal rate, {name}", removal, fishery.removal_rate)
    whole = whole_river(
        marine_harvest=given(38_971),
        inriver_harvest=given(4395),
        escapement=given(65_751),
        share=given(0.78),
    )
    report = CitedReport("FDS 06-02 Discussion")
    yield report.figure("Whole Taku 2000 escapement", "85,536", whole.escapement)
    yield report.figure("Whole Taku 2000 marine harvest", "49,963", whole.marine_harvest)
    yield report.figure("Whole Taku 2000 run", "139,894", whole.run)


def _neighbours() -> Iterator[PublishedFigure]:
    stocks = read_stocks(example_table("situk-2005-neighbours.csv")).values
    fit = neighbouring_stocks(stocks, level=0.9)
    rates = fit.harvest_rates
    report = CitedReport("FDS 10-11 Table 5")
    why = (
        "The report does not say how it pooled its six fisheries into four. We pool the two set-net"
        " areas, and subsistence with freshwater sport."
    )
    yield report.figure("Situk-Ahrnklin 2005 survival", "0.047", fit.marine_survival)
    yield report.figure("Its harvest rate, troll", "0.052", rates["troll"])
    yield report.figure("Its harvest rate, setnet", "0.24", rates["setnet"])
    yield report.figure("Its harvest rate, marine sport", "0.006", rates["marine sport"], why)
    yield report.figure("Its harvest rate, freshwater", "0.119", rates["freshwater"], why)
    profile = "Ours is a likelihood-ratio interval. The report does not state its cut-off."
    for name, printed, printed_low, printed_high in (
        ("Ahrnklin", "31,261", "18,000", "47,000"),
        ("Lost", "6,712", "200", "11,600"),
    ):
        low, high = fit.escapements[name].profile_ci
        yield report.figure(f"{name} escapement 2005", printed, fit.escapements[name], why)
        yield report.figure("Its 90% profile interval, from", printed_low, low, profile)
        yield report.figure("Its 90% profile interval, to", printed_high, high, profile)


def _goals() -> Iterator[PublishedFigure]:
    report = CitedReport("FDS 10-11 Discussion")
    hundreds = "The report rounds to the nearest hundred."
    mistake = "The report has a mistake: 1,033,959 / 25.4 is about 40,700."
    for name, smolts, lower, upper, why in (
        ("Situk", (1_057_275, 847_305, 1_197_298), "20,400", "41,700", mistake),
        ("Lost", (514_402, 302_226), "8,000", "16,100", hundreds),
    ):
        goal = escapement_goal([*map(given, smolts)], smolts_per_spawner=(25.4, 50.8))
        yield report.figure(f"{name} goal, lower", lower, goal.lower_goal, hundreds)
        yield report.figure(f"{name} goal, upper", upper, goal.upper_goal, why)


def figures() -> Iterator[PublishedFigure]:
    yield from _expansions()
    yield from _runs()
    yield from _taku_rates()
    timing = mean_date(read_weekly_harvest(example_table("taku-2003-weekly-harvest.csv")).values)
    for each, published in zip(timing.fisheries, ("35.42", "37.31"), strict=True):
        what = f"Taku 2003 mean week, {each.fishery}"
        yield PublishedFigure("FDS 06-02 App. E4", what, published, each.mean_week.estimate)
    variance = judged(7000, low=6000, high=8000).variance
    what = "Variance from judged bounds of 6,000 and 8,000"
    yield PublishedFigure("ROP 14-02", what, "260,000", variance, "Printed to two figures.")
    yield from _neighbours()
    yield from _goals()
