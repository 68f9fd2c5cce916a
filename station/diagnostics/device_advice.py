"""Guesses an unknown serial device's settings from its bytes, and formats them as TOML."""

import json
import re
from collections import Counter
from pathlib import Path

from drivers.core.lines import PADDING, Framer

BY_ID = Path("/dev/serial/by-id")
_MAX_KEPT_BYTES = 64 * 1024
_TEXT = bytes(range(0x20, 0x7F)) + b"\r\n\t\x02\x03"
_MAX_NOISE_SHARE = 0.2
_BAUDS = (1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200)


class ReceivedBytes:
    """The latest bytes from a port."""

    def __init__(self) -> None:
        self._data = bytearray()

    def add(self, data: bytes) -> None:
        self._data += data
        del self._data[:-_MAX_KEPT_BYTES]

    def hint(self, baud: int) -> str | None:
        """Return advice if the bytes are not lines of text."""
        data = self._data
        if not data:
            return "Nothing arrived. Check its power and cable, and swap transmit and receive."
        if len(data.translate(None, _TEXT)) > _MAX_NOISE_SHARE * len(data):
            others = ", ".join(str(rate) for rate in _BAUDS if rate != baud)
            return f"This is not text, so {baud} may be the wrong baud rate. Try --baud {others}."
        if b"\r" not in data and b"\n" not in data:
            return "No line ending arrived. Set the device to end each line with CR or LF."
        return None

    def patterns(self) -> list[str]:
        """Return a pattern for each kind of line, the commonest first. Numbers become `\\d+`."""
        lines = Framer().feed(bytes(self._data))
        texts = [line.text.strip(PADDING) for line in lines if not line.fault]
        shapes = Counter(_shape(text) for text in texts if re.fullmatch(r"[\t -~]+", text))
        return [shape for shape, _ in shapes.most_common()]


def _shape(text: str) -> str:
    plain = re.sub(r"[][\\.^$*+?{}|()]", r"\\\g<0>", text).replace("\t", r"\t")
    return re.sub(r"[0-9]+", r"\\d+", plain)


def stable_port_name(port: Path) -> Path:
    """Return the port's name in /dev/serial/by-id, which survives replugging, if it has one."""
    links = [link for link in BY_ID.glob("*") if link.resolve() == port.resolve()]
    return min(links, default=port)


def _toml(key: str, value: object) -> str:
    if key == "pattern" and re.fullmatch(r"[ -&(-~]*", str(value)):
        return f"'{value}'"
    text = json.dumps(value, ensure_ascii=False)
    return "".join(char if char.isprintable() else f"\\U{ord(char):08x}" for char in text)


def as_toml(table: dict[str, object]) -> str:
    return "\n".join(["[[device]]", *(f"{key} = {_toml(key, table[key])}" for key in table)])
