"""What `station.toml` may say."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from drivers.core.driver import Role
from drivers.core.gpio import GpioSettings
from drivers.core.registry import find_driver
from drivers.core.settings import DeviceSettings, Table
from station.clock import Trust
from station.journal import facts

SPECIES = ("chinook", "sockeye", "coho", "pink", "chum", "steelhead", "dolly_varden")


def check_station_name(name: str) -> str:
    if not (name.isprintable() and name == name.strip() and 1 <= len(name) <= 64):
        raise ValueError("must be 1 to 64 printable characters, with no space at either end")
    return name


def _check_species(name: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,39}", name):
        raise ValueError(f"{name!r} must be lower-case letters, digits and underscores")
    return name


Species = Annotated[str, AfterValidator(_check_species)]


class FishSettings(Table):
    extra_species: list[Species] = []  # noqa: RUF012 - pydantic copies defaults
    jack_under_mm: dict[Species, float] = {"coho": 400}  # noqa: RUF012
    wand_window_s: float = Field(default=60, gt=0, le=600)

    @property
    def species(self) -> list[str]:
        return list(dict.fromkeys([*SPECIES, *self.extra_species]))


class ClockSettings(Table):
    trust: Trust = "auto"


class ServerSettings(Table):
    host: str = "0.0.0.0"
    port: int = Field(default=8080, ge=0, le=65535)
    key_to_read: bool = False


class SyncSettings(Table):
    url: str | None = None
    token: str | None = None
    allow_plain_http: bool = False


class Settings(Table):
    name: Annotated[str, AfterValidator(check_station_name)]
    site: facts.Site
    timezone: Annotated[str, AfterValidator(facts.check_zone)]
    escapement: facts.Source = "crew"
    simulated: bool = False
    fish: FishSettings = FishSettings()
    clock: ClockSettings = ClockSettings()
    gpio: GpioSettings = GpioSettings()
    server: ServerSettings = ServerSettings()
    sync: SyncSettings = SyncSettings()
    device: list[DeviceSettings] = []  # noqa: RUF012

    def roles(self) -> dict[str, Role]:
        return {device.name: find_driver(device.driver).role for device in self.device}

    def names(self, role: Role) -> list[str]:
        return [name for name, its_role in self.roles().items() if its_role == role]

    def setup(self) -> facts.Setup:
        return facts.Setup(
            name=self.name,
            site=self.site,
            timezone=self.timezone,
            escapement=self.escapement,
            wand_window_s=self.fish.wand_window_s,
            counters=self.names("counter"),
            wheels=self.names("wheel"),
        )
