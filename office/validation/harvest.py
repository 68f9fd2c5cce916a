"""The published harvests, runs and survivals, worked out afresh."""

from collections.abc import Iterator

from office.estimators.common.result import Estimate
from office.estimators.harvest.escapement_goal import escapement_goal
from office.estimators.harvest.judged_variance import judged
from office.estimators.harvest.mean_date import mean_date
from office.estimators.harvest.neighbouring_stocks import neighbouring_stocks
from office.estimators.harvest.run_size import Run, run_size, whole_river
from office.estimators.harvest.tag_expansion import Harvest, Take, inverse_cv2, tag_expansion
from office.examples import PublishedFigure, table
from office.inputs.harvest import read_catch_samples, read_stocks, read_weekly_harvest

given = Estimate.given
_ROWS = "The report adds rows that it has rounded."


def _harvest(name: str, theta: float, theta_cv2: float, *outside: Take) -> Harvest:
    strata = read_catch_samples(table(f"{name}-harvest.csv")).values
    return tag_expansion(strata, theta=theta, theta_cv2=theta_cv2, outside=outside)


def _expansions() -> Iterator[PublishedFigure]:
    shared = "The report adds the strata's variances, though every stratum is divided by one θ."
    taku, source = _harvest("taku-2000", 33 / 1877, 0.019), "FDS 06-02 App. B2"
    yield PublishedFigure(source, "Taku 2000 marine harvest", "38,971", taku.estimate)
    yield PublishedFigure(source, "Its SE, strata independent", "3,326", taku.se_independent_strata)
    yield PublishedFigure(source, "Its SE, with θ shared", "3,326", taku.se, shared)
    why = (
        "Ours is over the binomial for 33 tagged of 1,877, which does not give the printed figure."
    )
    yield PublishedFigure(source, "Taku 2000 Gθ", "0.019", inverse_cv2(33 / 1877, 1877), why)

    inland = Take.outside("freshwater sport", 5756, 241), Take.outside("subsistence", 657)
    situk, source = _harvest("situk-2005", 32 / 1218, 0.0377, *inland), "FDS 10-11 Table 2"
    yield PublishedFigure(source, "Situk 2005 harvest", "23,363", situk.estimate)
    yield PublishedFigure(
        source, "Its SE, strata independent", "1,949", situk.se_independent_strata
    )
    yield PublishedFigure(source, "Its SE, with θ shared", "1,949", situk.se, shared)
    why = "Ours is the exact sum over the binomial, and is within 2%."
    yield PublishedFigure(
        "FDS 10-11 App. C", "Situk 2005 Gθ", "0.0377", inverse_cv2(32 / 1218, 1218), why
    )

    others = [("seine", 77, 0), ("Canadian troll", 86, 0), ("sport", 204, 78)]
    yehring = _harvest("yehring-1990", 116 / 904, 0, *(Take.outside(*each) for each in others))
    source, older = "FDS 91-43 Table 7", "The report uses an older variance formula."
    yield PublishedFigure(source, "Yehring 1990 harvest", "7,525", yehring.estimate, _ROWS)
    yield PublishedFigure(source, "Its SE, with θ exact", "495", yehring.se, older)
    others = [("Canadian troll", 5, 0), ("sport", 61, 19)]
    auke = _harvest("auke-1990", 678 / 697, 0, *(Take.outside(*each) for each in others))
    yield PublishedFigure("FDS 91-43 App. A3", "Auke 1990 harvest", "757", auke.estimate, _ROWS)


def _run(harvest: Estimate, escapement: Estimate, smolts: Estimate, *inriver: float) -> Run:
    takes = [Take.outside("marine", harvest.estimate, harvest.se)]
    takes += [Take.outside("inriver", each) for each in inriver]
    return run_size(takes, escapement=escapement, smolts=smolts)


def _runs() -> Iterator[PublishedFigure]:
    """Start from the printed harvests and escapements, and their printed SEs."""
    formula = "The report's own formula, on its printed inputs, gives ours."
    for source, name, run, printed in (
        (
            "FDS 91-43 Table 7",
            "Yehring 1990",
            _run(given(7525, 495), given(2522, 1348), given(76_979, 6574)),
            ("10,047", "1,436", "0.75", "0.10", "0.13", ""),
        ),
        (
            "FDS 91-43",
            "Auke 1990",
            _run(given(757, 55), given(697), given(6820)),
            ("1,454", "55", "0.52", "", "0.21", "0.01"),
        ),
        (
            "FDS 06-02 Table 3",
            "Taku 2000",
            _run(given(38_971, 3326), given(64_700, 5667), given(1_728_240, 255_147), 5447, 31),
            ("109,149", "6,571", "0.397", "0.028", "0.063", "0.010"),
        ),
        (
            "FDS 10-11 Table 2",
            "Situk 2005",
            _run(given(23_363, 1949), given(33_644, 12_310), given(1_057_275, 190_927)),
            ("57,007", "12,463", "0.410", "0.088", "0.054", "0.012"),
        ),
    ):
        parts = (run.run, run.exploitation, run.marine_survival)
        ours = [figure for each in parts if each for figure in (each.estimate, each.se)]
        whats = [
            f"{name} {what}{se}"
            for what in ("run", "exploitation", "marine survival")
            for se in ("", ", SE")
        ]
        for what, published, value in zip(whats, printed, ours, strict=True):
            if published:
                differs = published in ("0.397", "0.088", "0.012")
                yield PublishedFigure(source, what, published, value, formula * differs)


