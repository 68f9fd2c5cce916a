"""Reading a text file in any encoding that an editor or a spreadsheet commonly saves."""

import codecs
import re
from pathlib import Path
from typing import BinaryIO

from station.core.errors import PicketError

_ANOTHER_SCRIPT = re.compile(rb"[\xa1-\xff]{4}")
"""Four such bytes in a row are rare in Western text, but usual in Cyrillic or Chinese."""


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if b"\0" in data:
        raise UnicodeError("it has zero bytes")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        foreign = _ANOTHER_SCRIPT.search(data)
        # A file that is partly UTF-8 would be garbled if it were read as Windows-1252.
        if not foreign and data.decode("utf-8", "ignore").isascii():
            return data.decode("cp1252")
        line = data.count(b"\n", 0, error.start) + 1
        raise UnicodeError(f"line {line} has a byte from another encoding") from None


def read_text(path: Path, file: BinaryIO, limit: int) -> str:
    data = file.read(limit + 1)
    if len(data) > limit:
        size = f"{limit >> 20} MiB" if limit >> 20 else f"{limit >> 10} KiB"
        raise PicketError(f"{path} is over {size}, the limit for this kind of file")
    try:
        return _decode(data)
    except UnicodeError as error:
        raise PicketError(f"{path} is not plain text ({error}); save it as UTF-8") from None
