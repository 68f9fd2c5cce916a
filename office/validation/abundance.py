"""Compares the reports' estimates of abundance with ours."""

from collections.abc import Iterator

from office.estimators.abundance.breaches import across_breaches
from office.estimators.abundance.chapman import chapman
from office.estimators.abundance.consistency_tests import consistency
from office.estimators.abundance.darroch import darroch
from office.estimators.abundance.fall_spring import fall_spring
from office.estimators.abundance.jolly_seber import jolly_seber
from office.estimators.abundance.recaptures import Recaptures
from office.estimators.abundance.size_groups import Ages, SizeGroup, SizeGroups, size_groups
from office.estimators.common.result import ImpossibleError
from office.examples import PublishedFigure, example_table
from office.inputs.occasions import read_occasions
from office.inputs.recaptures import read_recaptures
from office.validation.report import CitedReport

_TAKU = CitedReport("FDS 06-02")


def figures() -> Iterator[PublishedFigure]:
    for part in _chapman, _stratified, _open_population, _size_groups, _fall_spring:
        yield from part()


def _chapman() -> Iterator[PublishedFigure]:
    report = CitedReport("FDS 91-43")
    smolts = chapman(marked=9951, examined=904, recaptured=116)
    why = "The printed figure omits the last step of eq. 1, which subtracts 1."
    yield report.figure("Yehring smolts, 1989", "76,979", smolts, why)
    yield report.figure("Yehring smolts, 1989, SE", "6,574", smolts.se)
    first = chapman(marked=313, examined=164, recaptured=42)
    yield from report.with_se("Yehring adults, period 1", "1,204", "145", first)
    adults = chapman(marked=1763, examined=5447, recaptured=136)
    why = "The variance formula, on the printed counts, gives 0.1% less than is printed."
    yield from _TAKU.with_se("Taku adults, 2000", "70,147", "5,667", adults, why_se=why)
    report = CitedReport("FDS 10-11 Table 1")
    what = "Lost River smolts, 2004"
    lost = chapman(marked=30258, examined=186, recaptured=10, interval="inverse")
    yield from report.with_se(what, "514,402", "144,035", lost)
    low, high = lost.ci
    why = "The report rounds the normal quantile to 1.96."
    yield report.figure(f"{what}, lower limit", "328,375", low, why)
    yield report.figure(f"{what}, upper limit", "1,186,645", high, why)
    situk = chapman(marked=30303, examined=1218, recaptured=35, local_share=32 / 33)
    what = "Situk smolts, 2004, from App. A's 30,303 marked (Table 1 misprints 31,303)"
    yield report.figure(what, "1,057,275", situk)


def _stratified() -> Iterator[PublishedFigure]:
    taku = {}
    for year, printed in (2000, "16.63"), (2002, "31.99"):
        taku[year] = read_recaptures(example_table(f"taku-{year}-recaptures.csv"))
        test = consistency(taku[year]).equal_proportions
        yield _TAKU.figure(f"Taku {year}, χ² of equal proportions", printed, test.chi2)
    halves = taku[2002].pooled(["27..34", "35..41"], ["28..33", "34..41"])
    why = "The report's own two-by-two table does not reproduce its figure."
    yield from _TAKU.with_se("Taku adults, 2002", "223,162", "28,648", darroch(halves), why)
    square = Recaptures(
        releases=["1", "2", "3"],
        recoveries=["a", "b", "c"],
        marked=[484, 1468, 399],
        examined=[847, 6616, 2489],
        recaptured=[[59, 30, 1], [45, 280, 38], [0, 42, 25]],
    )
    wide = Recaptures(
        releases=["1", "2"],
        recoveries=["a", "b", "c"],
        marked=[284, 199],
        examined=[347, 3616, 1489],
        recaptured=[[30, 15, 1], [0, 22, 15]],
    )
    report = CitedReport("Program SPAS 2026.4.1")
    yield from report.with_se("Darroch, 3 by 3", "51,702", "4,816", darroch(square))
    yield from report.with_se("Darroch, 2 by 3", "29,748", "3,931", darroch(wide))


