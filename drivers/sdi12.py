"""SDI-12 probes on one bus, through a USB adapter that sends the wake-up break itself.

Wiring: connect every probe's data wire and ground to the adapter, and its power wire to fused
12 V. Each probe needs its own address.

Settings: `port`, and a `[[device.reading]]` table for each value, with its `name`, the probe's
`address`, the value's `position` in the probe's reply, and its `unit`. The defaults suit a Liudr
adapter; others may need `baud`, `terminator` or `echo`.

A reply that lost a character can still look like a number, so every poll asks for a CRC first.
Probes older than version 1.3 have no CRC, and are asked to repeat their data instead.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Literal, Self

from pydantic import Field, model_validator

from drivers.core.crc import reflected_crc
from drivers.core.hardware import Hardware
from drivers.core.lines import Framer
from drivers.core.observations import Reading, Report, Unparsed
from drivers.core.patterns import UnreadableError
from drivers.core.probes import BusChannel, PolledDriver, ProbeSettings, check_names
from drivers.core.quality import Gauge
from drivers.core.settings import SerialSettings

_VALUE = r"[+-](?:\d+\.?\d*|\.\d+)"
_TRIES = 4  # the specification asks for at least three retries
_CRC = re.compile(r"[@-O][@-\x7f]{2}\Z")
_FIRST_VERSION_WITH_CRC = 13
_POLLS_BEFORE_NO_CRC = 3  # for a probe whose version should have a CRC, but that never sends one
_MATCHING_COPIES = 3
_MAX_COPIES = 8
_ReadPage = Callable[[str, str], list[str]]
"""Takes an address and a data command, and returns that page's values."""


class Sdi12Value(BusChannel):
    """The value at `position`, counted from 1, in a probe's answer to `command`."""

    address: str = Field(pattern=r"^[0-9A-Za-z]$")
    position: int = Field(ge=1, le=99)
    command: str = Field(default="MC", pattern=r"^[MC]C?[1-9]?$")


class Sdi12Settings(SerialSettings, ProbeSettings):
    reading: list[Sdi12Value] = Field(min_length=1)
    terminator: Literal["", "\r", "\n", "\r\n"] = ""
    echo: bool = False
    open_delay_s: float = Field(default=2.5, ge=0, le=10)
    timeout_s: float = Field(default=1, gt=0, le=10)

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        check_names(self.reading)
        return self


def crc_suffix(text: str) -> str:
    crc = reflected_crc(text.encode("latin-1"), 0xA001)
    return "".join(chr(0x40 | (crc >> shift) & 0x3F) for shift in (12, 6, 0))


def parse_measurement_reply(reply: str, address: str) -> tuple[int, int]:
    """Read `atttn` or `atttnn`: the seconds to wait, and how many values there will be."""
    if found := re.fullmatch(re.escape(address) + r"(\d{3})(\d{1,2})", reply, re.ASCII):
        return int(found[1]), int(found[2])
    raise UnreadableError("its answer to the measurement command is not atttn")


def parse_values(reply: str, address: str, has_crc: bool) -> list[str]:
    if has_crc:
        reply, suffix = reply[:-3], reply[-3:]
        if crc_suffix(reply) != suffix:
            raise UnreadableError("its data fails the CRC")
    if not re.fullmatch(f"{re.escape(address)}(?:{_VALUE})*", reply, re.ASCII):
        raise UnreadableError("its data is not its address and signed numbers")
    return re.findall(_VALUE, reply)


def _without_crc(command: str) -> str:
    return command[0] + command[1:].removeprefix("C")


@dataclass
class _Probe:
    """What is known about whether the probe at one address supports CRCs."""

    has_sent_crc: bool = False
    has_no_crc: bool = False
    polls_without_promised_crc: int = 0


