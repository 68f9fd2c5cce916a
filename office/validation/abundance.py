"""The reports' estimates of abundance, beside ours."""

from collections.abc import Iterator

from office.estimators.abundance.breaches import across_breaches
from office.estimators.abundance.chapman import chapman
from office.estimators.abundance.darroch import darroch
from office.estimators.abundance.fall_spring import fall_spring
from office.estimators.abundance.jolly_seber import jolly_seber
from office.estimators.abundance.recaptures import Recaptures
from office.estimators.abundance.size_groups import Ages, SizeGroup, SizeGroups, size_groups
from office.estimators.abundance.stratified import stratified
from office.estimators.common.result import Estimate, ImpossibleError
from office.examples import PublishedFigure, table
from office.inputs.occasions import read_occasions
from office.inputs.recaptures import read_recaptures


def figures() -> Iterator[PublishedFigure]:
    for part in _chapman, _stratified, _open_population, _size_groups, _fall_spring:
        yield from part()


def _both(
    source: str,
    what: str,
    ours: Estimate | None,
    value: str,
    se: str,
    why: str = "",
    why_se: str = "",
) -> Iterator[PublishedFigure]:
    yield PublishedFigure(source, what, value, ours.estimate if ours else None, why)
    yield PublishedFigure(source, f"{what}, SE", se, ours.se if ours else None, why_se or why)


def _chapman() -> Iterator[PublishedFigure]:
    smolts = chapman(marked=9951, examined=904, recaptured=116)
    why = "The printed figure is what eq. 1 gives before its last step, taking away 1."
    yield PublishedFigure("FDS 91-43", "Yehring smolts, 1989", "76,979", smolts.estimate, why)
    yield PublishedFigure("FDS 91-43", "Yehring smolts, 1989, SE", "6,574", smolts.se)
    first = chapman(marked=313, examined=164, recaptured=42)
    yield from _both("FDS 91-43", "Yehring adults, period 1", first, "1,204", "145")
    adults = chapman(marked=1763, examined=5447, recaptured=136)
    why = "The variance formula, on the printed counts, gives 0.1% less than is printed."
    yield from _both("FDS 06-02", "Taku adults, 2000", adults, "70,147", "5,667", why_se=why)
    source, what = "FDS 10-11 Table 1", "Lost River smolts, 2004"
    lost = chapman(marked=30258, examined=186, recaptured=10, interval="inverse")
    yield from _both(source, what, lost, "514,402", "144,035")
    why = "The report rounds the normal quantile to 1.96."
    yield PublishedFigure(source, f"{what}, lower limit", "328,375", lost.ci[0], why)
    yield PublishedFigure(source, f"{what}, upper limit", "1,186,645", lost.ci[1], why)
    situk = chapman(marked=30303, examined=1218, recaptured=35, local_share=32 / 33)
    what = "Situk smolts, 2004, from App. A's 30,303 marked (Table 1 misprints 31,303)"
    yield PublishedFigure(source, what, "1,057,275", situk.estimate)


def _stratified() -> Iterator[PublishedFigure]:
    taku = {year: read_recaptures(table(f"taku-{year}-recaptures.csv")) for year in (2000, 2002)}
    for year, printed in (2000, "16.63"), (2002, "31.99"):
        test = stratified(taku[year], draws=100).tests.equal_proportions
        yield PublishedFigure(
            "FDS 06-02", f"Taku {year}, χ² of equal proportions", printed, test.chi2
        )
    halves = taku[2002].pooled(["27..34", "35..41"], ["28..33", "34..41"])
    why = "The report's own two-by-two table does not give its figure."
    yield from _both("FDS 06-02", "Taku adults, 2002", darroch(halves), "223,162", "28,648", why)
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
    source = "Program SPAS 2026.4.1"
    yield from _both(source, "Darroch, 3 by 3", darroch(square), "51,702", "4,816")
    yield from _both(source, "Darroch, 2 by 3", darroch(wide), "29,748", "3,931")


