"""The abundance estimators together: on odd counts, on known populations, and in the manual."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from office.cli.estimate.abundance import COMMANDS
from office.estimators.abundance.breaches import across_breaches
from office.estimators.abundance.chapman import chapman
from office.estimators.abundance.fall_spring import fall_spring
from office.estimators.abundance.jolly_seber import Occasions, jolly_seber
from office.estimators.abundance.recaptures import Recaptures
from office.estimators.abundance.size_groups import Ages, SizeGroup, size_groups
from office.estimators.abundance.stratified import stratified
from office.estimators.common.presentation import as_text, blocks
from office.estimators.common.result import Estimate, ImpossibleError
from office.validation.abundance import figures
from office.validation.abundance_simulations import trials


def counts(random, *shape):
    drawn = random.integers(0, random.choice([2, 5, 40, 3000, 10**7]), shape)
    return np.where(random.random(shape) < 0.8, drawn, 0)


def odd_chapman(random):
    both, first, second = counts(random, 3).tolist()
    return chapman(
        marked=both + first,
        examined=both + second,
        recaptured=both,
        local_share=random.choice([0, 0.3, 1]),
        interval=random.choice(["logit", "normal", "inverse", "bootstrap"]),
        draws=100,
    )


def odd_strata(random):
    s, t = random.integers(1, 6, 2)
    again = counts(random, s, t)
    data = Recaptures(
        releases=list(map(str, range(s))),
        recoveries=list(map(str, range(t))),
        marked=(again.sum(axis=1) + counts(random, s)).tolist(),
        examined=(again.sum(axis=0) + counts(random, t)).tolist(),
        recaptured=again.tolist(),
    )
    return stratified(data, draws=20)


def odd_occasions(random):
    size = random.integers(3, 6)
    again = np.triu(counts(random, size, size), 1)
    released = again.sum(axis=1) + counts(random, size)
    return Occasions(
        labels=list(map(str, range(size))),
        caught=(np.maximum(released, again.sum(axis=0)) + counts(random, size)).tolist(),
        released=released.tolist(),
        next_caught=again.tolist(),
    )


def odd_jolly_seber(random):
    return jolly_seber(odd_occasions(random))


def odd_breaches(random):
    data = odd_occasions(random)
    return across_breaches(Estimate.given(3 * data.caught[0], data.caught[0]), data)


def odd_sizes(random):
    def group(age_1):
        again, tags, marked = counts(random, 3).cumsum().tolist()
        ages = Ages(age_1=age_1, aged=int(random.integers(1, 99)))
        return SizeGroup(marked=marked, recaptured=again, tags=tags, ages=ages)

    small, large, (lost, more) = group(1), group(0.2), counts(random, 2).tolist()
    return size_groups(
        small=small,
        large=large,
        examined=small.recaptured + large.recaptured + lost + more,
        lost_tags=lost,
        adult_ages=Ages(age_1=random.random(), aged=50),
        draws=50,
    )


def odd_seasons(random):
    fall, spring, unread, unclipped, more_fall, more_spring = counts(random, 6).tolist()
    return fall_spring(
        fall_marked=fall + unread + more_fall,
        spring_marked=spring + more_spring,
        fall_tags=fall,
        spring_tags=spring,
        unread_clips=unread,
        unclipped=unclipped,
        survival_prior=tuple(10 ** random.uniform(-3, 4, 2)),
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "make", [odd_chapman, odd_strata, odd_jolly_seber, odd_breaches, odd_sizes, odd_seasons]
)
def test_odd_counts_get_a_finite_answer_or_a_reason(make):
    random, answered = np.random.default_rng(1), 0
    for _ in range(80):
        with suppress(ImpossibleError):
            found = make(random)
            answered += bool(as_text(found))  # which refuses a number that is not finite
            estimates = blocks(found)[0]
            if "from" in estimates.header:
                assert all(se >= 0 and low <= high for _, _, se, low, high, _ in estimates.rows)
    assert answered >= 10


def test_each_difference_from_a_report_is_explained():
    for each in figures():
        places = len(each.published.partition(".")[2])
        agrees = each.ours is not None and f"{each.ours:,.{places}f}" == each.published
        assert agrees != bool(each.why), each


def test_bias_and_coverage():
    found = {words: (bias, coverage) for words, bias, coverage in trials(100)}
    assert found.pop("Chapman with the normal interval, about 4 recaptures")[1] < 0.88
    assert found.pop("Schaefer, 2 by 2, unequal capture in both events")[0] < -0.02
    bias, coverage = found.pop("Smolts from fall and spring tags, survival 0.6")
    assert 0 < bias < 0.3  # the prior draws survival towards 1
    assert coverage > 0.88
    assert len(found) == 11
    for words, (bias, coverage) in found.items():
        assert abs(bias) < (0.12 if "4 recaptures" in words else 0.06), words
        assert coverage > 0.88, words


def test_every_command_and_option_is_in_the_manual():
    options = [name for each in COMMANDS for param in each.params for name in param.opts]
    words = [each.name for each in COMMANDS] + [name for name in options if name.startswith("--")]
    page = (Path(__file__).parents[3] / "docs/methods/abundance.md").read_text()
    quoted = " ".join(re.findall(r"`[^`\n]+`", page))
    assert set(words) - set(re.findall(r"[\w-]+", quoted)) == set()
