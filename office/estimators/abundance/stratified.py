"""Runs the tests and estimators for a stratified experiment, and recommends an estimate."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from office.estimators.abundance.chapman import Chapman, chapman
from office.estimators.abundance.consistency_tests import Consistency, consistency
from office.estimators.abundance.darroch import Darroch, InadmissibleError, darroch, thin_strata
from office.estimators.abundance.pooling import Pooling, suggest_pooling
from office.estimators.abundance.recaptures import Recaptures
from office.estimators.abundance.schaefer import schaefer
from office.estimators.common.arguments import converts_arguments
from office.estimators.common.contingency import ALPHA
from office.estimators.common.count_checks import basic_estimate
from office.estimators.common.result import DRAWS, LEVEL, SEED, Estimate, Result


@dataclass(frozen=True, kw_only=True)
class Stratified(Result):
    recommended: Literal["chapman", "darroch"]
    reason: str
    recommended_estimate: Estimate
    """Chapman's estimate or Darroch's. Darroch's is pooled as `suggested`, if there is one."""
    chapman: Chapman
    darroch: Darroch | None
    schaefer: Estimate | None
    tests: Consistency
    releases: tuple[str, ...]
    """The strata, after any pooling that was asked for."""
    recoveries: tuple[str, ...]
    suggested: Pooling | None
    """A pooling, suggested only if Darroch's has no answer or a stratum has few recaptures."""


@converts_arguments
def stratified(
    data: Recaptures,
    *,
    pool_releases: Sequence[str] = (),
    pool_recoveries: Sequence[str] = (),
    alpha: float = ALPHA,
    level: float = LEVEL,
    draws: int = DRAWS,
    seed: int = SEED,
) -> Stratified:
    """Test a stratified mark-recapture experiment, run its estimators, and recommend one.

    Chapman's estimate is recommended unless every consistency test rejects it (ROP 15-17 App. D).

    Args:
        data: The counts by stratum.
        pool_releases: Groups of release strata to pool first, each like "27..34" or "upper,lower".
        pool_recoveries: Groups of recovery strata to pool first.
        alpha: The significance level of the tests.
        level: The confidence level of the intervals.
        draws: The number of bootstrap draws for Schaefer's SE.
        seed: The random seed. The same seed gives the same result.

    Returns:
        A result with the `recommended_estimate`, the `reason` for it, the `tests`, and the
        `chapman`, `darroch` and `schaefer` estimates. One that has no answer is `None`.

    Example:
        >>> from office.methods import example_table, read_recaptures, stratified
        >>> taku = stratified(read_recaptures(example_table("taku-2000-recaptures.csv")))
        >>> taku.recommended, round(taku.recommended_estimate.estimate)
        ('chapman', 70147)
    """
    table = data.pooled(pool_releases, pool_recoveries)
    warnings = []
    if early := data.before_release():
        cells = "; ".join(f"{fish:g} released in {i} and recovered in {j}" for i, j, fish in early)
        warnings.append(
            f"According to the labels, {sum(fish for *_, fish in early):g} fish were recovered"
            f" before their release ({cells}). They are kept as given."
        )
    a, n, m = table.arrays()
    marked, examined = a.sum(), n.sum()
    recaptured = min(m.sum(), marked, examined)
    pooled = chapman(marked=marked, examined=examined, recaptured=recaptured, level=level)
    tests = consistency(table)

    as_given = by_schaefer = None
    fault = ""
    try:
        as_given = darroch(table, level)
    except InadmissibleError as error:
        fault = f"Darroch's estimator has no answer: {error}."
    suggested = suggest_pooling(table, level) if fault or thin_strata(table) else None
    if fault:
        cure = f"Pool {_describe(suggested)}." if suggested else "No pooling was found to fix it."
        warnings.append(f"{fault} {cure}")
    try:
        by_schaefer = schaefer(table, level, draws, seed)
    except InadmissibleError as error:
        warnings.append(f"Schaefer's estimator has no answer: {error}.")

    # With one release stratum, Darroch's estimate is just the pooled Petersen estimate.
    by_strata = as_given if len(a) > 1 else None
    if suggested:
        by_strata = suggested.darroch
    rejected = tests.all_reject(alpha)
    reason = _reason(tests, alpha, by_strata, suggested)
    if rejected and by_schaefer:
        warnings.append("Schaefer's estimate shares much of the bias that the tests find.")
    if rejected and not by_strata:
        warnings.append(reason)
    if not rejected and consistency(data).all_reject(alpha):
        warnings.append(
            "Before pooling, the consistency tests all reject Chapman's estimate."
            " The pooling may hide a bias in it."
        )
    if not rejected and by_strata and not by_strata.ci[0] <= pooled.estimate <= by_strata.ci[1]:
        warnings.append(
            "Chapman's estimate is outside the interval of Darroch's. The tests may have had too"
            " few recaptures to show a bias in it."
        )
    chosen = by_strata if rejected and by_strata else pooled
    return Stratified(
        method="Stratified mark-recapture (ROP 15-17 App. D; FDS 06-02)",
        recommended="chapman" if chosen is pooled else "darroch",
        reason=reason,
        recommended_estimate=basic_estimate(chosen),
        chapman=pooled,
        darroch=as_given,
        schaefer=by_schaefer,
        tests=tests,
        releases=tuple(table.releases),
        recoveries=tuple(table.recoveries),
        suggested=suggested,
        warnings=tuple(warnings),
    )


def _reason(
    tests: Consistency, alpha: float, by_strata: Darroch | None, suggested: Pooling | None
) -> str:
    if not tests.tried():
        return "The consistency tests have nothing to compare, so Chapman's estimate is untested."
    if not tests.all_reject(alpha):
        best = max(tests.tried(), key=lambda test: test.p)
        return (
            f"{best.method} holds (p = {best.p:.2g}), and one test is enough for Chapman's"
            " pooled estimate."
        )
    failed = f"The consistency tests all reject a pooled estimate (p < {alpha:g})"
    if not by_strata:
        return (
            f"{failed}, but no stratified one was found. Only Chapman's is available, and it may be"
            " biased by more than its interval shows."
        )
    pooling = f", pooling {_describe(suggested)}" if suggested else ""
    return f"{failed}, so Darroch's is used{pooling}."


def _describe(pooling: Pooling) -> str:
    releases, recoveries = " | ".join(pooling.releases), " | ".join(pooling.recoveries)
    return f"releases as {releases} and recoveries as {recoveries}"
