"""The `estimate` commands for abundance."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from office.cli.estimate import common
from office.cli.estimate.common import AMOUNT, COUNT, POSITIVE, command_in, option, required
from office.estimators.common.result import Result

COMMANDS: list[click.Command] = []
_FRACTION = common.Number(0, 1)
_INTERVALS = click.Choice(["logit", "normal", "inverse", "bootstrap"])
_POOLING = "strata to pool into one, such as 27..34 or upper,lower."
_small_and_large = partial(required, nargs=2, metavar="SMALL LARGE")


@command_in(COMMANDS)
@required("--marked", AMOUNT, "Fish marked and released.")
@required("--examined", AMOUNT, "Fish examined later, including the marked ones.")
@required("--recaptured", AMOUNT, "Marked fish among those examined.")
@option("--local-share", _FRACTION, "This stock's share of the tags read, as 32/33.", default=1)
@option("--interval", _INTERVALS, "The kind of confidence interval.", default="logit")
@common.bootstrap_options
def chapman(**options: Any) -> Result:
    """Abundance from one marking and one recovery."""
    from office.estimators.abundance.chapman import chapman

    return chapman(**options)


@command_in(COMMANDS, table=True)
@option("--pool-releases", str, f"Release {_POOLING}", metavar="LABELS", multiple=True)
@option("--pool-recoveries", str, f"Recovery {_POOLING}", metavar="LABELS", multiple=True)
@option("--alpha", common.Number(0.001, 0.5), "The significance level of the tests.", default=0.05)
@common.bootstrap_options
def stratified(path: Path, sheet: str | None, **options: Any) -> Result:
    """Abundance by Chapman, Darroch and Schaefer, and which of them to use."""
    from office.estimators.abundance.stratified import stratified
    from office.inputs.recaptures import read_recaptures

    return stratified(read_recaptures(path, sheet), **options)


@command_in(COMMANDS, table=True)
def jolly_seber(path: Path, sheet: str | None, level: float) -> Result:
    """Abundance, survival and recruits of an open population."""
    from office.estimators.abundance.jolly_seber import jolly_seber
    from office.inputs.occasions import read_occasions

    return jolly_seber(read_occasions(path, sheet), level)


@command_in(COMMANDS, table=True)
@required("--marked", COUNT, "Fish marked at the weir in the first period.")
@required("--examined", COUNT, "Fish examined upstream after it, including the marked ones.")
@required("--recaptured", COUNT, "Marked fish among those examined.")
def breaches(path: Path, sheet: str | None, level: float, **first: Any) -> Result:
    """Escapement across several breaches of a weir."""
    from office.estimators.abundance.breaches import across_breaches
    from office.estimators.abundance.chapman import chapman
    from office.inputs.occasions import read_occasions

    return across_breaches(chapman(**first, level=level), read_occasions(path, sheet), level)


@command_in(COMMANDS)
@required("--marked", COUNT, "Fish given the fin mark of the breached period.")
@required("--recaptured", COUNT, "Fish found upstream with that mark.")
@required("--unmarked", COUNT, "Fish found upstream with no mark from any period.")
@option("--other-count other_counts", COUNT, "Fish counted in another period.", multiple=True)
def known_breach(**options: Any) -> Result:
    """Escapement when the weir failed in one known period."""
    from office.estimators.abundance.breaches import known_breach

    return known_breach(**options)


@command_in(COMMANDS)
@_small_and_large("--marked", AMOUNT, "Smolts tagged and released.")
@_small_and_large("--recaptured", COUNT, "Their tags among the adults examined.")
@_small_and_large("--tags", COUNT, "Their tags from adults anywhere, including the recaptured.")
@_small_and_large("--age-1", _FRACTION, "The fraction of smolts of freshwater age 1.")
@_small_and_large("--aged", COUNT, "Smolts aged.")
@required("--examined", COUNT, "Adults examined, including the clipped ones.")
@required("--lost-tags", COUNT, "Clipped adults among them with no tag read.")
@required("--adult-age-1", _FRACTION, "The fraction of adults of freshwater age 1.")
@required("--adults-aged", COUNT, "Adults aged.")
@common.bootstrap_options
def size_groups(adult_age_1: float, adults_aged: int, **options: Any) -> Result:
    """Smolt abundance, when small and large smolts differ in catchability."""
    from office.estimators.abundance.size_groups import Ages, SizeGroup, size_groups

    pairs = [options.pop(name) for name in ("marked", "recaptured", "tags", "age_1", "aged")]
    small, large = (
        SizeGroup(marked=marked, recaptured=again, tags=tags, ages=Ages(age_1=age_1, aged=aged))
        for marked, again, tags, age_1, aged in zip(*pairs, strict=True)
    )
    adults = Ages(age_1=adult_age_1, aged=adults_aged)
    return size_groups(small=small, large=large, adult_ages=adults, **options)


@command_in(COMMANDS)
@required("--fall-marked", AMOUNT, "Juveniles tagged in fall.")
@required("--spring-marked", AMOUNT, "Smolts tagged the next spring.")
@required("--fall-tags", COUNT, "Adults in the river with a fall tag.")
@required("--spring-tags", COUNT, "Adults in the river with a spring tag.")
@required("--unread-clips", COUNT, "Clipped adults in the river with no tag read.")
@required("--unclipped", COUNT, "Adults examined in the river that had no clip.")
@option("--fall-tags-at-sea", COUNT, "Fall tags recovered in marine fisheries.", default=0)
@option("--spring-tags-at-sea", COUNT, "Spring tags recovered in marine fisheries.", default=0)
@option(
    "--survival-prior",
    POSITIVE,
    "The beta prior on survival from fall to spring.",
    nargs=2,
    default=(0.3, 0.3),
    metavar="A B",
)
def fall_spring(**options: Any) -> Result:
    """Juveniles, smolts and survival from fall and spring tags."""
    from office.estimators.abundance.fall_spring import fall_spring

    return fall_spring(**options)
