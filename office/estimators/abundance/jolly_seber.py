"""The Jolly-Seber estimator for an open population, as in model A of program JOLLY."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from office.estimators.common.arguments import check_order, convert_fields, converts_arguments
from office.estimators.common.count_checks import FEW_RECAPTURES, check_count, check_within
from office.estimators.common.result import LEVEL, Estimate, ImpossibleError, Result

_METHOD = "Jolly-Seber, as in program JOLLY (FDS 91-43 App. A2)"


@dataclass(frozen=True, kw_only=True)
class Occasions:
    """The counts from three or more sampling occasions, for `jolly_seber` and `across_breaches`.

    Attributes:
        labels: The occasions' names, in order of time.
        caught: Fish caught on each occasion, marked or not.
        released: Fish released alive and marked on each occasion.
        next_caught: A row for the occasion when fish were last caught, with a count for each
            occasion when they were next caught.

    Example:
        >>> from office.methods import Occasions
        >>> occasions = Occasions(
        ...     labels=["1", "2", "3"],
        ...     caught=[150, 35, 174],
        ...     released=[150, 35, 174],
        ...     next_caught=[[0, 1, 4], [0, 0, 5], [0, 0, 0]],
        ... )
        >>> occasions.seen
        349
    """

    labels: Sequence[str]
    caught: Sequence[float]
    released: Sequence[float]
    next_caught: Sequence[Sequence[float]]

    def __post_init__(self) -> None:
        caught, released, next_caught = self.caught, self.released, self.next_caught
        convert_fields(self)
        check_order(self.labels, caught, released, next_caught)
        check_order(self.labels, next_caught, axis="columns")
        size = len(self.labels)
        if size < 3:
            raise ImpossibleError("Jolly-Seber needs three occasions or more; for two, use Chapman")
        lists = self.caught, self.released, self.next_caught, *self.next_caught
        if any(len(counts) != size for counts in lists):
            raise ImpossibleError(f"the counts are not for {size} occasions")
        for i, row in enumerate(self.next_caught):
            check_count(self.caught[i], "the number caught", i, "caught")
            check_count(self.released[i], "the number released", i, "released")
            for j, (label, cell) in enumerate(zip(self.labels, row, strict=True)):
                check_count(cell, "the number recaptured", i, label)
                if cell and j <= i:
                    fault = "a fish can be caught next only on a later occasion"
                    layout = "a row is the occasion last caught, and a column the next"
                    raise ImpossibleError(f"{fault}; {layout}", i, label)
            check_within(self.released[i], "released", self.caught[i], "caught", i, "released")
            check_within(sum(row), "caught again", self.released[i], "released", i, "released")
            marked = sum(earlier[i] for earlier in self.next_caught[:i])
            check_within(marked, "recaptured", self.caught[i], "caught", i, "caught")

    @property
    def seen(self) -> float:
        """How many different fish were handled."""
        return sum(self.caught) - sum(map(sum, self.next_caught))


@dataclass(frozen=True, kw_only=True)
class Occasion:
    occasion: str
    abundance: Estimate | None
    survival: Estimate | None
    """Survival and `recruits` are from this occasion to the next."""
    recruits: Estimate | None


@dataclass(frozen=True, kw_only=True)
class JollySeber(Result):
    occasions: tuple[Occasion, ...]


class _Counts(NamedTuple):
    caught: float
    marked: float
    released: float
    again: float
    """Of those released, how many were caught later."""
    missed: float
    """Caught before and after, but not now."""

    @property
    def marks(self) -> float:
        """M, the marked fish alive just before the occasion."""
        return self.marked + (self.released + 1) * self.missed / (self.again + 1)

    @property
    def abundance(self) -> float:
        return (self.caught + 1) * self.marks / (self.marked + 1)

    @property
    def at_large(self) -> float:
        """A, the marked fish alive just after it."""
        return self.marks - self.marked + self.released

    @property
    def k(self) -> float:
        """1/r − 1/R, a term in every variance."""
        return 1 / self.again - 1 / self.released

    @property
    def marks_cv2(self) -> float:
        return (self.marks - self.marked) * self.at_large * self.k / self.marks**2

    @property
    def unmarked_variance(self) -> float:
        return (self.abundance - self.caught) * (self.abundance - self.marks) / self.marked

    @property
    def has_abundance(self) -> bool:
        return bool(self.marked and self.again)


@converts_arguments
def jolly_seber(data: Occasions, level: float = LEVEL) -> JollySeber:
    """Estimate the abundance, survival and recruits of an open population.

    Args:
        data: The counts from each sampling occasion.
        level: The confidence level of the intervals.

    Returns:
        A result whose `occasions` each have `abundance`, and `survival` and `recruits` until the
        next. An estimate is `None` at the ends of the study, and where it has no recaptures.

    Example:
        >>> from office.methods import example_table, jolly_seber, read_occasions
        >>> yehring = jolly_seber(read_occasions(example_table("yehring-1990-occasions.csv")))
        >>> [round(each.abundance.estimate) for each in yehring.occasions if each.abundance]
        [747, 1587, 839]
    """
    table = data.next_caught
    last = len(data.labels) - 1
    counts = [
        _Counts(
            caught=data.caught[i],
            marked=sum(row[i] for row in table),
            released=data.released[i],
            again=sum(table[i]),
            missed=sum(sum(row[i + 1 :]) for row in table[:i]),
        )
        for i in range(last + 1)
    ]
    occasions, warnings = [], []
    for i, (label, now) in enumerate(zip(data.labels, counts, strict=True)):
        abundance = _abundance(now, level) if now.has_abundance else None
        survival = recruits = None
        if now.again and counts[i + 1].again and counts[i + 1].marks:
            then = counts[i + 1]
            survival = _survival(now, then, level)
            if abundance and then.has_abundance:
                recruits = _recruits(now, then, survival.estimate, level)
        occasions.append(
            Occasion(occasion=label, abundance=abundance, survival=survival, recruits=recruits)
        )
        outcome = "so the estimates that need it are left out."
        if i < last and not now.again:
            warnings.append(f"No fish released on occasion {label} was caught again, {outcome}")
        if 0 < i < last and not now.marked:
            warnings.append(f"No marked fish was caught on occasion {label}, {outcome}")
        if abundance and min(now.marked, now.again) < FEW_RECAPTURES:
            warnings.append(
                f"Occasion {label} has fewer than {FEW_RECAPTURES} recaptures ({now.marked:g}"
                f" caught marked, {now.again:g} caught again), so its estimates and SEs are rough."
            )
        if survival and survival.estimate > 1:
            warnings.append(
                f"Survival after occasion {label} is estimated above 1 ({survival.estimate:.3g}),"
                " and is used as it is."
            )
        if recruits and recruits.estimate < 0:
            warnings.append(f"Recruits after occasion {label} are estimated below 0.")
    return JollySeber(method=_METHOD, occasions=tuple(occasions), warnings=tuple(warnings))


def _se(variance: float) -> float:
    return math.sqrt(max(variance, 0))


def _abundance(now: _Counts, level: float) -> Estimate:
    n = now.abundance
    variance = n * (n - now.caught) * now.at_large * now.k / now.marks + now.unmarked_variance
    return Estimate.lognormal(n, _se(variance), level, _METHOD, known=now.caught)


def _survival(now: _Counts, then: _Counts, level: float) -> Estimate:
    # JOLLY divides by marks at large that are not adjusted for bias.
    phi = then.marks / (now.released * now.missed / now.again + now.released)
    sampling = phi**2 * (then.marks_cv2 + (now.marks - now.marked) * now.k / now.at_large)
    variance = sampling + phi * (1 - phi) / now.at_large
    # Above 1 the second term is negative, and may outweigh the first.
    return Estimate.lognormal(phi, _se(variance if variance > 0 else sampling), level, _METHOD)


def _recruits(now: _Counts, then: _Counts, phi: float, level: float) -> Estimate:
    n = now.abundance
    unmarked = 1 - now.marks / n
    born = then.abundance - phi * (n - now.caught + now.released)
    sampling = (
        born**2 * then.marks_cv2
        + (now.marks - now.marked)
        * now.k
        * (phi * now.released * (n - now.marks) / now.marks) ** 2
        / now.at_large
        + then.unmarked_variance
        + phi**2 * now.unmarked_variance
    )
    deaths = (n - now.caught) * (then.abundance - born) * unmarked * (1 - phi) / now.at_large
    variance = sampling + deaths
    return Estimate.normal(born, _se(variance if variance > 0 else sampling), level, _METHOD)
