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
    help="How long to wait for each device to answer, if the station is stopped.",
)
@json_option
def doctor(folder: Folder, seconds: float, as_json: bool) -> None:
    """Check the devices, permissions, clock, disk, backup and office, and say what to fix.

    The exit status is non-zero if a check fails. Warnings do not change it.
    """
    from station.diagnostics.doctor import examine

    with suppress(OSError):
        os.chdir(folder.path)  # lgpio makes a pipe in the working directory
    findings = []
    for finding in examine(folder, seconds):
        findings.append(finding)
        if not as_json:
            text = "".join(c if c.isprintable() or c == "\n" else "?" for c in finding.found)
            click.echo(f"{finding.level.upper():8} {finding.check}: {text}")
            if finding.cure:
                click.echo(f"{'':8} {finding.cure}")
    failed = list(dict.fromkeys(each.check for each in findings if each.level == "failed"))
    if as_json:
        warnings = [f"{each.check}: {each.found}" for each in findings if each.level == "warning"]
        checks = [finding._asdict() for finding in findings]
        print_json({"ok": not failed, "checks": checks, "warnings": warnings})
    if failed:
        verb = "needs" if len(failed) == 1 else "need"
        raise PicketError(f"{len(failed)} {verb} fixing: {', '.join(failed)}")
