"""What each kind of record says.

These are the stored format: a field left at its default is not written, so a default never changes.
A field that a later version added is kept in the journal and passed over here.
"""

from typing import Annotated, ClassVar, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from drivers.core.observations import Direction, Quantity
from station.journal import imported_data
from station.journal.fields import (
    DAY_MS,
    MARKS,
    Age,
    Day,
    Duration,
    Label,
    LifeStage,
    Mark,
    Measurement,
    SeasonStart,
    Serial,
    Site,
    Source,
    TagCode,
    Time,
    Whole,
    Words,
    check_zone,
    label,
)

Batch = Annotated[str, Field(pattern=r"^[0-9a-f]{24}$")]


class Fact(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)
    kind: ClassVar[str]

    def labels(self) -> list[str]:
        """Name what else this is to be found by, beside its kind."""
        return []


class Dated(Fact):
    """A fact that may bring its own time, from a tablet or a counter's memory."""

    time_ms: Time | None = None
    flag: Label | None = None


# From the station itself


class Start(Fact):
    kind = "start"
    version: str
    card: Words | None = None
    """A fingerprint of the database's file and the disk that it is on."""
    copied: bool = False
    """The fingerprint is not the one that the stream before had."""
    after: int | None = None
    """How many records the stream before had, in this copy of the database."""


class Setup(Fact):
    """The settings that tallies depend on, so that the office needs nothing but the journal."""

    kind = "setup"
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
    """What `source` said the time was, as this record's own stamp. It can date the whole boot."""

    kind = "true_time"
    source: str
    by: Words | None = None
    """Which tablet."""
    behind: bool = False
    """It was before a sure record, or the Pi's own clock, which loses time but does not gain it."""
    leap: bool = False
    """It was far beyond both, as after a long power cut or from a tablet with the wrong date."""
    resumed: bool = False
    """A real-time clock showed next to no time since the last record, as one with no cell does."""
    boot: Annotated[str, Field(max_length=64)] | None = None
    start_ms: Time | None = None
    """The crew leader names a boot, which may be an earlier one, and says when it began."""


class Tick(Fact):
    """Another hour has gone by, which tells a day with no fish from a day that has not come."""

    kind = "tick"


class Loss(Fact):
    """Sensor events were dropped, because they could not be written, for `duration_ms`."""

    kind = "loss"
    events: int
    duration_ms: Annotated[int, Field(ge=0, le=366 * DAY_MS)]


class Missing(Fact):
    """Records may be missing just before this place in the journal."""

    kind = "missing"
    stream: str
    seq: Annotated[int, Field(ge=1, lt=2**53)]
    cause: Words


class Inherited(Fact):
    """This card has another's counts under a new name. Voiding this says that they are its own."""

    kind = "inherited"
    name: str


class Filler(Fact):
    """Holds the place of a record that could not be read from a damaged database."""

    kind = "filler"


class Alert(Fact):
    """Something began to need attention or, if `cleared`, stopped needing it."""

    kind = "alert"
    name: Label
    subject: Label | None = None
    message: str
    cleared: bool = False

    def labels(self) -> list[str]:
        return ["alert:" + f"{self.name}|{self.subject or ''}".encode().hex()]


# From devices


class CounterPassage(Dated):
    kind = "passage"
    device: Label
    direction: Direction
    count: Annotated[int, Field(ge=1, le=1_000_000)] = 1
    lane: Label | None = None
    raw: str | None = None


class CounterEvent(Dated):
    kind = "no_fish"
    device: Label
    raw: str


class Backdated(Fact):
    """A passage came just now with a date long past, as from a counter whose clock was reset."""

    kind = "backdated"
    device: Label
    recent: bool = False
    """The date was only days past, as from a slow clock or a download, so this leaves no gap."""
    dated_ms: Time | None = None
    """That date. If it was the station's clock that was wrong, this record says nothing."""


class Span(Fact):
    """Something that held for `duration_ms` up to the record's stamp."""

    device: Label
    duration_ms: Duration