class Sdi12(PolledDriver[Sdi12Settings]):
    settings_class = Sdi12Settings
    example = """
        # SDI-12 probes on one bus. Add a reading table for each value wanted.
        [[device]]
        name = "bus"
        driver = "sdi12"
        port = "/dev/serial/by-id/usb-sdi12"
        [[device.reading]]
        name = "stage"
        address = "0"
        position = 1
        unit = "m"
        offset = -12.5
        [[device.reading]]
        name = "water"
        address = "0"
        position = 2
        unit = "C"
    """

    def __init__(self, settings: Sdi12Settings, hardware: Hardware, report: Report) -> None:
        super().__init__(settings, hardware, report)
        self._reply = ""
        self._probes = {value.address: _Probe() for value in settings.reading}
        self._wanted: dict[tuple[str, str], list[tuple[int, Gauge]]] = defaultdict(list)
        for value in settings.reading:
            gauge = Gauge(value, settings.interval_s, value.name)
            self._wanted[value.address, value.command].append((value.position, gauge))

    def open(self) -> None:
        self._port = self.resources.enter_context(closing(self.hardware.port(self.settings)))
        self.hardware.sleep(self.settings.open_delay_s)

    def poll(self) -> Iterator[Reading | Unparsed]:
        self.hang_s = Sdi12.hang_s
        for (address, command), gauges in self._wanted.items():
            needed = max(position for position, _ in gauges)
            try:
                values = self._measure(address, command, needed)
            except UnreadableError as error:
                yield Unparsed(self.hardware.now(), self._reply, f"probe {address}: {error}")
                continue
            for position, gauge in gauges:
                raw = values[position - 1]
                yield gauge.read(self.hardware.now(), float(raw), raw)

    def remarks(self) -> list[str]:
        return [
            f"probe {address} has no CRC, so its data is read {_MATCHING_COPIES} times"
            for address, probe in self._probes.items()
            if probe.has_no_crc
        ]

    def _measure(self, address: str, command: str, needed: int) -> list[str]:
        def attempt(command: str, read_page: _ReadPage, tries: int) -> list[str]:
            for _ in range(tries - 1):
                with suppress(UnreadableError):
                    return self._measure_once(address, command, needed, read_page)
            return self._measure_once(address, command, needed, read_page)

        probe = self._probes[address]
        plain = _without_crc(command)
        if command == plain:
            return attempt(command, self._page_unchecked, _TRIES)
        try:
            return attempt(command, self._page_with_crc, 1 if probe.has_no_crc else _TRIES)
        except UnreadableError:
            if not self._may_have_no_crc(address):
                raise
        values = attempt(plain, self._page_repeated, _TRIES)
        if not probe.has_no_crc:  # the CRC may only have failed through noise
            with suppress(UnreadableError):
                return attempt(command, self._page_with_crc, 1)
            if probe.has_sent_crc:
                raise UnreadableError("its data fails the CRC")
            probe.has_no_crc = True
        return values

    def _may_have_no_crc(self, address: str) -> bool:
        """Decide whether to try without a CRC, after a measurement with one has failed."""
        probe = self._probes[address]
        if probe.has_no_crc:
            return True
        version = self._version(address)
        is_old = version is not None and version < _FIRST_VERSION_WITH_CRC
        if probe.has_sent_crc:
            if is_old:  # the probe may have been swapped, which the next poll will show
                self._probes[address] = _Probe()
            return False
        if is_old or version is None:
            return True
        probe.polls_without_promised_crc += 1
        return probe.polls_without_promised_crc >= _POLLS_BEFORE_NO_CRC

    def _version(self, address: str) -> int | None:
        """Ask which version of SDI-12 the probe follows: 13 means 1.3."""
        failed_reply = self._reply
        found = None
        with suppress(UnreadableError):
            found = re.match(f"{address}(1[0-9])", self._ask(f"{address}I!"))
        self._reply = failed_reply  # the journal should keep this reply, not the identification
        return int(found[1]) if found else None

    def _measure_once(
        self, address: str, command: str, needed: int, read_page: _ReadPage
    ) -> list[str]:
        wait_s, promised = parse_measurement_reply(self._ask(f"{address}{command}!"), address)
        if promised < needed:
            raise UnreadableError(f"it has {promised} values, so there is no position {needed}")
        self.hang_s += wait_s
        if command.startswith("C"):
            self.hardware.sleep(wait_s)
        elif wait_s:  # a bare address ends the wait early
            deadline = self.hardware.now() + wait_s
            while self._line(deadline) not in (address, None):
                pass
        values: list[str] = []
        for page in range(10):
            more = read_page(address, f"{address}D{page}!")
            if not more:
                raise UnreadableError("the measurement was aborted")
            values += more
            if len(values) >= promised:
                break
        if len(values) != promised:  # a lost or gained sign shifts every later position
            raise UnreadableError(f"it promised {promised} values and sent {len(values)}")
        return values

    def _page_unchecked(self, address: str, command: str) -> list[str]:
        return parse_values(self._ask(command), address, has_crc=False)

    def _page_with_crc(self, address: str, command: str) -> list[str]:
        reply = self._ask(command)
        if _CRC.search(reply):  # even a wrong CRC shows that the probe supports them
            self._probes[address].has_sent_crc = True
            self._probes[address].has_no_crc = False
        return parse_values(reply, address, has_crc=True)

    def _page_repeated(self, address: str, command: str) -> list[str]:
        """Ask until the longest reply has come several times. A shorter one lost characters."""
        copies: list[list[str]] = []
        for _ in range(_MAX_COPIES):
            reply = self._ask(command)
            with suppress(UnreadableError):
                copies.append(parse_values(reply, address, has_crc=False))
                longest = max(copies, key=lambda values: len("".join(values)))
                if copies.count(longest) == _MATCHING_COPIES:
                    return longest
        raise UnreadableError("it has no CRC, and does not send the same data when asked again")

    def _ask(self, command: str) -> str:
        self.hang_s += self.settings.timeout_s + 1
        self._framer = Framer()
        self._lines: list[str] = []
        self._reply = ""
        self._port.discard()
        self._port.write((command + self.settings.terminator).encode())
        deadline = self.hardware.now() + self.settings.timeout_s
        while not self._reply:
            line = self._line(deadline)
            if line is None:
                raise UnreadableError("no answer; check its address, power and wiring")
            self._reply = line.removeprefix(command) if self.settings.echo else line
        return self._reply

    def _line(self, deadline: float) -> str | None:
        while not self._lines:
            left_s = deadline - self.hardware.now()
            if left_s <= 0 or not (data := self._port.read(left_s)):
                return None
            self._lines += [line.text for line in self._framer.feed(data)]
        return self._lines.pop(0)


