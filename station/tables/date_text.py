"""Parsing the text of one date or time. Text that is neither raises `ValueError`."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone
from typing import Literal, NamedTuple

Order = Literal["mdy", "dmy", "ymd"]
_NAMES = "january february march april may june july august september october november december"
MONTHS = {name[:n]: number for number, name in enumerate(_NAMES.split(), 1) for n in range(3, 10)}
"""Each month's number, by its name or any abbreviation of three letters or more."""
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? *")
_CLOCK = re.compile(
    r"(?:^|(?<=\d)t|[ ,]+)(\d{1,2})(?::(\d\d)(?::(\d\d)(?:[.,](\d+))?)?|(?= ?[ap]\.?m))"
    r" ?(?:([ap])\.?m\.?)? ?(z|utc|[-+]\d\d:?(?:\d\d)?)?$",
    re.ASCII,
)
_EXCEL_SERIAL = re.compile(r"([1-7]\d{4})(?:[.,](\d+))?", re.ASCII)
_EXCEL_DAY_ZERO = date(1899, 12, 30)


class DateParts(NamedTuple):
    """A date as it was written. It may have no year, or be a day that does not exist."""

    year: int | None
    month: int
    day: int

    @property
    def month_day(self) -> tuple[int, int]:
        return self.month, self.day

    def swapped(self) -> "DateParts":
        return DateParts(self.year, self.day, self.month)


def parse_time(text: str) -> tuple[time, int]:
    """Return the time at the end of the text, and days to add: 1 for 24:00, and otherwise 0."""
    if not (found := _CLOCK.search(text)):
        raise ValueError
    hour, minute, second = (int(found[n] or 0) for n in (1, 2, 3))
    fraction, am_or_pm, offset = found.group(4, 5, 6)
    if am_or_pm:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + (12 if am_or_pm == "p" else 0)
    zone = UTC if offset else None
    if offset and offset[0] in "+-":
        digits = offset[1:].replace(":", "").ljust(4, "0")
        shift = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
        zone = timezone(-shift if offset[0] == "-" else shift)
    micro = int((fraction or "0")[:6].ljust(6, "0"))
    if (hour, minute, second) == (24, 0, 0):
        return time(0, 0, 0, micro, zone), 1
    return time(hour, minute, second, micro, zone), 0


def split_time(text: str) -> tuple[str, time | None, int]:
    """Split a cell into the text of its date, its time, and days to add."""
    text = text.casefold()
    if serial := _EXCEL_SERIAL.fullmatch(text):
        days, seconds = divmod(round(float(f"0.{serial[2] or 0}") * 86400), 86400)
        clock = time(seconds // 3600, seconds // 60 % 60, seconds % 60) if serial[2] else None
        return str(_EXCEL_DAY_ZERO + timedelta(days=int(serial[1]))), clock, days
    if found := _CLOCK.search(text):
        return text[: found.start()], *parse_time(text)
    return text, None, 0


def date_words(text: str) -> list[str]:
    """List a date's numbers and names, without its weekday or an ending such as "th"."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _WEEKDAY.sub("", text))
    if re.search(r"[^a-z0-9 ,./-]", text):
        raise ValueError
    return re.findall(r"[a-z]+|[0-9]+", text)


def is_ambiguous(text: str) -> bool:
    """Say whether a date's form leaves its order open. 01.02.2023 always has the day first."""
    words = date_words(text)
    numeric = len(words) in (2, 3) and all(word.isdecimal() for word in words)
    return numeric and len(words[0]) < 3 and not (text.count(".") == 2 and len(words[-1]) == 4)


def parse_year(word: str) -> int:
    """A two-digit year is the latest such year that is not after next year."""
    if len(word) not in (2, 4):
        raise ValueError
    latest = datetime.now(UTC).year + 1
    return int(word) if len(word) == 4 else latest - (latest - int(word)) % 100


def parse_date(text: str, order: Order = "dmy") -> DateParts:
    """Pass an `order` only for a date that `is_ambiguous`."""
    words = date_words(text)
    if len(words) == 1 and len(words[0]) == 8:
        words = [words[0][:4], words[0][4:6], words[0][6:]]
    if len(words) not in (2, 3):
        raise ValueError
    is_name = [word in MONTHS for word in words]
    if len(words) == 3 and (
        (len(words[0]) == 4 and not is_name[0])
        or (order == "ymd" and not any(is_name) and len(words[2]) < 3)
    ):
        year, month, day = words
    elif is_name[0] or (not is_name[1] and order != "dmy"):
        month, day, year = [*words, ""][:3]
    else:
        day, month, year = [*words, ""][:3]
    return DateParts(parse_year(year) if year else None, MONTHS.get(month) or int(month), int(day))
