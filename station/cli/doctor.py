"""`picket doctor`."""

import os
from contextlib import suppress

import click

from station.cli.common import folder_argument, json_option, print_json
from station.core.errors import PicketError
from station.core.folder import Folder


@click.command()
@folder_argument
@click.option(
    "--seconds",
    type=click.FloatRange(0, 600, min_open=True),
    default=10,
    show_default=True,
    help="How long a stopped station's devices get to answer.",
)
@json_option
def doctor(folder: Folder, seconds: float, as_json: bool) -> None:
    """Check the devices, permissions, clock, disk, backup and office, and say how to mend them.

    It exits non-zero on a failure, and not on a warning.
    """
    from station.diagnostics.doctor import examine

    with suppress(OSError):
        os.chdir(folder.path)  # lgpio makes a pipe in the working directory
    findings = []
    for each in examine(folder, seconds):
        findings.append(each)
        if not as_json:
            said = "".join(c if c.isprintable() or c == "\n" else "?" for c in each.found)
            click.echo(f"{each.level.upper():8} {each.check}: {said}")
            if each.cure:
                click.echo(f"{'':8} {each.cure}")
    failed = list(dict.fromkeys(each.check for each in findings if each.level == "failed"))
    if as_json:
        warnings = [f"{each.check}: {each.found}" for each in findings if each.level == "warning"]
        checks = [each._asdict() for each in findings]
        print_json({"ok": not failed, "checks": checks, "warnings": warnings})
    if failed:
        raise PicketError(f"to be mended: {', '.join(failed)}")
