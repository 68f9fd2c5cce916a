"""The escapements of stocks that share their survival and fisheries with one that is counted.

A stock's harvest in a fishery is predicted twice: as survival × smolts × the fishery's rate, and as
(harvest + escapement) × that rate. The parameters are survival, the rates, then the escapements.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from office.estimators.common.arguments import converts_arguments
from office.estimators.common.intervals import percentile_ci
from office.estimators.common.result import LEVEL, SEED, Estimate, ImpossibleError, Result, z_of

METHOD = "Neighbouring stocks, by least squares (FDS 10-11 eq. 14–16)"
FITS = 2_000
_STEPS = 60
_HALVINGS = 18
_TOLERANCE = 1e-10
_REACH = 30
"""The profile of an escapement is followed to this many times the stock's run."""
Array = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Stock:
    """One stock's smolts, harvests and escapement, for `neighbouring_stocks`.

    Attributes:
        name: The stock's name.
        smolts: The smolts that produced this run.
        harvests: The harvest in each fishery, by name. Leave out a fishery that the stock does not
            pass through, because a harvest of 0 is fitted as a real 0.
        other_harvest: Harvest that is part of the run, but not taken at a shared rate.
        escapement: The escapement, or `None` if it is to be estimated.

    Example:
        >>> from office.methods import Estimate, Stock
        >>> situk = Stock(
        ...     name="Situk",
        ...     smolts=Estimate.given(1057275, se=190927),
        ...     harvests={"troll": Estimate.given(2708, se=691)},
        ...     escapement=Estimate.given(33644, se=12310),
        ... )
        >>> round(situk.escapement.cv, 2)
        0.37
    """

    name: str
    smolts: Estimate
    harvests: Mapping[str, Estimate]
    other_harvest: float = 0
    escapement: Estimate | None = None


@dataclass(frozen=True, kw_only=True)
class Profiled(Estimate):
    """Its `se` and `ci` are the wider of the profile's and those from resampling the inputs."""

    profile_ci: tuple[float, float]
    """The report's kind of interval, which takes the smolts and the known escapement as exact."""


@dataclass(frozen=True, kw_only=True)
class Neighbours(Result):
    marine_survival: Profiled
    harvest_rates: dict[str, Profiled]
    escapements: dict[str, Profiled]


class _Data(NamedTuple):
    """Inputs for many fits. `harvest`, `caught` and `smolts` have a row for each fit."""

    harvest: Array
    fitted: Array
    """1 where a stock passes through a fishery."""
    caught: Array
    smolts: Array
    upper: Array
    """Each parameter's upper bound."""

    def sizes(self, values: Array) -> tuple[Array, Array]:
        """Return each stock's run according to each of the two models."""
        return values[:, :1] * self.smolts, self.caught + values[:, -len(self.fitted) :]

    def squares(self, values: Array) -> Array:
        rates = values[:, None, 1 : -len(self.fitted)]
        first, second = (self.harvest - size[..., None] * rates for size in self.sizes(values))
        return np.asarray(((first**2 + second**2) * self.fitted).sum(axis=(1, 2)))

    def normal_equations(self, values: Array) -> tuple[Array, Array]:
        stocks, fisheries = self.fitted.shape
        rates, sizes = values[:, None, None, 1:-stocks], np.stack(self.sizes(values), 1)[..., None]
        slopes = np.zeros((len(values), 2, stocks, fisheries, values.shape[1]))
        slopes[:, 0, ..., 0] = self.smolts[..., None] * rates[:, 0]
        slopes[..., 1:-stocks] = sizes[..., None] * np.eye(fisheries)
        slopes[:, 1, ..., -stocks:] = rates[:, 0, ..., None] * np.eye(stocks)[:, None]
        flat = (slopes * self.fitted[..., None]).reshape(len(values), -1, values.shape[1])
        misses = (self.harvest[:, None] - sizes * rates).reshape(len(values), -1, 1)
        return flat.mT @ flat, (flat.mT @ misses)[..., 0]