def _open_population() -> Iterator[PublishedFigure]:
    data, source = read_occasions(table("yehring-1990-occasions.csv")), "FDS 91-43 App. A2"
    occasions = jolly_seber(data).occasions
    close = "Ours is by the textbook formula, and JOLLY's SE is within 0.2% of it."
    printed = ("747.00", "782.97"), ("1,586.67", "806.25"), ("838.53", "420.05")
    for each, (value, se) in zip(occasions[1:], printed, strict=False):
        what = f"Yehring abundance, occasion {each.occasion}"
        yield from _both(source, what, each.abundance, value, se, why_se=close)
    printed = ("0.2767", "0.1299"), ("1.1333", "0.5396"), ("0.4227", "0.1843")
    for each, (value, se), why in zip(occasions, printed, ("", close, close), strict=False):
        what = f"Yehring survival after occasion {each.occasion}"
        yield from _both(source, what, each.survival, value, se, why_se=why)
    why = "Ours is by the textbook formula. The report does not give JOLLY's."
    for each, (value, se) in zip(occasions[1:], (("740.07", "997"), ("168", "405")), strict=False):
        what = f"Yehring recruits after occasion {each.occasion}"
        yield from _both(source, what, each.recruits, value, se, why_se=why)
    total = across_breaches(chapman(marked=313, examined=164, recaptured=42), data)
    source, why = "FDS 91-43 eq. 3–5", "The report rounds the first survival rate to 0.28."
    second = total.periods[1].recruits
    yield PublishedFigure(source, "Yehring adults, period 2", "410", second.estimate, why)
    yield PublishedFigure(source, "Yehring adults, period 2, SE", "799", second.se)
    why_se = "It follows from the SEs of the recruits."
    yield from _both(source, "Yehring escapement, 1990", total, "2,522", "1,348", why, why_se)


def _taku_smolts(
    small: tuple[int, int, int, float],
    large: tuple[int, int, int, float],
    adults: tuple[int, int, float],
    aged: tuple[int, int, int] = (184, 62, 648),
) -> SizeGroups | None:
    """The numbers aged are those of 1999. They bear only on the SE, which only 1999 compares."""
    groups = [
        SizeGroup(marked=marked, recaptured=again, tags=tags, ages=Ages(age_1=age_1, aged=size))
        for (marked, again, tags, age_1), size in zip((small, large), aged, strict=False)
    ]
    try:
        return size_groups(
            small=groups[0],
            large=groups[1],
            examined=adults[0],
            lost_tags=adults[1],
            adult_ages=Ages(age_1=adults[2], aged=aged[2]),
        )
    except ImpossibleError:
        return None


def _size_groups() -> Iterator[PublishedFigure]:
    source = "FDS 06-02"
    ours = _taku_smolts((18712, 19, 98, 178 / 184), (11972, 14, 158, 30 / 62), (1877, 2, 515 / 648))
    why = "The printed figure looks like the mean of the bootstrap, not the estimate."
    why_se = "The report made 200 draws. Ours is from 10,000, and does not bear its figure out."
    yield from _both(source, "Taku smolts, 1999", ours, "1,728,240", "255,147", why, why_se)
    ratio = ours.catchability_ratio.estimate if ours else None
    yield PublishedFigure(source, "Taku smolts, 1999, catchability ratio", "3.06", ratio, why)
    pooled = ours.chapman.estimate if ours else None
    yield PublishedFigure(source, "Taku smolts, 1999, ignoring size", "1,600,733", pooled)
    ours = _taku_smolts((23285, 16, 163, 0.942), (27250, 26, 294, 0.454), (3765, 40, 0.848))
    why = "The age fractions are printed to three places."
    yield PublishedFigure(
        source, "Taku smolts, 2001", "2,718,816", ours.estimate if ours else None, why
    )
    ours = _taku_smolts((9710, 8, 74, 0.892), (13548, 14, 145, 0.352), (3003, 8, 0.902))
    why = "The printed ages make the catchability ratio negative: the model does not fit."
    yield PublishedFigure(
        source, "Taku smolts, 2002", "2,988,349", ours.estimate if ours else None, why
    )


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
    source = "ROP 15-17 App. A5"
    why = (
        "The report samples the posterior, and we integrate it. Its results are those of a"
        " Beta(0.3, 0.3) prior on survival, though its listing has Beta(0.1, 0.1)."
    )
    yield from _both(source, "Chilkat Chinook juveniles", ours.juveniles, "249,100", "29,570", why)
    yield from _both(source, "Chilkat Chinook smolts", ours.smolts, "222,900", "38,530", why)
    yield from _both(source, "Chilkat Chinook survival", ours.survival, "0.8976", "0.1295", why)
