"""A DS18B20 1-Wire thermometer, read through Linux's `w1_therm` driver.

Wiring: VDD to 3.3 V, GND to ground, and data to GPIO 4 (header pin 7), with a 4.7 kΩ resistor from
data to 3.3 V. config.txt needs `dtoverlay=w1-gpio`, which install.sh adds.

Settings: none are needed for one probe. Several can share the wires: add a table for each, with
its `id` as `ls /sys/bus/w1/devices` shows it.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from drivers.core.crc import reflected_crc
from drivers.core.hardware import DeviceError, Hardware
from drivers.core.observations import Reading, Report, Unparsed
from drivers.core.patterns import UnreadableError
from drivers.core.probes import PolledDriver, ProbeSettings
from drivers.core.quality import Channel, Gauge

_REPLY = re.compile(r"((?:[0-9a-f]{2} ){9}): crc=[0-9a-f]{2} (YES|NO)\n.*t=(-?\d{1,9})\s*", re.A)
_TRIES = 3


class Ds18b20Settings(ProbeSettings, Channel):
    unit: Literal["C"] = "C"
    id: str | None = None
    bus: str = "/sys/bus/w1/devices"

    def claims(self) -> list[str]:
        return [f"probe {self.id or '28-*'} in {self.bus}"]


def _crc(data: bytes) -> int:
    return reflected_crc(data, 0x8C)


def parse(text: str) -> tuple[float, str | None]:
    """Return °C, and a flag if the number is one of the chip's error values."""
    found = _REPLY.fullmatch(text)
    if not found:
        raise UnreadableError("the probe's reply is empty or cut short")
    scratchpad = bytes.fromhex(found[1])
    if found[2] == "NO" or _crc(scratchpad):
        raise UnreadableError("the probe's reply fails its CRC; check the cable")
    millidegrees = int(found[3])
    if not any(scratchpad):  # a shorted line passes the CRC, and reads as a believable 0 °C
        return 0, "no_data"
    return millidegrees / 1000, {85000: "power_on", 127937: "no_data"}.get(millidegrees)


class Ds18b20(PolledDriver[Ds18b20Settings]):
    settings_class = Ds18b20Settings
    hang_s = 30
    example = """
        # A DS18B20 thermometer. Leave out the id if there is only one.
        [[device]]
        name = "water"
        driver = "ds18b20"
        id = "28-000000000000"
    """

    def __init__(self, settings: Ds18b20Settings, hardware: Hardware, report: Report) -> None:
        super().__init__(settings, hardware, report)
        self._gauge = Gauge(settings, settings.interval_s)

    def open(self) -> None:
        bus = self.hardware.folder / self.settings.bus
        present = sorted(path.name for path in bus.glob("28-*"))
        wanted = [name for name in present if self.settings.id in (None, name)]
        if len(wanted) != 1:
            cure = f"set id to one of {', '.join(present)}" if present else "check its wiring"
            raise DeviceError(f"cannot find the probe in {bus}; {cure}")
        self._file = bus / wanted[0] / "w1_slave"

    def poll(self) -> Iterator[Reading | Unparsed]:
        for _ in range(_TRIES):
            result = self._read()
            if isinstance(result, Reading) and result.value is not None:
                break
        yield result

    def _read(self) -> Reading | Unparsed:
        try:
            text = self.hardware.read_file(self._file, 256).decode("latin-1")
        except OSError as error:
            raise DeviceError(f"lost {self._file.parent}: {error.strerror}") from error
        now = self.hardware.now()
        try:
            celsius, flag = parse(text)
        except UnreadableError as error:
            return Unparsed(now, text, str(error))
        if flag:
            return self._gauge.fault(now, text.splitlines()[1], flag)
        return self._gauge.read(now, celsius, f"{celsius:g}")


class Ds18b20Simulator:
    """Writes the file that the kernel would provide."""

    def __init__(self, bus: Path, probe_id: str = "28-000000000001") -> None:
        self.file = bus / probe_id / "w1_slave"
        self.file.parent.mkdir(parents=True, exist_ok=True)

    def set(self, celsius: float) -> None:
        sixteenths = round(celsius * 16).to_bytes(2, "little", signed=True)
        data = sixteenths + bytes([0x4B, 0x46, 0x7F, 0xFF, 0x0C, 0x10])
        self.set_scratchpad(data + bytes([_crc(data)]))

    def set_scratchpad(self, data: bytes) -> None:
        verdict = "NO" if _crc(data) else "YES"
        millidegrees = int(int.from_bytes(data[:2], "little", signed=True) * 62.5)
        digits = data.hex(" ")
        text = f"{digits} : crc={_crc(data[:8]):02x} {verdict}\n{digits} t={millidegrees}\n"
        new = self.file.with_suffix(".new")
        new.write_text(text)
        new.replace(self.file)


DRIVER = Ds18b20
