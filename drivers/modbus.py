"""Modbus RTU probes on one RS-485 bus.

Wiring: connect every probe's A, B and ground to the same terminals of a USB RS-485 adapter, and
power the probes as their maker says. Each probe needs its own address. If nothing answers, try
swapping A and B, because makers label them differently.

Settings: `port`, the probes' `baud` and `parity`, and a `[[device.reading]]` table for each value,
with its `name`, `address`, `register`, `type` and `unit`. The type has no default. Check a float's
`byte_order` against the maker's display: a wrong one often decodes to a believable zero.
"""

import struct
from collections.abc import Iterator
from contextlib import closing
from typing import Literal, Self

import minimalmodbus
from pydantic import Field, model_validator

from drivers.core.crc import reflected_crc
from drivers.core.hardware import Hardware, Port
from drivers.core.observations import Reading, Report, Unparsed
from drivers.core.probes import BusChannel, PolledDriver, ProbeSettings, check_names
from drivers.core.quality import Gauge
from drivers.core.settings import SerialSettings

_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}
_TRIES = 3
_REFUSED = 0x80  # set in the function code of an exception reply
_REFUSAL_BYTES = 5


class ModbusValue(BusChannel):
    """One value to read from a probe's registers."""

    address: int = Field(ge=1, le=247)
    first_register: int = Field(ge=0, le=65535, alias="register")
    function: Literal[3, 4] = 3
    type: Literal["int16", "uint16", "int32", "uint32", "float32"]
    byte_order: Literal["ABCD", "CDAB", "BADC", "DCBA"] = "ABCD"
    scale: float = 1

    @property
    def size(self) -> int:
        return struct.calcsize(_FORMATS[self.type])

    def reorder(self, data: bytes) -> bytes:
        """Swap between the wire's order and big-endian; each order is its own inverse."""
        places = ["ABCD".index(letter) for letter in self.byte_order]
        return bytes(data[place] for place in places if place < len(data))

    def decode(self, data: bytes) -> float:
        return float(struct.unpack(_FORMATS[self.type], self.reorder(data))[0] * self.scale)

    def encode(self, number: float) -> bytes:
        scaled = number / self.scale
        whole = self.type != "float32"
        return self.reorder(struct.pack(_FORMATS[self.type], round(scaled) if whole else scaled))


class ModbusSettings(SerialSettings, ProbeSettings):
    reading: list[ModbusValue] = Field(min_length=1)
    registers_from: Literal[0, 1] = 0
    echo: bool = False
    timeout_s: float = Field(default=1, gt=0, le=10)

    @model_validator(mode="after")
    def _readings_are_usable(self) -> Self:
        check_names(self.reading)
        if any(value.first_register < self.registers_from for value in self.reading):
            raise ValueError("there is no register 0 when registers_from is 1")
        return self


class _AsPyserial:
    """Wraps a `Port` in the pyserial methods that minimalmodbus expects."""

    is_open = True

    def __init__(self, port: Port, settings: ModbusSettings, hardware: Hardware) -> None:
        self.port = settings.port
        self.baudrate = settings.baud
        self.timeout = settings.timeout_s
        self.write = port.write
        self._wire = port
        self._now = hardware.now
        self._unread = b""

    def read(self, size: int) -> bytes:
        """Read one frame: the echo or the answer.

        Some adapters add zero bytes when they switch direction. No frame starts with one, since
        no probe has address 0.
        """
        deadline = self._now() + self.timeout
        while True:
            self._unread = self._unread.lstrip(b"\0")
            if len(self._unread) > 1 and self._unread[1] & _REFUSED:
                size = _REFUSAL_BYTES
            if len(self._unread) >= size:
                break
            is_late = self._now() > deadline
            more = self._wire.read(deadline - self._now())
            self._unread += more
            if not more or (is_late and not any(self._unread)):  # zeros may never stop
                break
        frame = self._unread.lstrip(b"\0")
        self._unread = frame[size:]
        return frame[:size]

    def reset_input_buffer(self) -> None:
        self._unread = b""
        self._wire.discard()

    def _do_nothing(self) -> None:
        """The driver opens and closes the port itself."""

    open = close = reset_output_buffer = _do_nothing


