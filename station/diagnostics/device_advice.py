"""What can be told about an unknown device from its bytes, and a table of settings for it."""

import json
import re
from collections import Counter
from pathlib import Path

from drivers.core.lines import PADDING, Framer

BY_ID = Path("/dev/serial/by-id")
_MAX_KEPT_BYTES = 64 * 1024
_TEXT = bytes(range(0x20, 0x7F)) + b"\r\n\t\x02\x03"
_MOST_NOISE = 0.2
_BAUDS = (1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200)


class Sample:
    """The latest bytes from a port."""

    def __init__(self) -> None:
        self._data = bytearray()

    def add(self, data: bytes) -> None:
        self._data += data
        del self._data[:-_MAX_KEPT_BYTES]

    def hint(self, baud: int) -> str | None:
        data = self._data
        if not data:
            return "Nothing came. Check its power and the cable, and swap transmit and receive."
        if len(data.translate(None, _TEXT)) > _MOST_NOISE * len(data):
            others = ", ".join(str(each) for each in _BAUDS if each != baud)
            return f"This is not text, so {baud} may be the wrong baud rate. Try --baud {others}."
        if b"\r" not in data and b"\n" not in data:
            return "No line ending came. Set the device to end each line with CR or LF."
        return None

    def patterns(self) -> list[str]:
        """Describe the lines of text, the commonest first, with any number in place of each."""
        lines = Framer().feed(bytes(self._data))
        texts = [line.text.strip(PADDING) for line in lines if not line.fault]
        shapes = Counter(_shape(text) for text in texts if re.fullmatch(r"[\t -~]+", text))
        return [shape for shape, _ in shapes.most_common()]


def _shape(text: str) -> str:
    plain = re.sub(r"[][\\.^$*+?{}|()]", r"\\\g<0>", text).replace("\t", r"\t")
    return re.sub(r"[0-9]+", r"\\d+", plain)


def lasting_name(port: Path) -> Path:
    """Prefer the name that survives replugging."""
    return next(
        (link for link in sorted(BY_ID.glob("*")) if link.resolve() == port.resolve()), port
    )


def _toml(key: str, value: object) -> str:
    if key == "pattern" and re.fullmatch(r"[ -&(-~]*", str(value)):
        return f"'{value}'"
    text = json.dumps(value, ensure_ascii=False)
    return "".join(each if each.isprintable() else f"\\U{ord(each):08x}" for each in text)


def as_toml(table: dict[str, object]) -> str:
    return "\n".join(["[[device]]", *(f"{key} = {_toml(key, table[key])}" for key in table)])