class WatchedSpan(Span):
    kind = "watched"


class Stopped(Span):
    kind = "stopped"


class Turning(Span):
    kind = "turning"
    passes: Annotated[int, Field(ge=1, le=1_000_000)]
    magnets: Annotated[int, Field(ge=1)] = 1


class WandDetection(Fact):
    kind = "wand_read"
    device: Label


class Probe(Fact):
    kind = "probe"
    device: Label
    channel: Label | None = None
    quantity: Quantity
    value: Measurement | None = None
    raw: str
    flag: Label | None = None
    primary: bool = True

    @property
    def name(self) -> str:
        return f"{self.device}/{self.channel}" if self.channel else self.device


class UnparsedLine(Fact):
    kind = "unparsed"
    device: Label
    text: str
    reason: str
    lines: Annotated[int, Field(ge=1)] = 1
    """More than one when others like it came too fast to keep."""


class DeviceHealth(Fact):
    kind = "health"
    device: Label
    state: str
    detail: str = ""


# From files


class Imported(Dated):
    """Some of a file's figures for one day. It counts for nothing without its `Import`."""

    kind = "imported"
    batch: Batch
    counts: list[imported_data.Counted] = []
    samples: list[imported_data.ImportedFish] = []
    passages: list[imported_data.Passed] = []
    logged: dict[imported_data.Measure, list[imported_data.Logged]] = {}
    logger: Label | None = None
    daily: dict[imported_data.Measure, imported_data.Daily] = {}
    comment: Annotated[str, Field(max_length=2000)] | None = None

    def labels(self) -> list[str]:
        return [f"imported:{self.batch}"]


class Import(Fact):
    """All of a file is in. Voiding this undoes it."""

    kind = "import"
    batch: Batch
    """A digest of what the file gave."""
    file: Annotated[str, Field(max_length=200)]
    spans: Annotated[list[tuple[Time, Time]], Field(min_length=1, max_length=300)]
    counted: Annotated[list[tuple[Time, Time]], Field(max_length=300)] = []
    """Each year's first count to its last, which is its season."""
    series: dict[str, list[tuple[Time, Time]]] = {}
    """What it has figures of, and when in each year."""
    sheet: Annotated[str, Field(max_length=200)] | None = None
    source: Batch | None = None
    """A digest of the file itself."""
    cells: dict[str, list[imported_data.Cell]] = {}
    """A few of each series and year, by which the same cells are known if read another way."""
    supersedes: list[str] = []
    trims: dict[str, dict[str, list[tuple[Time, Time]]]] = {}
    """For each import that it replaces only in part, which series and when."""


# From the crew


class Entry(Dated):
    by: Words | None = None
    note: Annotated[str, Field(max_length=2000)] | None = None
    sent: str | None = None
    """A digest of the entry as it was sent, which tells a retry from a clash of ids."""
    age_ms: Age | None = None
    """How long before its arrival it happened. With this, only the station's clock dates it."""


class Lasting(Entry):
    """An entry about a stretch of time."""

    end_ms: Time | None = None
    end_age_ms: Age | None = None
    keeps_end: bool = False
    """It corrects something else, so its end goes on moving with that of the version before."""


class Fish(Entry):
    kind = "fish"
    species: Label
    count: Whole = 1
    direction: Direction = "up"
    life_stage: LifeStage = "adult"
    adipose: Literal["clipped", "intact", "unknown"] = "unknown"
    cwt: Literal["detected", "absent", "not_scanned"] = "not_scanned"
    recapture: bool = False
    sample_only: bool = False
    fate: Literal["released", "killed", "kept", "died"] = "released"
    sex: Literal["male", "female", "unknown"] = "unknown"
    length_mm: Annotated[float, Field(gt=0, le=2000)] | None = None
    wand_read: Words | None = None
    marks_applied: Annotated[list[Mark], Field(max_length=len(MARKS))] = []
    marks_seen: Annotated[list[Mark], Field(max_length=len(MARKS))] = []
    tag_applied: Serial | None = None
    tag_seen: Serial | None = None
    scale_card: Annotated[int, Field(ge=1, le=99_999)] | None = None
    scale_position: Annotated[int, Field(ge=1, le=100)] | None = None
    extra_scales: bool = False
    """Its scales were taken outside the systematic sample, so they stay out of age composition."""
    head_strap: Serial | None = None

    def labels(self) -> list[str]:
        numbers = {
            "tag_applied": self.tag_applied,
            "tag_seen": self.tag_seen,
            "head_strap": self.head_strap,
        }
        scales = [f"scales:{self.species}:{self.scale_card}:{self.scale_position}"]
        return [label(name, text) for name, text in numbers.items() if text] + (
            scales if self.scale_card else []
        )


