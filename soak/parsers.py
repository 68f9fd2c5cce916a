"""Fuzzes every parser with atheris: `python -m soak.parsers [--seconds N] [TARGET]...`."""

import logging
import re
import subprocess
import sys
import traceback
from importlib.util import find_spec
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory, mkdtemp
from typing import BinaryIO

import click

from soak.fuzzing.target import Target, with_another_value

HANG_S = 10
_MAX_INPUT_BYTES = 8192
_MAX_MEMORY_MB = 1024


def targets() -> dict[str, Target]:
    from soak.fuzzing import devices, documents  # imported late, so that atheris instruments them

    return devices.TARGETS | documents.TARGETS


def _fuzz_here(name: str, seconds: int, scratch: Path, findings: Path) -> None:
    """Run libFuzzer in this process. It continues after an exception, saving one input for each."""
    import atheris

    corpus, folder = scratch / "corpus", scratch / "run"
    corpus.mkdir()
    folder.mkdir()

    with atheris.instrument_imports(include=["drivers", "station", "office", "minimalmodbus"]):
        target = targets()[name]
        for number, seed in enumerate(target.corpus()):
            (corpus / str(number)).write_bytes(seed)

    def run(data: bytes) -> None:
        try:
            target.run(data, folder)
        except Exception as error:
            where = traceback.extract_tb(error.__traceback__)[-1]
            file = findings / f"{name}-{Path(where.filename).stem}-{where.lineno}"
            if not file.exists():
                file.write_bytes(data)

    def mutate(data: bytes, max_size: int, seed: int) -> bytes:
        if seed % 3:
            return bytes(atheris.Mutate(data, max_size))
        return with_another_value(data, Random(seed))[:max_size]

    options = {
        "max_total_time": seconds,
        "timeout": HANG_S,
        "max_len": _MAX_INPUT_BYTES,
        "rss_limit_mb": _MAX_MEMORY_MB,
        "artifact_prefix": findings / f"{name}-",
        "report_slow_units": HANG_S,
        "print_final_stats": 1,
    }
    logging.disable(logging.WARNING)
    words = [f"-{key}={value}" for key, value in options.items()]
    atheris.Setup([sys.argv[0], str(corpus), *words], run, custom_mutator=mutate)
    atheris.Fuzz()


def _fuzz(name: str, seconds: int, findings: Path) -> bool:
    with TemporaryDirectory() as scratch:
        words = [name, "--seconds", str(seconds), "--worker", scratch, str(findings)]
        done = subprocess.run(
            [sys.executable, "-m", "soak.parsers", *words],
            capture_output=True,
            text=True,
            errors="replace",
        )
    runs = re.search(r"number_of_executed_units: (\d+)", done.stderr)
    inputs = sorted(findings.glob(f"{name}-*"))
    failures = max(len(inputs), int(bool(done.returncode or not runs)))
    click.echo(f"{name}: {int(runs[1]) if runs else 0:,} runs, {failures} failures")
    for path in inputs:
        click.echo(f"  python -m soak.parsers {name} --replay {path}")
    if done.returncode:
        click.echo(done.stderr[-2000:], err=True)
    return not failures


@click.command()
@click.argument("names", nargs=-1, metavar="[TARGET]...")
@click.option("--seconds", type=click.IntRange(1), default=30, help="For each target. Default: 30.")
@click.option("--replay", type=click.File("rb"), help="Feed this one input, and show what fails.")
@click.option("--worker", type=click.Path(path_type=Path), nargs=2, hidden=True)
def main(
    names: tuple[str, ...], seconds: int, replay: BinaryIO | None, worker: tuple[Path, Path] | None
) -> None:
    """Fuzz the parsers, or those named, and keep each input that fails."""
    if worker:
        _fuzz_here(names[0], seconds, *worker)
    known = targets()
    if unknown := set(names) - set(known):
        raise click.UsageError(f"there is no target {min(unknown)}; choose from {', '.join(known)}")
    if replay:
        data = replay.read()
        with TemporaryDirectory() as folder:
            for name in names or known:
                is_taken = known[name].run(data, Path(folder))
                click.echo(f"{name}: {'accepted' if is_taken else 'refused'}")
        return
    if not find_spec("atheris"):
        raise click.ClickException('atheris is missing; pip install ".[soak]"')
    findings = Path(mkdtemp(prefix="picket-fuzz-"))
    if not all([_fuzz(name, seconds, findings) for name in names or known]):  # noqa: C419 - run all
        sys.exit(1)
    findings.rmdir()


if __name__ == "__main__":
    main()
