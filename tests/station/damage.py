"""Ways to damage a station's database, and the settings that back it up."""

import sqlite3
from contextlib import closing

from station.journal.database import STATION

PAGE = STATION.page_bytes
BACKUP = '[backup]\nfolder = "../stick"\nallow_same_disk = true\nkeep = 2\n'


def spoil(path, offset, size=PAGE):
    """Overwrite part of a file with rubbish."""
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(b"\xa5" * size)


def tamper(site, *statements):
    """Run SQL on the database directly, bypassing the writer."""
    with closing(sqlite3.connect(site.folder.database, isolation_level=None)) as conn:
        for statement in statements:
            conn.execute(statement)
