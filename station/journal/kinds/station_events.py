"""Records that the station writes about itself."""

from typing import Annotated

from pydantic import AfterValidator, Field

from station.journal.fields import DAY_MS, Label, SeasonStart, Site, Source, Time, Words, check_zone
from station.journal.kinds.base import Fact
from station.journal.sums import Sums


class Start(Fact):
    """The first record of each stream."""

    kind = "start"
    is_housekeeping = True
    version: str
    card: Words | None = None
    """A fingerprint of the database's file and the disk that it is on."""
    copied: bool = False
    """The fingerprint differs from that of the previous stream."""
    after: int | None = None
    """How many records the previous stream had, in this copy of the database."""


class Setup(Fact):
    """The settings that tallies depend on, so that the office needs nothing but the journal."""

    kind = "setup"
    is_housekeeping = True
    name: str
    site: Site
    timezone: Annotated[str, AfterValidator(check_zone)]
    escapement: Source
    wand_window_s: float
    counters: list[Label]
    wheels: list[Label]
    rmis: dict[str, str] = {}
    goals: dict[Label, Annotated[list[int], Field(min_length=1, max_length=2)]] = {}
    season_starts: SeasonStart | None = None


class TrueTime(Fact):
    """The time according to `source`, given as this record's stamp. It can date the whole boot."""

    kind = "true_time"
    is_housekeeping = True
    source: str
    by: Words | None = None
    """Which tablet."""
    behind: bool = False
    """It is earlier than a trusted record or the Pi's clock, which loses time but never gains."""
    leap: bool = False
    """It is far later than both, as after a long power cut or from a tablet with the wrong date."""
    resumed: bool = False
    """A real-time clock barely moved while the Pi was off, as happens when its battery is dead."""
    boot: Annotated[str, Field(max_length=64)] | None = None
    start_ms: Time | None = None
    """The crew leader names a boot, which may be an earlier one, and says when it began."""


class Tick(Fact):
    """Another hour has passed. This tells a day with no fish from a day that has not come yet."""

    kind = "tick"


class Loss(Fact):
    """Sensor events could not be written for `duration_ms`, and were dropped."""

    kind = "loss"
    events: int
    duration_ms: Annotated[int, Field(ge=0, le=366 * DAY_MS)]


class Missing(Fact):
    """Records may be missing just before this place in the journal."""

    kind = "missing"
    is_housekeeping = True
    stream: str
    seq: Annotated[int, Field(ge=1, lt=2**53)]
    cause: Words


class Inherited(Fact):
    """This card has another station's counts under a new name. Void this if they are its own."""

    kind = "inherited"
    is_housekeeping = True
    name: str


class Filler(Fact):
    """Holds the place of a record that could not be read from a damaged database."""

    kind = "filler"
    is_housekeeping = True


class Alert(Fact):
    """Something started to need attention or, if `cleared`, no longer needs it."""

    kind = "alert"
    name: Label
    subject: Label | None = None
    message: str
    cleared: bool = False

    def labels(self) -> list[str]:
        return ["alert:" + f"{self.name}|{self.subject or ''}".encode().hex()]


class Unreadable(Fact):
    """Takes the place of a record of a known kind that this version cannot read. Never stored."""

    kind = "unreadable"

    def add_to(self, sums: Sums, time_ms: int, uid: str) -> None:
        sums.doubts["unreadable"] += 1