def _taku_rates() -> Iterator[PublishedFigure]:
    inriver = Take.outside("personal use", 31), Take.outside("Canada", 5447)
    takes = _harvest("taku-2000", 33 / 1877, 0.019, *inriver).takes
    order = ["troll", "seine", "sport", "gillnet", "personal use", "Canada"]
    run = run_size(takes, escapement=given(64_700, 5667), order=order)
    printed = [("0.195", "0.195"), ("0.020", "0.024"), ("0.038", "0.048"), ("0.105", "0.140")]
    for each, pair in zip(run.fisheries, [*printed, (), ("0.050", "0.078")], strict=True):
        rates = (("harvest", each.harvest_rate), ("removal", each.removal_rate))
        for (kind, rate), published in zip(rates, pair, strict=False):
            what = f"Taku 2000 {kind} rate, {each.fishery}"
            yield PublishedFigure(
                "FDS 06-02 Table 3", what, published, rate.estimate if rate else None
            )
    whole = whole_river(
        marine_harvest=given(38_971),
        inriver_harvest=given(4395),
        escapement=given(65_751),
        share=given(0.78),
    )
    source = "FDS 06-02 Discussion"
    yield PublishedFigure(source, "Whole Taku 2000 escapement", "85,536", whole.escapement.estimate)
    yield PublishedFigure(
        source, "Whole Taku 2000 marine harvest", "49,963", whole.marine_harvest.estimate
    )
    yield PublishedFigure(source, "Whole Taku 2000 run", "139,894", whole.run.estimate)


def _neighbours() -> Iterator[PublishedFigure]:
    fit = neighbouring_stocks(read_stocks(table("situk-2005-neighbours.csv")).values, level=0.9)
    source = "FDS 10-11 Table 5"
    why = (
        "The report does not say how its six fisheries were made four. We pool the two set-net"
        " areas, and subsistence with freshwater sport."
    )
    yield PublishedFigure(
        source, "Situk-Ahrnklin 2005 survival", "0.047", fit.marine_survival.estimate
    )
    for name, published, differs in (
        ("troll", "0.052", False),
        ("setnet", "0.24", False),
        ("marine sport", "0.006", True),
        ("freshwater", "0.119", True),
    ):
        rate = fit.harvest_rates[name].estimate
        yield PublishedFigure(source, f"Its harvest rate, {name}", published, rate, why * differs)
    profile = "Ours is a likelihood-ratio interval. The report does not say how it cut its profile."
    for name, published, low, high in (
        ("Ahrnklin", "31,261", "18,000", "47,000"),
        ("Lost", "6,712", "200", "11,600"),
    ):
        found = fit.escapements[name]
        yield PublishedFigure(source, f"{name} escapement 2005", published, found.estimate, why)
        yield PublishedFigure(
            source, "Its 90% profile interval, from", low, found.profile_ci[0], profile
        )
        yield PublishedFigure(
            source, "Its 90% profile interval, to", high, found.profile_ci[1], profile
        )


def _goals() -> Iterator[PublishedFigure]:
    hundreds, slip = "Printed to the hundred.", "A slip: 1,033,959 / 25.4 is about 40,700."
    for name, smolts, lower, upper, why in (
        ("Situk", (1_057_275, 847_305, 1_197_298), "20,400", "41,700", slip),
        ("Lost", (514_402, 302_226), "8,000", "16,100", hundreds),
    ):
        goal = escapement_goal([*map(given, smolts)], smolts_per_spawner=(25.4, 50.8))
        source = "FDS 10-11 Discussion"
        yield PublishedFigure(
            source, f"{name} goal, lower", lower, goal.lower_goal.estimate, hundreds
        )
        yield PublishedFigure(source, f"{name} goal, upper", upper, goal.upper_goal.estimate, why)


def figures() -> Iterator[PublishedFigure]:
    yield from _expansions()
    yield from _runs()
    yield from _taku_rates()
    timing = mean_date(read_weekly_harvest(table("taku-2003-weekly-harvest.csv")).values)
    for each, published in zip(timing.fisheries, ("35.42", "37.31"), strict=True):
        what = f"Taku 2003 mean week, {each.fishery}"
        yield PublishedFigure("FDS 06-02 App. E4", what, published, each.mean_week.estimate)
    variance, what = judged(7000, low=6000, high=8000).variance, "Variance of 6,000 to 8,000 judged"
    yield PublishedFigure("ROP 14-02", what, "260,000", variance, "Printed to two figures.")
    yield from _neighbours()
    yield from _goals()
