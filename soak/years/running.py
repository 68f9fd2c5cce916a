"""Runs one year, and cuts a failing one down to the incidents that matter."""

import traceback
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from soak.years.checks import WrongError, check_year
from soak.years.faults import FAULTS
from soak.years.world import World

_IN_MEMORY = Path("/dev/shm")


class Outcome(NamedTuple):
    days: Counter
    failure: str | None = None
    has_crashed: bool = False


def run(story, fault=None):
    with ExitStack() as stack:
        for patch in FAULTS[fault]() if fault else ():
            stack.enter_context(patch)
        place = _IN_MEMORY if _IN_MEMORY.is_dir() else None  # a year is thousands of commits
        path = Path(stack.enter_context(TemporaryDirectory(dir=place)))
        world = stack.enter_context(closing(World(story, path)))
        try:
            return Outcome(check_year(world))
        except WrongError as error:
            return Outcome(Counter(), str(error))
        except Exception:
            return Outcome(Counter(), traceback.format_exc(), has_crashed=True)


def shrink(story, fault=None):
    """Remove incidents one at a time for as long as the year still fails."""
    failure, was = run(story, fault).failure, None
    while failure and story != was:
        was = story
        for incident in was.incidents:
            smaller = replace(
                story, incidents=[each for each in story.incidents if each != incident]
            )
            if found := run(smaller, fault).failure:
                story, failure = smaller, found
    return story, failure
