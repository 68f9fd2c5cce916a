"""Fuzz targets that run each driver on simulated hardware, reporting to a real `DeviceLog`.

An input's first byte chooses among some settings. For pin devices, each later pair of bytes is a
wait and an edge. For the others, `BREAK` separates the chunks that arrive, or a bus's answers.
"""

import tomllib
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime
from functools import cache, partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from drivers import (
    beam_counter,
    contact_counter,
    contact_wand,
    ds18b20,
    logie,
    maxbotix,
    modbus,
    sdi12,
    serial_counter,
    serial_wand,
    vedirect,
    wheel,
)
from drivers.core.crc import reflected_crc
from drivers.core.hardware import DeviceError, Edge
from drivers.core.lines import MAX_LINE_BYTES, Framer
from drivers.core.observations import Observation, Passage, Reading, Rotation, WandRead
from drivers.core.registry import find_driver
from drivers.simulation.bench import Bench, Respond
from soak.fuzzing.target import Target
from station.clock import Clock
from station.recording.device_log import DeviceLog
from station.tally.time.calendar import Calendar
from testkit.site import HandTime

BREAK = b"\xfe\xfd"
_WAITS_S = (0.3, 0.001, 0.004, 0.1, 1, 6, 20, 61, 400, 4000)
_SEALED = 0x80
"""A bit of the first byte: correct each chunk's checksum, to reach the code after that check."""
_NOW = datetime.fromisoformat("2026-09-04T12:00:00-08:00")
_FLOAT = {"name": "a", "address": 1, "register": 1, "type": "float32", "unit": "psi"}
_PLAIN = {"name": "a", "address": "0", "position": 2, "unit": "F"}
_VARIANTS: dict[str, list[dict[str, object]]] = {
    "beam-counter": [{"debounce_ms": 0, "lone_breaks": 2}, {"active": "low"}],
    "contact-counter": [{"pull": "down"}, {"active": "low", "alive_pin": 24}],
    "logie": [{"utc_offset_hours": -8, "heartbeat_s": 30}],
    "maxbotix": [{"unit": "in", "no_echo": [254], "samples": 1, "interval_s": 1}],
    "modbus": [{"echo": True, "reading": [_FLOAT]}],
    "sdi12": [{"echo": True, "reading": [_PLAIN | {"command": each}]} for each in ("M", "C")],
    "serial-counter": [
        {"pattern": r"(?P<direction>[^,]*),(?P<count>[^,]*),(?P<lane>.*)", "ignore": "HB"}
    ],
    "vedirect": [{"interval_s": 1, "samples": 2}],
    "wheel": [{"confirm_pin": 6, "magnets": 2, "rollup_s": 20}],
}


@cache
def _variants(name: str) -> list[Any]:
    driver = find_driver(name)
    [example] = tomllib.loads(driver.example)["device"]
    example |= {"ds18b20": {"bus": "w1"}, "modbus": {"baud": 115200}}.get(name, {})
    tables = [example | changes for changes in ({}, *_VARIANTS.get(name, []))]
    return [driver.settings_class.model_validate(table) for table in tables]


class Wired:
    """Calls the driver itself, since a `Runner` would turn an exception into a health state."""

    def __init__(self, settings: Any, folder: Path, respond: Respond | None = None) -> None:
        self.bench = Bench(folder)
        self.port = self.bench.plug(getattr(settings, "port", ""), respond)
        self.understood = False
        self._time = HandTime(_NOW.timestamp())
        self.bench.time = self._time.up
        clock = Clock(self._time)
        clock.poll()
        self._log = DeviceLog(
            settings.name, clock, Calendar("America/Juneau"), lambda d: d.fact.model_dump_json()
        )
        self.driver = find_driver(settings.driver)(settings, self.bench, self._report)

    def _report(self, event: Observation) -> None:
        self._log.report(event)
        self.understood |= isinstance(event, Passage | Reading | Rotation | WandRead)

    def play(self, waits_s: Iterable[float]) -> bool:
        """Step the driver after each wait. Only a `DeviceError` is expected."""
        with suppress(DeviceError), self.driver.resources:
            self.driver.open()
            for wait_s in waits_s:
                self.bench.time = self._time.up = self._time.up + wait_s
                self.driver.step()
            self.driver.finish()
        self._log.release(everything=True)
        return self.understood


