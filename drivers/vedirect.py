r"""Battery voltage from a Victron charger or battery monitor, through its VE.Direct port.

Wiring: connect it to the Pi with a VE.Direct to USB cable.

Settings: only `port` is needed.

About once a second it sends a block of fields, each `\r\nLABEL\tvalue`. The last is `Checksum`,
whose value is one raw byte that brings the block's sum to 0 modulo 256. Frames of the HEX protocol,
from a colon to LF, may come in between and are not included in the sum.
"""

import re
from collections import deque
from contextlib import closing
from typing import Literal, NamedTuple

from pydantic import Field

from drivers.core.driver import Driver
from drivers.core.hardware import Hardware
from drivers.core.listening_port import ListeningPort, ListeningSettings
from drivers.core.observations import Reading, Report, Unparsed
from drivers.core.probes import ProbeSettings, health_of
from drivers.core.quality import Channel, Gauge

MAX_BLOCK_BYTES = 1024
_LAST_LABEL = b"Checksum\t"
_COLON, _LF = b":\n"
_FIELD = re.compile(r"\r\n([!-~]+)\t([ -~]*)")
_MILLIVOLTS = re.compile(r"-?[0-9]{1,7}")
_KEPT_FIELDS = ("V", "I", "SOC", "PPV")
_GARBLED_AFTER_BLOCKS = 5
_OUTAGE_S = 60  # voltages from before a silence this long are out of date


class VeDirectSettings(ListeningSettings, ProbeSettings, Channel):
    baud: int = Field(default=19200, ge=50, le=4_000_000)
    unit: Literal["V"] = "V"
    stuck_hours: float = Field(default=0, ge=0)  # a battery on float charge really is steady
    samples: int = Field(default=15, ge=1, le=999)
    heartbeat_s: float = Field(default=30, gt=0)
    reopen_after_s: float = Field(default=60, gt=0)


class VeDirectBlock(NamedTuple):
    text: str
    fields: dict[str, str]
    fault: str | None = None


def _checked(data: bytes) -> VeDirectBlock:
    text = data.decode("latin-1")
    if sum(data) % 256:
        return VeDirectBlock(text, {}, "the block fails its checksum")
    # One damaged block in 256 passes a one-byte checksum, so check its layout too.
    body = text[: -len(_LAST_LABEL) - 1]
    pairs = _FIELD.findall(body)
    if _FIELD.sub("", body) != "\r\n" or not body.endswith("\r\n") or len(dict(pairs)) < len(pairs):
        return VeDirectBlock(text, {}, "the block is not a list of fields")
    return VeDirectBlock(text, dict(pairs))


class VeDirectParser:
    """Splits bytes into blocks, in bounded memory. An incomplete first block is dropped."""

    def __init__(self) -> None:
        self._held = bytearray()
        self._hex_bytes = 0
        self._joined_partway = True

    def feed(self, data: bytes) -> list[VeDirectBlock]:
        blocks = []
        held = self._held
        for byte in data:
            if held.endswith(_LAST_LABEL):  # test this first: the checksum may be a colon
                block = _checked(bytes([*held, byte]))
                if not (block.fault and self._joined_partway):
                    blocks.append(block)
                held.clear()
                self._joined_partway = False
            elif byte == _COLON or 0 < self._hex_bytes < MAX_BLOCK_BYTES:
                self._hex_bytes = 0 if byte == _LF else self._hex_bytes + 1
            else:
                self._hex_bytes = 0
                held.append(byte)
                if len(held) >= MAX_BLOCK_BYTES:
                    fault = f"no checksum in {MAX_BLOCK_BYTES} bytes"
                    blocks.append(VeDirectBlock(held.decode("latin-1"), {}, fault))
                    del held[: -len(_LAST_LABEL)]  # keep what may be the start of the label
                    self._joined_partway = True
        return blocks


