"""`picket clock`."""

import re

import click

from station.cli.common import folder_argument, json_option, print_json, settings_of
from station.core.errors import PicketError, quoted
from station.core.folder import Folder

_AMOUNT = re.compile(r"([+-])(?:(\d{1,5})d)?(?:(\d{1,5})h)?(?:(\d{1,5})m)?")


def _move_ms(text: str) -> int:
    found = _AMOUNT.fullmatch(text)
    if not found or text in ("+", "-"):
        raise PicketError(f"--move: {quoted(text)} is not an amount like -8d, +3h or +1d2h30m")
    sign, days, hours, minutes = found.groups("0")
    move_ms = ((int(days) * 24 + int(hours)) * 60 + int(minutes)) * 60_000
    return -move_ms if sign == "-" else move_ms


@click.command()
@folder_argument
@click.option("--boot", "name", metavar="ID", help="The boot to correct, by the start of its id.")
@click.option("--began", metavar="TIME", help='When it really began, as "2026-09-04 10:15".')
@click.option("--move", metavar="AMOUNT", help="Or how far to move it, as --move=-8d or +1d2h.")
@click.option("--confirm", is_flag=True, help="Or confirm that its dates are already right.")
@click.option("--by", metavar="INITIALS", help="Who is making the correction.")
@json_option
def clock(
    folder: Folder,
    name: str | None,
    began: str | None,
    move: str | None,
    confirm: bool,
    by: str | None,
    as_json: bool,
) -> None:
    """List the Pi's boots and how each was dated, or correct one boot's dates.

    A correction moves the boot's passages, readings and tapped entries, both here and at the
    office. Times that a person typed do not move. A boot can be corrected more than once.
    """
    from station.cli.record import local_time
    from station.clock import SystemTime
    from station.crew.clock_corrections import described_boots, find_boot
    from station.journal.store import journal_at
    from station.recording.entry_parser import parse_time
    from station.recording.submit import correct_boot
    from station.tally.terminal_text import table
    from station.tally.time.boots import short_id
    from station.tally.time.clock_repair import SOURCE_NAMES

    settings = settings_of(folder)
    calendar = settings.calendar()
    actions = [action for action in (began, move, confirm) if action]
    if len(actions) != (1 if name else 0):
        raise click.UsageError("give --boot with one of --began, --move and --confirm")
    if by and not (len(by) <= 40 and by.isprintable()):
        raise click.UsageError("--by takes up to 40 printable characters")
    if name:
        with journal_at(folder.database) as journal:
            boot = find_boot(journal, name)
        start_ms = boot.start_ms + (_move_ms(move) if move else 0)
        if began:
            try:
                start_ms = parse_time(local_time("--began", began, calendar.zone))
            except ValueError as error:
                raise PicketError(f"--began: {error}") from None
        correct_boot(folder, settings, boot, start_ms, by)
    with journal_at(folder.database) as journal:
        system = SystemTime()
        current = journal.boot_now(system.boot_id, round(system.uptime() * 1000))
        boots = described_boots(journal, calendar, current)
    if as_json:
        return print_json({"boots": boots, "warnings": []})
    rows = [["boot", "began", "last record", "dated by", "doubt"]]
    for row in boots:
        times = (row[key][:16].replace("T", " ") for key in ("start", "end"))
        bounds = [f"{key} start {row[key][:16]}" for key in ("earliest", "latest") if row[key]]
        doubt = "; ".join([row["doubt"], *bounds]) if row["doubt"] else ""
        source = SOURCE_NAMES.get(row["source"], "unknown")
        rows.append([short_id(row["id"]), *times, source, doubt])
    return click.echo(table(rows, left=5))
