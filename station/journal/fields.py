"""The types and limits of the values in records."""

import re
from datetime import date
from typing import Annotated, Literal, get_args
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field

HOUR_MS = 3_600_000
DAY_MS = 24 * HOUR_MS
CLOCK_SLACK_MS = 10 * 60_000
"""How far ahead of the station another clock may be before its dates are in the future."""
EARLIEST_MS = -2_208_902_400_000  # 2 January 1900
LATEST_MS = 7_257_945_600_000  # 30 December 2199

Time = Annotated[int, Field(ge=EARLIEST_MS, le=LATEST_MS)]
Label = Annotated[str, Field(pattern=r"^[^|]+$", max_length=100)]
"""A short name. It cannot have `|`, which separates names in the stored hourly sums."""
Duration = Annotated[int, Field(ge=0, le=HOUR_MS)]
Age = Annotated[int, Field(ge=0, le=LATEST_MS)]
Measurement = Annotated[float, Field(gt=-1e9, lt=1e9)]
Site = Literal["weir", "fish-wheel"]
Source = Literal["crew", "counter"]
LifeStage = Literal["adult", "jack", "juvenile"]
Mark = Literal[
    "dorsal",
    "left_ventral",
    "right_ventral",
    "left_pectoral",
    "right_pectoral",
    "upper_caudal",
    "lower_caudal",
    "left_axillary",
    "right_axillary",
    "left_operculum",
    "right_operculum",
]
"""A fin clipped or, for an operculum, punched."""
MARKS: tuple[Mark, ...] = get_args(Mark)
Whole = Annotated[int, Field(ge=0, le=1_000_000)]
Words = Annotated[str, Field(max_length=40)]
Serial = Annotated[str, Field(pattern=r"^[0-9A-Za-z][0-9A-Za-z -]{0,19}$")]
"""The number on a tag or a head strap, which is text."""


def check_tag_code(text: str) -> str:
    code = text.replace("-", "").replace(" ", "").upper()
    if not re.fullmatch(r"[0-9A-Z]{6,12}", code):
        raise ValueError(f"{text[:20]!r} is not a tag code like 04-18-93; keep its leading zero")
    return code


def _check_day(text: str) -> str:
    try:
        return date.fromisoformat(text).isoformat()
    except ValueError:
        raise ValueError(f"{text[:20]!r} is not a date like 2026-09-04") from None


def _check_season_start(text: str) -> str:
    try:
        return date.fromisoformat(f"2001-{text}").strftime("%m-%d")  # a year with no 29 February
    except ValueError:
        raise ValueError(f'{text[:20]!r} is not a day of every year, like "08-01"') from None


SeasonStart = Annotated[str, AfterValidator(_check_season_start)]
TagCode = Annotated[str, AfterValidator(check_tag_code)]
Day = Annotated[str, AfterValidator(_check_day)]


def serial_label(field: str, number: str) -> str:
    """Make the label for a serial number, so that 0123, 123 and 12-3 are the same number."""
    return f"{field}:{re.sub('[ -]', '', number).upper().lstrip('0') or '0'}"


def check_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (LookupError, ValueError, OSError, TypeError, RecursionError):
        raise ValueError(f"{name!r} is not a time zone; use a name like America/Juneau") from None
    return name