class Modbus(PolledDriver[ModbusSettings]):
    settings_class = ModbusSettings
    binary = True
    example = """
        # Modbus RTU probes on one bus. Add a reading table for each value wanted.
        [[device]]
        name = "rs485"
        driver = "modbus"
        port = "/dev/serial/by-id/usb-rs485"
        [[device.reading]]
        name = "water"
        address = 1
        register = 0
        type = "int16"
        scale = 0.1
        unit = "C"
    """

    def __init__(self, settings: ModbusSettings, hardware: Hardware, report: Report) -> None:
        super().__init__(settings, hardware, report)
        self._gauges = [Gauge(value, settings.interval_s, value.name) for value in settings.reading]

    def open(self) -> None:
        port = self.resources.enter_context(closing(self.hardware.port(self.settings)))
        self._serial = _AsPyserial(port, self.settings, self.hardware)

    def poll(self) -> Iterator[Reading | Unparsed]:
        # An answer does not name its register, so a late one could be mistaken for the next value.
        self._may_answer_late: set[int] = set()
        self.hang_s = Modbus.hang_s
        for value, gauge in zip(self.settings.reading, self._gauges, strict=True):
            if value.address in self._may_answer_late:
                reason = f"{value.name}: not asked, since its probe did not answer properly"
                yield Unparsed(self.hardware.now(), "", reason)
            else:
                yield self._read(value, gauge)

    def _read(self, value: ModbusValue, gauge: Gauge) -> Reading | Unparsed:
        instrument = minimalmodbus.Instrument(self._serial, value.address)
        instrument.handle_local_echo = self.settings.echo
        first = value.first_register - self.settings.registers_from
        self.hang_s += _TRIES * 2 * (self.settings.timeout_s + 1)
        asked_at = self.hardware.now()
        for retries in range(_TRIES):
            try:
                registers = instrument.read_registers(first, value.size // 2, value.function)
            except minimalmodbus.NoResponseError:
                sent, reason = "", "no answer; check its address, baud rate, wiring and timeout_s"
                self._may_answer_late.add(value.address)
            except minimalmodbus.IllegalRequestError as error:
                sent, reason = str(error), "the probe refused; check register and function"
            except minimalmodbus.ModbusException as error:
                sent, reason = str(error), "a damaged answer; check baud rate, parity and wiring"
                self._may_answer_late.add(value.address)  # its real answer may still come
            else:
                data = struct.pack(f">{len(registers)}H", *registers)
                now = self.hardware.now()
                if value.address in self._may_answer_late:  # wait out its answers to the retries
                    wait_s = retries * (now - asked_at) + self.settings.timeout_s
                    self.hang_s += wait_s
                    self.hardware.sleep(wait_s)
                    self._may_answer_late.remove(value.address)
                return gauge.read(now, value.decode(data), data.hex())
        return Unparsed(self.hardware.now(), sent, f"{value.name}: {reason}")


def _with_crc(frame: bytes) -> bytes:
    return frame + reflected_crc(frame, 0xA001, 0xFFFF).to_bytes(2, "little")


class ModbusSimulator:
    """The probes on a bus, answering functions 3 and 4.

    The adapter puts `leading_zeros` zero bytes before each answer.
    """

    def __init__(self, settings: ModbusSettings) -> None:
        self.replies_to_damage = 0
        self.leading_zeros = 0
        self._settings = settings
        self._registers: dict[int, dict[tuple[int, int], bytes]] = {}
        self._received = b""

    def set(self, name: str, number: float) -> None:
        value = next(value for value in self._settings.reading if value.name == name)
        first = value.first_register - self._settings.registers_from
        data = value.encode(number)
        probe = self._registers.setdefault(value.address, {})
        for index in range(value.size // 2):
            probe[value.function, first + index] = data[2 * index : 2 * index + 2]

    def respond(self, data: bytes) -> bytes:
        self._received += data
        echo = data if self._settings.echo else b""
        if len(self._received) < 8:
            return echo
        request, self._received = self._received[:8], b""
        address, function, first, count = struct.unpack(">BBHH", request[:6])
        if request != _with_crc(request[:6]) or address not in self._registers:
            return echo
        try:
            words = b"".join(self._registers[address][function, first + n] for n in range(count))
            reply = _with_crc(bytes([address, function, len(words)]) + words)
        except KeyError:
            reply = _with_crc(bytes([address, function | _REFUSED, 2]))  # illegal data address
        if self.replies_to_damage:
            self.replies_to_damage -= 1
            reply = reply[:3] + bytes([reply[3] ^ 1]) + reply[4:]
        return echo + bytes(self.leading_zeros) + reply


DRIVER = Modbus
