"""The base classes and field types of the devices' settings."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field


def _check_name(name: str) -> str:
    plain = all(letter.isalnum() or letter in " ._-" for letter in name)
    if not (plain and name[:1].isalnum() and len(name) <= 40):
        raise ValueError("must be 1 to 40 letters, digits, spaces, dots, hyphens or underscores")
    return name


Name = Annotated[str, AfterValidator(_check_name)]
Pin = Annotated[int, Field(ge=0, le=27)]
"""A GPIO by its Broadcom number, which is not its place on the header."""
Pull = Literal["up", "down", "none"]


class SettingsTable(BaseModel):
    """A table of settings. A misspelt key or a number in quotes is refused, not guessed at."""

    model_config = ConfigDict(
        extra="forbid", strict=True, frozen=True, allow_inf_nan=False, defer_build=True
    )


class DeviceSettings(SettingsTable):
    """One `[[device]]` table."""

    name: Name
    driver: str

    def claims(self) -> list[str]:
        """List the ports and pins that this device uses, which no other device may share."""
        return []


class SerialSettings(DeviceSettings):
    port: str = Field(min_length=1)
    baud: int = Field(default=9600, ge=50, le=4_000_000)
    data_bits: Literal[7, 8] = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1

    def claims(self) -> list[str]:
        return [f"port {self.port}"]


class PinSettings(DeviceSettings):
    active: Literal["low", "high"] = "low"
    pull: Pull = "up"
    debounce_ms: float = Field(default=5, ge=0, le=1000)

    @property
    def dead_reads_active(self) -> bool:
        """Whether a disconnected pin, as with a cut cable or a blown fuse, reads as active."""
        return (self.pull, self.active) in (("up", "high"), ("down", "low"))

    def pins(self) -> list[int]:
        raise NotImplementedError

    def claims(self) -> list[str]:
        return [f"pin {pin}" for pin in self.pins()]
