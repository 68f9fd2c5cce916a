"""`python -m soak.years` simulates 1,000 years, and then shows that each known fault is caught."""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import click

from soak.years.faults import FAULTS
from soak.years.running import run, shrink
from soak.years.story import story_of

_SEEDS_TO_CATCH_A_FAULT = 1000


def _simulate(seed):
    return run(story_of(seed))


def _catch(fault):
    """Find a seed that fails only with the fault. A crash does not count as catching it."""
    for seed in range(_SEEDS_TO_CATCH_A_FAULT):
        outcome = run(story_of(seed), fault)
        if outcome.failure and not outcome.has_crashed and not _simulate(seed).failure:
            return f"{fault}: caught by seed {seed}: {outcome.failure[:150]}", True
    return f"{fault}: NOT CAUGHT", False


def _replay(seed, fault):
    story, failure = shrink(story_of(seed), fault)
    click.echo("\n".join([*story.describe(), failure or "It passes."]))
    return not failure


@click.command()
@click.option("--years", default=1000, show_default=True)
@click.option("--first", default=0, help="The first seed.")
@click.option("--seed", type=int, help="Replay one year, cut down to the incidents that matter.")
@click.option("--with-fault", "fault", type=click.Choice(FAULTS), help="Add to --seed's year.")
@click.option("--faults/--no-faults", default=True, help="Whether to try the known faults too.")
def main(years, first, seed, fault, faults):
    if seed is not None:
        sys.exit(not _replay(seed, fault))
    seeds = range(first, first + years)
    days = Counter()
    failed = []
    with ProcessPoolExecutor() as pool:
        for seed, outcome in zip(seeds, pool.map(_simulate, seeds), strict=True):
            days += outcome.days
            if outcome.failure:
                failed.append(seed)
                click.echo(f"Seed {seed} fails: {outcome.failure.splitlines()[-1][:150]}")
        click.echo(f"{years - len(failed):,} of {years:,} years pass. Their days: {dict(days)}")
        for seed in failed[:3]:
            _replay(seed, None)
        for verdict, is_caught in pool.map(_catch, FAULTS if faults and not failed else ()):
            click.echo(verdict)
            if not is_caught:
                failed.append(verdict)
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
