"""A station is a folder. This is what is in it."""

import json
import os
import secrets
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

_KEY_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # none that can be taken for another


@dataclass(frozen=True)
class Folder:
    path: Path

    @property
    def settings(self) -> Path:
        return self.path / "station.toml"

    @property
    def database(self) -> Path:
        return self.path / "station.db"

    @property
    def lock(self) -> Path:
        """Held by the one writer. A daemon puts its address in it."""
        return self.path / "station.lock"

    @property
    def _key(self) -> Path:
        return self.path / "crew.key"

    def crew_key(self) -> str:
        """Return the key, making one if there is none."""
        if self._key.exists() and (key := self._key.read_text("utf-8-sig", "replace").strip()):
            return key
        return self.new_crew_key()

    def note_sync(self, time: str, error: str | None = None) -> None:
        """Keep how the latest sync went, for the page. Syncing itself never reads this."""
        succeeded = (self.last_sync() or {}).get("succeeded") if error else time
        with suppress(OSError):  # a full disk is when a sync matters most
            write_whole(
                self.path / "last-sync.json",
                json.dumps({"succeeded": succeeded, "tried": time, "error": error}),
            )

    def last_sync(self) -> dict[str, str | None] | None:
        with suppress(OSError, ValueError, TypeError):
            return dict(json.loads((self.path / "last-sync.json").read_bytes()))
        return None

    def new_crew_key(self) -> str:
        key = "-".join("".join(secrets.choice(_KEY_LETTERS) for _ in range(4)) for _ in range(3))
        write_whole(self._key, key + "\n", mode=0o600)
        return key


def write_whole(path: Path, text: str, mode: int = 0o644) -> None:
    """Write a file so that a power cut leaves the old one or the new one."""
    new = path.with_name(f".{path.name}.{os.getpid()}")
    with os.fdopen(os.open(new, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, mode), "wb") as file:
        file.write(text.encode())
        file.flush()
        os.fsync(file.fileno())
    new.replace(path)