def _fit(data: _Data, start: Array, held: NDArray[np.bool_]) -> tuple[Array, Array]:
    """Run many bounded Levenberg-Marquardt fits. Return the parameters and sums of squares."""
    values, squares = start, data.squares(start)
    damping = np.full(len(start), 1e-4)
    eye = np.eye(start.shape[1])
    for _ in range(_STEPS):
        curvature, downhill = data.normal_equations(values)
        stuck = ((values <= 0) & (downhill < 0)) | ((values >= data.upper) & (downhill > 0))
        size = np.sqrt(np.diagonal(curvature, axis1=1, axis2=2))
        scale = np.divide(1, size, out=np.zeros_like(size), where=~held & ~stuck & (size > 1e-100))
        system = curvature * scale[:, None] * scale[..., None] + damping[:, None, None] * eye
        step = np.linalg.solve(system, (downhill * scale)[..., None])[..., 0] * scale
        tried = np.where(held, values, np.clip(values + step, 0, data.upper))
        gain = squares - data.squares(tried)
        values = np.where(gain[:, None] > 0, tried, values)
        squares = squares - gain.clip(0)
        damping = np.where(gain > 0, damping / 10, damping * 10).clip(1e-10, 1e10)
        if (np.abs(gain) <= _TOLERANCE * squares + 1e-12).all():
            break
    return values, data.squares(values)


def _profile(data: _Data, best: Array, known: NDArray[np.bool_], level: float) -> Array:
    """Find, below and above each parameter, where the likelihood ratio rejects it."""
    most = data.squares(best) * np.exp(z_of(level) ** 2 / (2 * data.fitted.sum()))
    which = np.tile(np.eye(len(known), dtype=bool), (2, 1))
    inside, near = np.repeat(best, len(which), axis=0), np.tile(best[0], 2)
    typical = np.r_[np.zeros(len(known) - len(data.fitted)), data.caught[0]] + best[0] + 1e-6
    highest = np.where(data.upper == 1, 1, np.minimum(data.upper, _REACH * typical))
    far = np.r_[np.zeros(len(known)), highest]
    for _ in range(_HALVINGS):
        middle = (near + far) / 2
        values, squares = _fit(data, np.where(which, middle[:, None], inside), which | known)
        fits = squares <= most
        inside = np.where(fits[:, None], values, inside)
        near, far = np.where(fits, middle, near), np.where(fits, far, middle)
    return np.reshape(far, (2, -1))


def _check(stocks: Sequence[Stock]) -> None:
    if len({each.name for each in stocks}) < max(len(stocks), 2):
        raise ImpossibleError("the model needs two or more stocks, each with a name of its own")
    for each in stocks:
        if each.smolts.estimate <= 0 or not any(h.estimate > 0 for h in each.harvests.values()):
            raise ImpossibleError(f"{each.name} needs smolts and some harvest, both above 0")
        if each.other_harvest < 0:
            raise ImpossibleError(f"the other harvest of {each.name} cannot be below 0")
        run = sum(h.estimate for h in (*each.harvests.values(), each.escapement) if h)
        if run + each.other_harvest > each.smolts.estimate:
            raise ImpossibleError(f"{each.name} has more adults than smolts")
    if not any(each.escapement for each in stocks):
        raise ImpossibleError("the model needs the escapement of at least one stock")
    counted = [each.harvests for each in stocks if each.escapement]
    shared = {name for harvests in counted for name, fish in harvests.items() if fish.estimate}
    for each in stocks:
        if not shared & {*each.harvests}:
            raise ImpossibleError(
                f"{each.name} shares no fishery with a stock whose escapement is known"
            )


def _resample(given: Sequence[Estimate | None], fits: int, random: np.random.Generator) -> Array:
    """Return the figures as given in the first row, and lognormal draws of them in the rest."""
    values, cvs = np.array([(each.estimate, each.cv) if each else (0, 0) for each in given]).T
    spread = np.sqrt(np.log1p(cvs**2))
    return np.vstack([values, values * np.exp(spread * random.normal(size=(fits, len(given))))])


