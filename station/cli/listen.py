"""`picket listen`: shows a device's raw traffic, and how its driver reads it."""

import math
import os
import signal
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from station.cli.common import check_is_station, folder_argument, settings_of
from station.core.errors import PicketError, describe_problems, quoted, suggestion
from station.core.folder import Folder

if TYPE_CHECKING:
    from drivers.core.gpio import GpioSettings
    from drivers.core.settings import DeviceSettings
    from station.diagnostics.device_advice import ReceivedBytes

_NAMES = {"serial-wand": "wand", "serial-counter": "chute", "logie": "logie", "vedirect": "battery"}
"""The drivers that need only a port and a pattern, and a default name for a device of each."""
_POLL_S = 5.0
_MATCHES_NOTHING = "(?!)"
_say = partial(click.echo, err=True)


def _listen(
    folder: Folder, device: "DeviceSettings", gpio: "GpioSettings", seconds: float, raw_only: bool
) -> "ReceivedBytes":
    """Print the device's traffic for `seconds`, and return the bytes that it sent."""
    from drivers.core.listening_port import ListeningSettings
    from drivers.core.registry import find_driver
    from drivers.core.traffic_monitor import Traffic
    from station.diagnostics.device_advice import ReceivedBytes
    from station.diagnostics.device_trial import DeviceTrial
    from station.diagnostics.transcript import Transcript

    os.chdir(folder.path)  # lgpio makes a pipe in the working directory
    if getattr(device, "interval_s", 0) > _POLL_S:
        device = device.model_copy(update={"interval_s": _POLL_S})
    trial = DeviceTrial(folder, device, gpio)
    sample = ReceivedBytes()
    transcript = Transcript(click.echo, time.monotonic(), binary=find_driver(device.driver).binary)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: trial.stop())
    signal.signal(signal.SIGTSTP, signal.SIG_IGN)  # if suspended, it could not release the port
    _say("Listening. Nothing is stored: fish that pass this device now are not counted.")
    _say("< is from the device, > is to it, = is how the driver read it. Press Ctrl-C to stop.")
    for event in trial.events(seconds):
        if event is None:
            transcript.flush()
        elif isinstance(event, Traffic) or not raw_only:
            transcript.add(event)
        if isinstance(event, Traffic) and event.way == "in":
            sample.add(event.data)
    transcript.flush()
    if trial.passed_over:
        _say(f"{trial.passed_over:,} lines came too fast to show.")
    if trial.fault:
        raise PicketError(trial.fault)
    if isinstance(device, ListeningSettings) and (hint := sample.hint(device.baud)):
        _say(hint)
    return sample


def _new_table(
    folder: Folder, port: Path, baud: int | None, pattern: str | None, driver: str | None
) -> dict[str, object]:
    """Make a `[[device]]` table for a port that is not in the settings."""
    from drivers.core.patterns import group_names
    from drivers.serial_counter import GROUPS
    from station.diagnostics.device_advice import stable_port_name

    with suppress(ValueError):  # a bad pattern is reported later, with the other settings
        if not driver and group_names(pattern or "") & GROUPS:
            driver = "serial-counter"
    driver = driver or "serial-wand"
    used = []
    with suppress(PicketError):  # the settings may be half edited
        used = [device.name for device in settings_of(folder).device]
    names = [_NAMES[driver], *(f"{_NAMES[driver]}-{n + 2}" for n in range(len(used)))]
    table = {
        "name": next(name for name in names if name not in used),
        "driver": driver,
        "port": str(stable_port_name(port.absolute())),
        "baud": baud,
        "pattern": pattern,
    }
    return {key: value for key, value in table.items() if value is not None}


def _listen_to_port(folder: Folder, table: dict[str, object], seconds: float) -> None:
    from pydantic import ValidationError

    from drivers.core.gpio import GpioSettings
    from drivers.core.registry import find_driver
    from station.diagnostics.device_advice import as_toml

    must_guess = table["driver"] == "serial-wand" and "pattern" not in table
    if must_guess:
        table["pattern"] = _MATCHES_NOTHING
    try:
        device = find_driver(str(table["driver"])).settings_class.model_validate(table)
    except ValidationError as error:
        raise PicketError("; ".join(describe_problems(error))) from None
    sample = _listen(folder, device, GpioSettings(), seconds, raw_only=must_guess)
    if must_guess:
        if not (patterns := sample.patterns()):
            _say("No line of text arrived, so there are no settings to suggest.")
            return
        table["pattern"] = patterns[0]
        _say("The pattern is a guess from the commonest line. Try it with --pattern.")
        for other in patterns[1:6]:
            _say(f"Also seen: {other}")
    _say(f"Add this to the end of {folder.settings}, and restart the station:")
    click.echo(f"\n{as_toml(table)}")


@click.command()
@folder_argument
@click.argument("device", required=False)
@click.option("--port", type=click.Path(path_type=Path), help="A port that is not in the settings.")
@click.option("--baud", type=int, metavar="N", help="Default: 9600, or the driver's own.")
@click.option("--pattern", metavar="REGEX", help="Matches the line sent for a tag or a fish.")
@click.option(
    "--driver",
    type=click.Choice(list(_NAMES)),
    help="Default: serial-counter if the pattern has a counter's groups, or else serial-wand.",
)
@click.option(
    "--seconds", type=click.FloatRange(0, min_open=True), metavar="N", help="Default: until Ctrl-C."
)
def listen(
    folder: Folder,
    device: str | None,
    port: Path | None,
    baud: int | None,
    pattern: str | None,
    driver: str | None,
    seconds: float | None,
) -> None:
    """Show a device's raw traffic and how its driver reads it. Nothing is stored.

    Name a DEVICE in the settings, or give the --port of a new one.
    """
    if device is None and port is not None:
        check_is_station(folder)
        table = _new_table(folder, port, baud, pattern, driver)
        _listen_to_port(folder, table, seconds or math.inf)
    elif device is not None and all(option is None for option in (port, baud, pattern, driver)):
        settings = settings_of(folder)
        devices = {known.name: known for known in settings.device}
        if device not in devices:
            raise PicketError(
                f"there is no device {quoted(device)}{suggestion(device, devices)}; the settings"
                f" have {', '.join(devices) or 'none'}. For a new one, give --port"
            )
        _listen(folder, devices[device], settings.gpio, seconds or math.inf, raw_only=False)
    else:
        usage = "give a DEVICE, or else --port with any --baud, --pattern or --driver"
        raise click.UsageError(usage)
