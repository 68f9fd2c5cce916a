"""What a station remembers between syncs. Losing it costs a few kilobytes, and never a record."""

from contextlib import suppress
from typing import Self

from pydantic import BaseModel, Field

from station.core.folder import Folder, write_whole
from station.journal.fields import Time
from station.sync.protocol import MAX_BATCH_RECORDS, Ends
from station.tally.time.calendar import Calendar

FEWEST_RECORDS = 10


class SyncState(BaseModel, defer_build=True):
    succeeded_ms: Time | None = None
    tried_ms: Time | None = None
    error: str | None = None
    wait_until_ms: Time | None = None
    """As the office asked."""
    day: str = ""
    spent: int = 0
    """Bytes, on that day."""
    batch_records: int = Field(default=2000, ge=FEWEST_RECORDS, le=MAX_BATCH_RECORDS)
    name: str | None = None
    """What the station was called when it last caught up."""
    held: Ends = {}
    """What the office last said that it holds. It is checked at each sync."""

    @classmethod
    def of(cls, folder: Folder) -> Self:
        with suppress(OSError, ValueError):
            return cls.model_validate_json(folder.sync_memory.read_bytes())
        return cls()

    def save(self, folder: Folder) -> None:
        with suppress(OSError):  # a full disk is when a sync matters most
            write_whole(folder.sync_memory, self.model_dump_json())

    def described(self, calendar: Calendar) -> dict[str, object] | None:
        if not self.tried_ms:
            return None
        succeeded = self.succeeded_ms and calendar.iso(self.succeeded_ms)
        return {"succeeded": succeeded, "tried": calendar.iso(self.tried_ms), "error": self.error}