@converts_arguments
def neighbouring_stocks(
    stocks: Sequence[Stock], *, level: float = LEVEL, draws: int = FITS, seed: int = SEED
) -> Neighbours:
    """Estimate the escapements of stocks that share survival and harvest rates with a counted one.

    Args:
        stocks: Two or more stocks, at least one of which has a known escapement.
        level: The confidence level of the intervals.
        draws: How many times to refit the model to resampled inputs.
        seed: The random seed. The same seed gives the same result.

    Returns:
        A result with the `marine_survival`, and the `harvest_rates` and `escapements` by name.

    Example:
        >>> from office.methods import example_table, neighbouring_stocks, read_stocks
        >>> stocks = read_stocks(example_table("situk-2005-neighbours.csv"))
        >>> found = neighbouring_stocks(stocks, draws=200)
        >>> {name: round(each.estimate) for name, each in found.escapements.items()}
        {'Lost': 7620, 'Ahrnklin': 31155}
    """
    _check(stocks)
    fisheries = list(dict.fromkeys(key for each in stocks for key in each.harvests))
    random = np.random.default_rng(seed)
    count = len(stocks)
    cells = [each.harvests.get(key) for each in stocks for key in fisheries]
    harvest = _resample(cells, draws, random).reshape(draws + 1, count, -1)
    smolts = _resample([each.smolts for each in stocks], draws, random)
    spawners = _resample([each.escapement for each in stocks], draws, random)
    caught = harvest.sum(axis=2) + [each.other_harvest for each in stocks]
    fitted = np.array([each is not None for each in cells], dtype=float).reshape(count, -1)
    counted = np.array([each.escapement is not None for each in stocks])
    known = np.r_[np.zeros(1 + len(fisheries), dtype=bool), counted]
    upper = np.r_[np.ones(1 + len(fisheries)), [each.smolts.estimate for each in stocks]]

    survival = ((caught + spawners) @ counted / (smolts @ counted)).clip(max=1)[:, None]
    rates = (harvest.sum(axis=1) / (survival * smolts @ fitted)).clip(max=1)
    escaped = np.where(counted, spawners, (survival * smolts - caught).clip(0))
    start = np.c_[survival, rates, escaped]
    values, _ = _fit(_Data(harvest, fitted, caught, smolts, upper), start, known)
    given = _Data(harvest[:1], fitted, caught[:1], smolts[:1], upper)
    profile = _profile(given, values[:1], known, level)

    def parameter(index: int) -> Profiled:
        low, high = profile[:, index].tolist()
        drawn_low, drawn_high = percentile_ci(values[:, index], level)
        return Profiled(
            estimate=float(values[0, index]),
            se=max(float(values[:, index].std()), (high - low) / (2 * z_of(level))),
            ci=(min(low, drawn_low), max(high, drawn_high)),
            profile_ci=(low, high),
            level=level,
            method=METHOD,
        )

    escapements = {
        each.name: parameter(index)
        for index, each in enumerate(stocks, 1 + len(fisheries))
        if not each.escapement
    }
    warnings = [
        f"{name} lost more to the fisheries than the shared rates allow: the model does not fit it."
        for name, each in escapements.items()
        if not each.estimate
    ]
    for stock, fish in zip(stocks, caught[0], strict=True):
        found = escapements.get(stock.name)
        if found and found.ci[1] >= min(stock.smolts.estimate, _REACH * (found.estimate + fish)):
            warnings.append(f"The escapement of {stock.name} has no useful upper limit.")
    if not all(each.smolts.se for each in stocks) or not any(h and h.se for h in cells):
        warnings.append(
            "Smolts or harvests with no SE are taken as exact, which narrows the intervals."
        )
    return Neighbours(
        method=METHOD,
        warnings=tuple(warnings),
        marine_survival=parameter(0),
        harvest_rates={name: parameter(index) for index, name in enumerate(fisheries, 1)},
        escapements=escapements,
    )
