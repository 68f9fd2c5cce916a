"""The keys of `station.toml`, with their types and defaults. docs/settings.md explains each."""

import datetime
import os
import re
from typing import Annotated, Any, get_args

from pydantic import AfterValidator, BeforeValidator, Field

from drivers.core.driver import Role
from drivers.core.gpio import GpioSettings
from drivers.core.registry import find_driver
from drivers.core.settings import DeviceSettings, SettingsTable
from station.clock import Trust
from station.journal import facts
from station.journal.fields import SeasonStart, Site, Source, check_tag_code, check_zone
from station.settings.rmis import check_given
from station.settings.sampling_plan import (
    Key,
    SamplingPlan,
    Screen,
    TabletSettings,
    TagCodeSettings,
    with_lengths,
)
from station.tally.time.calendar import Calendar

SPECIES = ("chinook", "sockeye", "coho", "pink", "chum", "steelhead", "dolly_varden")


def check_station_name(name: str) -> str:
    if not (name.isprintable() and name == name.strip() and 1 <= len(name) <= 64):
        raise ValueError("must be 1 to 64 printable characters, with no space at either end")
    return name


class FishSettings(SettingsTable):
    extra_species: list[Key] = []  # noqa: RUF012 - pydantic copies defaults
    jack_under_mm: dict[Key, float] = {"coho": 400}  # noqa: RUF012
    wand_window_s: float = Field(default=60, gt=0, le=600)

    @property
    def species(self) -> list[str]:
        return list(dict.fromkeys([*SPECIES, *self.extra_species]))


class ClockSettings(SettingsTable):
    trust: Trust = "auto"


class ServerSettings(SettingsTable):
    host: str = "0.0.0.0"
    port: int = Field(default=8080, ge=0, le=65535)
    key_to_read: bool = False


def _time_of_day(value: object) -> datetime.time:
    found = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(:00)?", str(value))
    if not found:
        raise ValueError('must be a time on the 24-hour clock, like "02:00"')
    return datetime.time(int(found[1]), int(found[2]))


class SyncSettings(SettingsTable):
    url: str | None = None
    token: str | None = None
    allow_plain_http: bool = False
    ca_file: str | None = None
    automatic: bool = True
    at: Annotated[datetime.time, BeforeValidator(_time_of_day)] = datetime.time(2)
    every_minutes: float | None = Field(default=None, ge=0.01)
    daily_kb: float | None = Field(default=None, ge=10)

    def office(self) -> tuple[str | None, str | None]:
        """Return the office's address and the token. The environment overrides both."""
        token = os.environ.get("PICKET_SYNC_TOKEN") or self.token
        url = os.environ.get("PICKET_SYNC_URL") or self.url
        return url, None if token is None else token.strip()


class AlertSettings(SettingsTable):
    stage_high_cm: float | None = None
    stage_rise_cm_per_hour: float = Field(default=10, gt=0)
    water_warm_c: float = 18
    battery_low_v: float = Field(default=12, gt=0)
    disk_low_mb: float = Field(default=500, ge=0)
    sync_overdue_hours: float = Field(default=48, gt=0)
    hold_s: float = Field(default=120, ge=0, le=86400)


class BackupSettings(SettingsTable):
    folder: str | None = Field(default=None, min_length=1)
    every_hours: float = Field(default=24, gt=0)
    keep: int = Field(default=7, ge=1)
    allow_same_disk: bool = False


def _rmis_fields(table: dict[str, Any]) -> dict[str, str]:
    """Flatten `[rmis]`, and its tables for single tag codes."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict):
            flat |= {f"{check_tag_code(key)}.{field}": given for field, given in value.items()}
        else:
            flat[key] = value
    for key, value in flat.items():
        if type(value) not in (str, int) or len(str(value)) > 100:
            raise ValueError(f'{key[:40]} must be a short text, such as "01", or a whole number')
    check_given(flat)
    return {key: str(value) for key, value in flat.items()}


class Settings(SettingsTable):
    """A whole `station.toml`."""

    name: Annotated[str, AfterValidator(check_station_name)]
    site: Site
    timezone: Annotated[str, AfterValidator(check_zone)]
    escapement: Source = "crew"
    simulated: bool = False
    season_starts: SeasonStart | None = None
    fish: FishSettings = FishSettings()
    clock: ClockSettings = ClockSettings()
    gpio: GpioSettings = GpioSettings()
    server: ServerSettings = ServerSettings()
    sync: SyncSettings = SyncSettings()
    alerts: AlertSettings = AlertSettings()
    backup: BackupSettings = BackupSettings()
    rmis: Annotated[dict[str, Any], AfterValidator(_rmis_fields)] = {}  # noqa: RUF012
    tablet: TabletSettings = TabletSettings()
    plan: dict[Key, SamplingPlan] = {}  # noqa: RUF012
    tag_code: list[TagCodeSettings] = []  # noqa: RUF012
    device: list[DeviceSettings] = []  # noqa: RUF012

    def calendar(self) -> Calendar:
        return Calendar(self.timezone, self.season_starts)

    def plans(self) -> dict[str, SamplingPlan]:
        """Return a plan for every species. The default plan has only a plausible length range."""
        blank = SamplingPlan()
        return {name: with_lengths(name, self.plan.get(name, blank)) for name in self.fish.species}

    def screens(self) -> list[str]:
        """Return the tablet's screens: those in the settings, or else those the site uses."""
        unused = {"count": self.escapement == "counter", "smolts": not self.tag_code}
        usual = [screen for screen in get_args(Screen) if not unused.get(screen)]
        return list(dict.fromkeys(self.tablet.screens or usual))

    def roles(self) -> dict[str, Role]:
        return {device.name: find_driver(device.driver).role for device in self.device}

    def names(self, role: Role) -> list[str]:
        """Return the names of the devices that have this role."""
        return [name for name, its_role in self.roles().items() if its_role == role]

    def setup(self) -> facts.Setup:
        """Return the settings that affect tallies, in the form that the journal records."""
        return facts.Setup(
            name=self.name,
            site=self.site,
            timezone=self.timezone,
            escapement=self.escapement,
            wand_window_s=self.fish.wand_window_s,
            counters=self.names("counter"),
            wheels=self.names("wheel"),
            rmis=self.rmis,
            season_starts=self.season_starts,
            goals={name: p.escapement_goal for name, p in self.plan.items() if p.escapement_goal},
        )
