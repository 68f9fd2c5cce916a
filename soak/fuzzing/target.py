"""A parser to be fuzzed, and mutations of its input that work without atheris."""

import re
import shutil
from collections.abc import Callable
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple

_VALUE = re.compile(rb"""-?[0-9][0-9.]*|true|false|null|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'""")
_NUMBERS = b"0 -1 1 0.001 1e-300 1e308 1e999 nan inf 65535 1000000 9007199254740991".split()
_TEXTS = rb""""" "|" "\u0000" "\ud800" "\u0130\u00b2" "(?" "/" [] {} null true""".split()
_TIMES = [b'"0001-01-01T00:00:00+23:59"', b'"9999-12-31T23:59:59-23:59"', b'"9999-12-31"']
_AWKWARD = [*_NUMBERS, *_TEXTS, *_TIMES, b"9" * 400, b"9" * 5000, b"[" * 2000]


class Target(NamedTuple):
    feed: Callable[[bytes, Path], bool]
    """Takes the input and an empty folder, and returns whether it was accepted. Raising fails."""
    seeds: Callable[[Path], list[bytes]]

    def run(self, data: bytes, folder: Path) -> bool:
        """Feed one input, and leave the folder empty for the next."""
        try:
            return self.feed(data, folder)
        finally:
            for path in folder.iterdir():
                (shutil.rmtree if path.is_dir() else Path.unlink)(path)

    def corpus(self) -> list[bytes]:
        with TemporaryDirectory() as folder:
            return self.seeds(Path(folder))


def with_another_value(data: bytes, rng: Random) -> bytes:
    """Swap a number or a quoted text for an awkward one, or for another from the same input."""
    if not (values := list(_VALUE.finditer(data))):
        return data + rng.choice(_AWKWARD)
    old = rng.choice(values)
    new = rng.choice([rng.choice(_AWKWARD), rng.choice(_NUMBERS), rng.choice(values)[0]])
    return data[: old.start()] + new + data[old.end() :]


def mutated(data: bytes, rng: Random) -> bytes:
    if rng.random() < 0.5:
        return with_another_value(data, rng)
    start = rng.randint(0, len(data))
    end = start + rng.choice([0, 1, 1, 8, 64])
    middle = rng.choice([b"", rng.randbytes(1), rng.randbytes(8), data[start:end] * 40])
    return data[:start] + middle + data[end:]