class VeDirect(Driver[VeDirectSettings]):
    settings_class = VeDirectSettings
    role = "probe"
    example = """
        # The battery's voltage, from a Victron charger or battery monitor.
        [[device]]
        name = "battery"
        driver = "vedirect"
        port = "/dev/serial/by-id/usb-victron"
    """

    def __init__(self, settings: VeDirectSettings, hardware: Hardware, report: Report) -> None:
        super().__init__(settings, hardware, report)
        self._gauge = Gauge(settings, settings.interval_s)
        self._samples: deque[tuple[int, str]] = deque(maxlen=settings.samples)
        self._latest: Reading | None = None

    def open(self) -> None:
        port = ListeningPort(self.settings, self.hardware)
        self._port = self.resources.enter_context(closing(port))
        self._parser = VeDirectParser()
        self._bad_blocks = 0
        self._samples.clear()
        self._bytes_at = self._block_at = float("-inf")
        self._voltage_at = self.hardware.now()

    def step(self) -> None:
        data = self._port.read()
        now = self.hardware.now()
        if data:
            self._bytes_at = now
        for block in self._parser.feed(data):
            self._handle_block(block, now)
        self.set_health(*self._state(now))
        if self._port.reopen_if_silent(self._block_at, is_receiving=bool(data)):
            self._parser = VeDirectParser()

    def _handle_block(self, block: VeDirectBlock, now: float) -> None:
        volts = block.fields.get("V")
        if block.fault or not (volts is None or _MILLIVOLTS.fullmatch(volts)):
            self._bad_blocks += 1
            self.report(Unparsed(now, block.text, block.fault or "V is not a number"))
            return
        self._bad_blocks = 0
        self._block_at = now
        if volts is None:  # a battery monitor's history block has no voltage
            return
        if now - self._voltage_at > _OUTAGE_S:
            self._samples.clear()
        self._voltage_at = now
        kept = (f"{label}={block.fields[label]}" for label in _KEPT_FIELDS if label in block.fields)
        self._samples.append((int(volts), " ".join(kept)))
        if not self._latest or now - self._latest.at >= self.settings.interval_s:
            millivolts, raw = sorted(self._samples)[len(self._samples) // 2]
            self._samples.clear()
            self._latest = self._gauge.read(now, millivolts / 1000, raw)
            self.report(self._latest)

    def _state(self, now: float) -> tuple[str, str]:
        heartbeat_s = self.settings.heartbeat_s
        is_overdue = now - self._voltage_at > heartbeat_s
        if is_overdue and now - self._bytes_at > heartbeat_s:
            return "silent", f"nothing received for {heartbeat_s:g} s; check its cable"
        if is_overdue and now - self._block_at <= heartbeat_s:
            return "silent", "its blocks have no battery voltage"
        if is_overdue or self._bad_blocks >= _GARBLED_AFTER_BLOCKS:
            return "garbled", "its blocks cannot be read; check the cable and the baud rate"
        return health_of([self._latest] if self._latest else [])


class VeDirectSimulator:
    def block(self, fields: dict[str, object]) -> bytes:
        text = "".join(f"\r\n{label}\t{value}" for label, value in fields.items())
        data = text.encode("latin-1") + b"\r\n" + _LAST_LABEL
        return data + bytes([-sum(data) % 256])

    def charger(self, volts: float, amps: float = 0, panel_w: int = 0) -> bytes:
        """Return one second of a solar charger's output."""
        present = {"V": round(volts * 1000), "I": round(amps * 1000), "PPV": panel_w}
        return self.block({"PID": "0xA000", **present})

    def monitor(self, volts: float, amps: float = 0, percent: float = 100) -> bytes:
        """Return one second of a battery monitor's output: current values, and then history."""
        present = {"V": round(volts * 1000), "I": round(amps * 1000), "SOC": round(percent * 10)}
        return self.block({"PID": "0x200", **present}) + self.block({"H1": -40000, "H2": -9000})

    def hex_frame(self) -> bytes:
        return b":A0102000543\n"


DRIVER = VeDirect