def _open_population() -> Iterator[PublishedFigure]:
    report = CitedReport("FDS 91-43 App. A2")
    data = read_occasions(example_table("yehring-1990-occasions.csv"))
    occasions = jolly_seber(data).occasions
    close = "Ours is by the textbook formula, and JOLLY's SE is within 0.2% of it."
    printed = ("747.00", "782.97"), ("1,586.67", "806.25"), ("838.53", "420.05")
    for each, (value, se) in zip(occasions[1:], printed, strict=False):
        what = f"Yehring abundance, occasion {each.occasion}"
        yield from report.with_se(what, value, se, each.abundance, why_se=close)
    printed = ("0.2767", "0.1299"), ("1.1333", "0.5396"), ("0.4227", "0.1843")
    for each, (value, se), why in zip(occasions, printed, ("", close, close), strict=False):
        what = f"Yehring survival after occasion {each.occasion}"
        yield from report.with_se(what, value, se, each.survival, why_se=why)
    why = "Ours is by the textbook formula. The report does not give JOLLY's."
    for each, (value, se) in zip(occasions[1:], (("740.07", "997"), ("168", "405")), strict=False):
        what = f"Yehring recruits after occasion {each.occasion}"
        yield from report.with_se(what, value, se, each.recruits, why_se=why)
    total = across_breaches(chapman(marked=313, examined=164, recaptured=42), data)
    report = CitedReport("FDS 91-43 eq. 3–5")
    why = "The report rounds the first survival rate to 0.28."
    second = total.periods[1].recruits
    yield report.figure("Yehring adults, period 2", "410", second, why)
    yield report.figure("Yehring adults, period 2, SE", "799", second.se)
    why_se = "The difference comes from the SEs of the recruits."
    yield from report.with_se("Yehring escapement, 1990", "2,522", "1,348", total, why, why_se)


def _taku_smolts(
    small: tuple[int, int, int, float],
    large: tuple[int, int, int, float],
    adults: tuple[int, int, float],
) -> SizeGroups | None:
    """Use 1999's numbers aged in every year. They affect only the SE, compared only for 1999."""
    smaller, larger = (
        SizeGroup(marked=marked, recaptured=again, tags=tags, ages=Ages(age_1=age_1, aged=aged))
        for (marked, again, tags, age_1), aged in ((small, 184), (large, 62))
    )
    examined, lost_tags, age_1 = adults
    ages = Ages(age_1=age_1, aged=648)
    try:
        return size_groups(
            small=smaller, large=larger, examined=examined, lost_tags=lost_tags, adult_ages=ages
        )
    except ImpossibleError:
        return None


def _size_groups() -> Iterator[PublishedFigure]:
    ours = _taku_smolts((18712, 19, 98, 178 / 184), (11972, 14, 158, 30 / 62), (1877, 2, 515 / 648))
    why = "The printed figure looks like the mean of the bootstrap, not the estimate."
    why_se = "The report made 200 draws. Ours is from 10,000, and does not support its figure."
    yield from _TAKU.with_se("Taku smolts, 1999", "1,728,240", "255,147", ours, why, why_se)
    ratio = ours.catchability_ratio.estimate if ours else None
    yield _TAKU.figure("Taku smolts, 1999, catchability ratio", "3.06", ratio, why)
    pooled = ours.chapman.estimate if ours else None
    yield _TAKU.figure("Taku smolts, 1999, ignoring size", "1,600,733", pooled)
    ours = _taku_smolts((23285, 16, 163, 0.942), (27250, 26, 294, 0.454), (3765, 40, 0.848))
    why = "The age fractions are printed to three places."
    yield _TAKU.figure("Taku smolts, 2001", "2,718,816", ours, why)
    ours = _taku_smolts((9710, 8, 74, 0.892), (13548, 14, 145, 0.352), (3003, 8, 0.902))
    why = "The printed ages make the catchability ratio negative: the model does not fit."
    yield _TAKU.figure("Taku smolts, 2002", "2,988,349", ours, why)


def _fall_spring() -> Iterator[PublishedFigure]:
    ours = fall_spring(
        fall_marked=18318,
        spring_marked=2238,
        fall_tags=39,
        spring_tags=5,
        unread_clips=26,
        unclipped=743,
        fall_tags_at_sea=18,
        spring_tags_at_sea=2,
        survival_prior=(0.3, 0.3),
    )
    report = CitedReport("ROP 15-17 App. A5")
    why = (
        "The report samples the posterior, and we integrate it. Its results are those of a"
        " Beta(0.3, 0.3) prior on survival, though its listing has Beta(0.1, 0.1)."
    )
    yield from report.with_se("Chilkat Chinook juveniles", "249,100", "29,570", ours.juveniles, why)
    yield from report.with_se("Chilkat Chinook smolts", "222,900", "38,530", ours.smolts, why)
    yield from report.with_se("Chilkat Chinook survival", "0.8976", "0.1295", ours.survival, why)
