"""A station is a folder. This is what is in it."""

import os
import secrets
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

    def database_files(self) -> list[Path]:
        return [self.path / f"station.db{ending}" for ending in ("", "-wal", "-shm")]

    def delete_database(self) -> None:
        for path in self.database_files():
            path.unlink(missing_ok=True)

    def database_bytes(self) -> int:
        return sum(path.stat().st_size for path in self.database_files() if path.exists())

    @property
    def damaged(self) -> Path:
        """Where damaged databases are kept."""
        return self.path / "damaged"

    @property
    def reserve(self) -> Path:
        """Takes up room, to be given up for the waiting records if the station stops when full."""
        return self.path / "reserve"

    @property
    def lock(self) -> Path:
        """Held by the one writer. A daemon puts its address in it."""
        return self.path / "station.lock"

    @property
    def claims(self) -> Path:
        """Held by a daemon, which lists its ports and pins in it."""
        return self.path / "devices.lock"

    @property
    def sync_lock(self) -> Path:
        return self.path / "sync.lock"

    @property
    def sync_memory(self) -> Path:
        return self.path / "last-sync.json"

    @property
    def key(self) -> Path:
        return self.path / "crew.key"

    def crew_key(self) -> str:
        """Return the key, making one if there is none."""
        if self.key.exists() and (key := self.key.read_text("utf-8-sig", "replace").strip()):
            return key
        return self.new_crew_key()

    def new_crew_key(self) -> str:
        key = readable_secret(3)
        write_whole(self.key, key + "\n", mode=0o600)
        return key


def readable_secret(groups: int) -> str:
    """Make one that can be read out or typed, with 20 bits to a group."""
    return "-".join("".join(secrets.choice(_KEY_LETTERS) for _ in range(4)) for _ in range(groups))


def write_whole(path: Path, content: str | bytes, mode: int = 0o644) -> None:
    """Write a file so that a power cut leaves the old one or the new one."""
    new = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with os.fdopen(os.open(new, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, mode), "wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        new.replace(path)
    finally:
        new.unlink(missing_ok=True)


def sync_to_disk(path: Path) -> None:
    """Flush a file, or the names in a folder."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
