"""Records that any device can cause: a change in its health, and a line that made no sense."""

from typing import Annotated

from pydantic import Field

from station.journal.fields import Label
from station.journal.kinds.base import Fact
from station.journal.sums import Sums


class UnparsedLine(Fact):
    kind = "unparsed"
    device: Label
    text: str
    reason: str
    lines: Annotated[int, Field(ge=1)] = 1
    """More than one if other unreadable lines came too fast to keep."""

    def add_to(self, sums: Sums, time_ms: int, uid: str) -> None:
        sums.unparsed_lines[self.device] += self.lines


class DeviceHealth(Fact):
    kind = "health"
    is_housekeeping = True
    device: Label
    state: str
    detail: str = ""
