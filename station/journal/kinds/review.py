"""Entries about other records: notes, sign-offs and voids."""

from typing import Annotated

from pydantic import Field

from station.journal.fields import Day, Words
from station.journal.kinds.base import Entry


class SignOff(Entry):
    """The crew leader has checked a day's records."""

    kind = "sign_off"
    date: Day
    by: Annotated[str, Field(min_length=1, max_length=40)]
    digest: Words | None = None


class Note(Entry):
    kind = "note"
    keeps_season_open = True
    note: Annotated[str, Field(min_length=1, max_length=2000)]


class Void(Entry):
    """Cancels the record that it replaces."""

    kind = "void"