class Gear(Entry):
    kind = "gear"
    state: Literal["in", "out"]


class Operation(Lasting):
    kind = "operation"
    what: Literal["pickets_pulled", "breach", "closed", "wheel_stopped", "sensor_fault"]
    device: Label | None = None

    @property
    def title(self) -> str:
        return self.what.replace("_", " ").capitalize()


class ManualReading(Entry):
    kind = "reading"
    quantity: Literal["water_temp_c", "stage_cm", "air_temp_c", "rain_mm"]
    value: Measurement


class CounterCheck(Lasting):
    """Fish that someone watched go through a counter. They add nothing to any count."""

    kind = "counter_check"
    end_ms: Time
    device: Label | None = None
    up: Whole
    down: Whole = 0
    station_clock: bool = False
    """Its times are by the station's clock, as the passages' are, and are re-dated with them."""


class TrapCheck(Entry):
    kind = "trap_check"
    place: Words | None = None
    checked: Whole = 0
    pulled: Whole = 0
    added: Whole = 0
    catch: Annotated[dict[Label, Whole], Field(max_length=20)] = {}


class Tagging(Entry):
    kind = "tagging"
    species: Label
    tag_code: TagCode
    size_group: Words | None = None
    injector_start: Annotated[int, Field(ge=0, le=10**9)]
    injector_end: Annotated[int, Field(ge=0, le=10**9)]
    retags: Whole = 0
    """Wire that made no newly tagged fish: retags, misses and practice."""
    recaptures_with_tag: Whole = 0
    recaptures_without_tag: Whole = 0

    @property
    def tagged(self) -> int:
        return self.injector_end - self.injector_start - self.retags


class Retention(Entry):
    kind = "retention"
    tag_code: TagCode
    tagged_on: Day
    deaths: Whole = 0
    tested: Annotated[int, Field(ge=1, le=1_000_000)]
    retained: Whole

    @property
    def rate(self) -> float:
        return self.retained / self.tested


class SignOff(Entry):
    kind = "sign_off"
    date: Day
    by: Annotated[str, Field(min_length=1, max_length=40)]
    digest: Words | None = None


class Note(Entry):
    kind = "note"
    note: Annotated[str, Field(min_length=1, max_length=2000)]


class Void(Entry):
    kind = "void"


class Unreadable(Fact):
    """Stands in for a record of a known kind that this version cannot read. Never stored."""

    kind = "unreadable"


_FROM_CREW: list[type[Entry]] = [
    Fish,
    Gear,
    Operation,
    ManualReading,
    CounterCheck,
    TrapCheck,
    Tagging,
    Retention,
    SignOff,
    Note,
    Void,
]
ENTRIES = {entry.kind: entry for entry in _FROM_CREW}
_FROM_STATION: list[type[Fact]] = [
    Start,
    Setup,
    TrueTime,
    Tick,
    Loss,
    Missing,
    Inherited,
    Filler,
    Alert,
    Imported,
    Import,
]
_FROM_DEVICES: list[type[Fact]] = [
    CounterPassage,
    CounterEvent,
    Backdated,
    WatchedSpan,
    Stopped,
    Turning,
    WandDetection,
    Probe,
    UnparsedLine,
    DeviceHealth,
]
FACTS = {fact.kind: fact for fact in _FROM_STATION + _FROM_DEVICES} | ENTRIES