def _seal_block(piece: bytes) -> bytes:
    return piece[:-1] + bytes([-sum(piece[:-1]) % 256])


def _seal_frame(piece: bytes) -> bytes:
    return piece[:-2] + reflected_crc(piece[:-2], 0xA001, 0xFFFF).to_bytes(2, "little")


def _seal_values(piece: bytes) -> bytes:
    if b"+" not in piece and b"-" not in piece:
        return piece
    return piece[:-5] + sdi12.crc_suffix(piece[:-5].decode("latin-1")).encode() + b"\r\n"


_SEALS = {"vedirect": _seal_block, "modbus": _seal_frame, "sdi12": _seal_values}


def _unpack(name: str, data: bytes) -> tuple[Any, list[bytes]]:
    first, variants = data[0] if data else 0, _variants(name)
    pieces = data[1:].split(BREAK)
    if first & _SEALED and name in _SEALS:
        pieces = [_SEALS[name](piece) for piece in pieces]
    return variants[first % _SEALED % len(variants)], pieces


def _feed_stream(name: str, data: bytes, folder: Path) -> bool:
    settings, pieces = _unpack(name, data)
    wired = Wired(settings, folder)

    def waits_s() -> Iterable[float]:
        for piece in pieces:
            wired.port.send(piece)
            yield _WAITS_S[len(piece) % len(_WAITS_S)]

    return wired.play(waits_s())


def _feed_bus(name: str, data: bytes, folder: Path) -> bool:
    settings, pieces = _unpack(name, data)
    wired = Wired(settings, folder, lambda _: pieces.pop(0) if pieces else b"")
    return wired.play(settings.interval_s + 1 for _ in range(4) if pieces)


def _feed_file(name: str, data: bytes, folder: Path) -> bool:
    settings, pieces = _unpack(name, data)
    probe = ds18b20.Ds18b20Simulator(folder / settings.bus, settings.id)

    def waits_s() -> Iterable[float]:
        for piece in pieces:
            probe.file.write_bytes(piece)
            yield settings.interval_s + 1

    return Wired(settings, folder).play(waits_s())


