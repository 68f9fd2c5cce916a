"""The commands for abundance."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from office.cli.estimate.common import (
    AMOUNT,
    COUNT,
    POSITIVE,
    Number,
    draws_option,
    level_option,
    seed_option,
    show,
    table_argument,
)
from station.cli.common import json_option, sheet_option

_FRACTION = Number(0, 1)


def _needed(name: str, text: str, kind: Any = COUNT) -> Callable[[Any], Any]:
    return click.option(name, type=kind, required=True, help=text)


def _pool_option(kind: str) -> Callable[[Any], Any]:
    return click.option(
        f"--pool-{kind}",
        metavar="LABELS",
        multiple=True,
        help="Make one stratum of these, as 27..34 or upper,lower. Repeat it for each group.",
    )


@click.command()
@_needed("--marked", "Fish marked and released.", AMOUNT)
@_needed("--examined", "Fish examined later, marked ones included.", AMOUNT)
@_needed("--recaptured", "Marked fish among those examined.", AMOUNT)
@click.option(
    "--local-share",
    type=_FRACTION,
    default=1,
    help="With strays, this stock's tags over all tags read, as 32/33.",
)
@click.option(
    "--interval",
    type=click.Choice(["logit", "normal", "inverse", "bootstrap"]),
    default="logit",
    show_default=True,
)
@level_option
@draws_option
@seed_option
@json_option
def chapman(as_json: bool, **options: Any) -> None:
    """Abundance from one marking and one recovery."""
    from office.estimators.abundance.chapman import chapman

    show(chapman(**options), as_json)


@click.command()
@table_argument
@sheet_option
@_pool_option("releases")
@_pool_option("recoveries")
@click.option(
    "--alpha", type=Number(0.001, 0.5), default=0.05, show_default=True, help="Of the tests."
)
@level_option
@draws_option
@seed_option
@json_option
def stratified(path: Path, sheet: str | None, as_json: bool, **options: Any) -> None:
    """Chapman, Darroch and Schaefer, and which to use."""
    from office.estimators.abundance.stratified import stratified
    from office.inputs.recaptures import read_recaptures

    show(stratified(read_recaptures(path, sheet), **options), as_json)


@click.command("jolly-seber")
@table_argument
@sheet_option
@level_option
@json_option
def jolly_seber(path: Path, sheet: str | None, level: float, as_json: bool) -> None:
    """Abundance, survival and recruits of an open population."""
    from office.estimators.abundance.jolly_seber import jolly_seber
    from office.inputs.occasions import read_occasions

    show(jolly_seber(read_occasions(path, sheet), level), as_json)


@click.command()
@table_argument
@sheet_option
@_needed("--marked", "Fish marked at the weir in the first period.")
@_needed("--examined", "Fish examined upstream at its end, marked ones included.")
@_needed("--recaptured", "Marked fish among those examined.")
@level_option
@json_option
def breaches(path: Path, sheet: str | None, level: float, as_json: bool, **first: Any) -> None:
    """Escapement across several breaches of a weir."""
    from office.estimators.abundance.breaches import across_breaches
    from office.estimators.abundance.chapman import chapman
    from office.inputs.occasions import read_occasions

    show(
        across_breaches(chapman(**first, level=level), read_occasions(path, sheet), level), as_json
    )


@click.command("known-breach")
@_needed("--marked", "Fish given the fin mark of the breached period.")
@_needed("--recaptured", "Fish found upstream with that mark.")
@_needed("--unmarked", "Fish found upstream with no period's mark.")
@click.option(
    "--other-count",
    "other_counts",
    type=COUNT,
    multiple=True,
    help="Fish counted in another period. Repeat it for each.",
)
@level_option
@json_option
def known_breach(as_json: bool, **options: Any) -> None:
    """Escapement when the weir failed in one known period."""
    from office.estimators.abundance.breaches import known_breach

    show(known_breach(**options), as_json)


def _pair(name: str, text: str, kind: Any = COUNT) -> Callable[[Any], Any]:
    return click.option(name, type=kind, nargs=2, required=True, metavar="SMALL LARGE", help=text)


@click.command("size-groups")
@_pair("--marked", "Smolts tagged and released.", AMOUNT)
@_pair("--recaptured", "Their tags among the adults examined.")
@_pair("--tags", "Their tags from adults anywhere, the recaptured included.")
@_pair("--age-1", "The fraction of smolts of freshwater age 1.", _FRACTION)
@_pair("--aged", "Smolts aged.")
@_needed("--examined", "Adults examined, clipped ones included.")
@_needed("--lost-tags", "Clipped adults among them with no tag read.")
@_needed("--adult-age-1", "The fraction of adults of freshwater age 1.", _FRACTION)
@_needed("--adults-aged", "Adults aged.")
@level_option
@draws_option
@seed_option
@json_option
def size_groups(adult_age_1: float, adults_aged: int, as_json: bool, **options: Any) -> None:
    """Smolts, when small and large differ in catchability."""
    from office.estimators.abundance.size_groups import Ages, SizeGroup, size_groups

    pairs = [options.pop(name) for name in ("marked", "recaptured", "tags", "age_1", "aged")]
    small, large = (
        SizeGroup(marked=marked, recaptured=again, tags=tags, ages=Ages(age_1=age_1, aged=aged))
        for marked, again, tags, age_1, aged in zip(*pairs, strict=True)
    )
    adults = Ages(age_1=adult_age_1, aged=adults_aged)
    show(size_groups(small=small, large=large, adult_ages=adults, **options), as_json)


@click.command("fall-spring")
@_needed("--fall-marked", "Juveniles tagged in fall.", AMOUNT)
@_needed("--spring-marked", "Smolts tagged the next spring.", AMOUNT)
@_needed("--fall-tags", "Adults in the river with a fall tag.")
@_needed("--spring-tags", "Adults in the river with a spring tag.")
@_needed("--unread-clips", "Clipped adults in the river with no tag read.")
@_needed("--unclipped", "Adults examined in the river that had no clip.")
@click.option("--fall-tags-at-sea", type=COUNT, default=0, help="From marine fisheries.")
@click.option("--spring-tags-at-sea", type=COUNT, default=0, help="From marine fisheries.")
@click.option(
    "--survival-prior",
    type=POSITIVE,
    nargs=2,
    default=(0.3, 0.3),
    show_default=True,
    metavar="A B",
    help="The beta prior on survival from fall to spring.",
)
@level_option
@json_option
def fall_spring(as_json: bool, **options: Any) -> None:
    """Juveniles, smolts and survival from fall and spring tags."""
    from office.estimators.abundance.fall_spring import fall_spring

    show(fall_spring(**options), as_json)


COMMANDS: list[click.Command] = [
    chapman,
    stratified,
    jolly_seber,
    breaches,
    known_breach,
    size_groups,
    fall_spring,
]
