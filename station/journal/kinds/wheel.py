"""Records of a fish wheel's rotation."""

from typing import Annotated

from pydantic import Field

from station.journal.kinds.base import Span
from station.journal.sums import MICRO, Sums


class Stopped(Span):
    kind = "stopped"


class Turning(Span):
    kind = "turning"
    starts_season = True
    passes: Annotated[int, Field(ge=1, le=1_000_000)]
    magnets: Annotated[int, Field(ge=1)] = 1

    def add_to(self, sums: Sums, time_ms: int, uid: str) -> None:
        super().add_to(sums, time_ms, uid)
        sums.micro_revolutions[self.device] += self.passes * MICRO // self.magnets
        sums.turning_ms[self.device] += self.duration_ms