class Sdi12Simulator:
    """An adapter with probes behind it: `values` maps each address to what it measures.

    An address in `without_crc` is a version 1.2 probe, which either `ignores` a command that asks
    for a CRC, or obeys it and `omits` the CRC.
    """

    def __init__(
        self, values: dict[str, list[float]], wait_s: int = 1, per_page: int = 3, echo: bool = False
    ) -> None:
        self.values = values
        self.replies_to_damage = 0
        self.without_crc: dict[str, Literal["ignores", "omits"]] = {}
        self._wait_s = wait_s
        self._per_page = per_page
        self._echo = echo
        self._received = ""
        self._measured: dict[str, tuple[list[float], bool]] = {}

    def respond(self, data: bytes) -> bytes:
        *commands, self._received = (self._received + data.decode("latin-1")).split("!")
        replies = (self._answer(command.strip()) for command in commands)
        return (data if self._echo else b"") + "".join(replies).encode("latin-1")

    def _answer(self, command: str) -> str:
        address, verb = command[:1], command[1:]
        if address not in self.values:
            return ""
        quirk = self.without_crc.get(address)
        if verb == "I":
            return f"{address}{12 if quirk else 13}PICKET  SIMULA001\r\n"
        if verb[:1] in ("M", "C"):
            asks_for_crc = verb != _without_crc(verb)
            if asks_for_crc and quirk == "ignores":
                return ""
            values = list(self.values[address])
            self._measured[address] = (values, asks_for_crc and not quirk)
            if verb[0] == "C":
                return f"{address}{self._wait_s:03}{len(values):02}\r\n"
            service_request = f"{address}\r\n" if self._wait_s else ""
            return f"{address}{self._wait_s:03}{len(values)}\r\n{service_request}"
        if not re.fullmatch(r"D\d", verb):
            return f"{address}\r\n"
        values, has_crc = self._measured.get(address, ([], False))
        page = values[int(verb[1]) * self._per_page :][: self._per_page]
        reply = address + "".join(f"{value:+.3f}" for value in page)
        if has_crc:
            reply += crc_suffix(reply)
        if self.replies_to_damage:
            self.replies_to_damage -= 1
            reply = reply.replace(".", "", 1)  # still looks like a number
        return reply + "\r\n"


DRIVER = Sdi12
