"""Running one year, and cutting a failing one down to the mishaps that matter."""

import traceback
from collections import Counter
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from soak.years.checks import WrongError, check_year
from soak.years.world import World

_IN_MEMORY = Path("/dev/shm")


class Outcome(NamedTuple):
    days: Counter
    failure: str | None = None


def run(story):
    place = _IN_MEMORY if _IN_MEMORY.is_dir() else None  # a year is thousands of commits
    with TemporaryDirectory(dir=place) as name, closing(World(story, Path(name))) as world:
        try:
            return Outcome(check_year(world))
        except WrongError as error:
            return Outcome(Counter(), str(error))
        except Exception:
            return Outcome(Counter(), traceback.format_exc())


def shrink(story):
    """Take mishaps away one at a time for as long as the year still fails."""
    failure, was = run(story).failure, None
    while story != was:
        was = story
        for mishap in was.mishaps:
            smaller = replace(story, mishaps=[each for each in story.mishaps if each != mishap])
            if found := run(smaller).failure:
                story, failure = smaller, found
    return story, failure