def _feed_pins(name: str, data: bytes, folder: Path) -> bool:
    settings, _ = _unpack(name, data)
    wired, pins = Wired(settings, folder), settings.pins()

    def waits_s() -> Iterable[float]:
        for wait, edge in zip(data[1::2], data[2::2], strict=False):
            wait_s = _WAITS_S[wait % len(_WAITS_S)]
            pin = pins[edge // 2 % len(pins)]
            wired.bench.schedule([(wired.bench.time + wait_s, pin, bool(edge % 2))])
            yield wait_s
        yield 100

    return wired.play(waits_s())


def _packed(settings: Any, *groups: list[Edge]) -> list[bytes]:
    """Encode a simulator's edges as an input, using the nearest available waits."""
    data = bytearray()
    edges = sorted(edge for group in groups for edge in group)
    for (before, _, _), (at, pin, high) in pairwise([(0.0, 0, False), *edges]):
        nearest = min(_WAITS_S, key=lambda wait_s: abs(wait_s - (at - before)))
        data += bytes([_WAITS_S.index(nearest), 2 * settings.pins().index(pin) + high])
    return [bytes(data)]


def _beams(settings: Any, folder: Path) -> list[bytes]:
    lane = beam_counter.BeamCounterSimulator(settings)
    fish = lane.fish(2, "up", bounces=1) + lane.fish(4, "down")
    return _packed(settings, lane.blown_fuse(0, 1), fish, lane.turn_back(6), lane.debris(8, 70))


def _contacts(settings: Any, folder: Path) -> list[bytes]:
    counter = contact_counter.ContactCounterSimulator(settings)
    fish = counter.fish(2, "up", bounces=1) + counter.fish(3, "down")
    return _packed(settings, counter.blown_fuse(0, 1), fish)


def _beeps(settings: Any, folder: Path) -> list[bytes]:
    return _packed(settings, contact_wand.ContactWandSimulator(settings).tag(1))


def _turns(settings: Any, folder: Path) -> list[bytes]:
    simulator = wheel.WheelSimulator(settings)
    return _packed(settings, simulator.turn(0, 120, 3), simulator.rock(130, 12))


def _counts(settings: Any, folder: Path) -> list[bytes]:
    template = "{direction},{count},{lane}\r" if settings.ignore else "{direction}\r\n"
    counter = serial_counter.SerialCounterSimulator(settings, template)
    return [counter.fish("up", 12), b"HB\n", counter.fish("down")]


def _tags(settings: Any, folder: Path) -> list[bytes]:
    return [line for _, line in serial_wand.SerialWandSimulator().tag(0)]


def _downloads(settings: Any, folder: Path) -> list[bytes]:
    counter = logie.LogieSimulator()
    return [*(counter.event(_NOW, kind, test=kind == "D") for kind in "UDE"), counter.download()]


def _ranges(settings: Any, folder: Path) -> list[bytes]:
    ranger = maxbotix.MaxbotixSimulator(settings)
    return [
        ranger.banner(),
        ranger.ranges(*range(80, 95)),
        ranger.ranges(None, 200) + ranger.obstructed(15),
    ]


def _blocks(settings: Any, folder: Path) -> list[bytes]:
    victron = vedirect.VeDirectSimulator()
    return [victron.charger(13.1), victron.monitor(12.4), victron.hex_frame() + victron.charger(12)]


def _scratchpads(settings: Any, folder: Path) -> list[bytes]:
    probe, texts = ds18b20.Ds18b20Simulator(folder), []
    for celsius in (7.5, -0.5, 85):
        probe.set(celsius)
        texts.append(probe.file.read_bytes())
    return texts


def _answers(settings: Any, folder: Path, respond: Respond) -> list[bytes]:
    answers = []

    def noted(request: bytes) -> bytes:
        answers.append(respond(request))
        return answers[-1]

    Wired(settings, folder, noted).play([1, 400])
    return answers


def _measurements(settings: Any, folder: Path) -> list[bytes]:
    bus = sdi12.Sdi12Simulator({"0": [1.302, 48.5, -3, 4]}, echo=settings.echo)
    answers = _answers(settings, folder, bus.respond)
    bus.without_crc["0"] = "omits"
    return _answers(settings, folder, bus.respond) + answers


def _registers(settings: Any, folder: Path) -> list[bytes]:
    bus = modbus.ModbusSimulator(settings)
    bus.set(settings.reading[0].name, 8.5)
    bus.leading_zeros = int(settings.echo)
    return _answers(settings, folder, bus.respond)


def _target(
    name: str, feed: Callable[[str, bytes, Path], bool], play: Callable[[Any, Path], list[bytes]]
) -> tuple[str, Target]:
    def seeds(folder: Path) -> list[bytes]:
        plain = [BREAK.join(play(settings, folder)) for settings in _variants(name)]
        sealed = [bytes([_SEALED]) + plain[0]] if name in _SEALS else []
        return [bytes([number]) + each for number, each in enumerate(plain)] + sealed

    return name, Target(partial(feed, name), seeds)


def _feed_framer(data: bytes, folder: Path) -> bool:
    """The lines must be short, and the same however the bytes are cut up."""
    whole, in_pieces = Framer(), Framer()
    size = 1 + len(data) % 7
    lines = whole.feed(data) + whole.flush(None)
    again = [line for at in range(0, len(data), size) for line in in_pieces.feed(data[at:][:size])]
    assert lines == again + in_pieces.flush(None)
    assert all(0 < len(line.text) <= MAX_LINE_BYTES for line in lines)
    return bool(lines)


def _lines(folder: Path) -> list[bytes]:
    return [b"".join(_downloads(None, folder)), b"U" * (MAX_LINE_BYTES + 1) + b"\rD\n"]


TARGETS = dict(
    [
        _target("beam-counter", _feed_pins, _beams),
        _target("contact-counter", _feed_pins, _contacts),
        _target("contact-wand", _feed_pins, _beeps),
        _target("wheel", _feed_pins, _turns),
        _target("serial-counter", _feed_stream, _counts),
        _target("serial-wand", _feed_stream, _tags),
        _target("logie", _feed_stream, _downloads),
        _target("maxbotix", _feed_stream, _ranges),
        _target("vedirect", _feed_stream, _blocks),
        _target("sdi12", _feed_bus, _measurements),
        _target("modbus", _feed_bus, _registers),
        _target("ds18b20", _feed_file, _scratchpads),
        ("framer", Target(_feed_framer, _lines)),
    ]
)
