"""`picket join`: the address and QR code that connect a tablet to the station."""

import fcntl
import socket
import struct
import sys
from contextlib import suppress
from urllib.parse import quote, urlsplit

import click

from station.cli.common import folder_argument, settings_of
from station.core.folder import Folder
from station.core.locking import holder_of

_SIOCGIFADDR = 0x8915


def _own_addresses() -> list[str]:
    """List this machine's IPv4 addresses other than loopback, Wi-Fi first."""
    found = []
    names = sorted((name for _, name in socket.if_nameindex()), key=lambda n: not n.startswith("w"))
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
        for name in names:
            with suppress(OSError):  # it has no address, or this is not Linux
                reply = fcntl.ioctl(handle, _SIOCGIFADDR, struct.pack("256s", name.encode()))
                found.append(socket.inet_ntoa(reply[20:24]))
    return [address for address in found if not address.startswith("127.")]


def tablet_urls(host: str, port: int) -> list[str]:
    """Return the page's addresses by IP number, since `.local` names are unreliable on Android."""
    hosts = [f"[{host}]" if ":" in host else host]
    if host in ("0.0.0.0", "::"):
        hosts = _own_addresses() or ["127.0.0.1"]
    return [f"http://{address}:{port}/" for address in hosts]


def print_invitation(
    host: str, port: int, key: str | None = None, *, with_code: bool = True
) -> None:
    first, *others = tablet_urls(host, port)
    if with_code:
        import segno

        # The browser does not send what follows the #, so the key is not in the page's request.
        code = segno.make(first + (f"#key={quote(key)}" if key else ""), micro=False)
        code.terminal(out=sys.stdout, compact=True, border=2)
    click.echo(f"On a tablet, open {' or '.join([first, *others])}")


@click.command()
@folder_argument
def join(folder: Folder) -> None:
    """Print a QR code that opens the page on a tablet and gives it the crew key."""
    if folder.lock.exists() and (running := holder_of(folder.lock)):
        url, host = running.split()
        port = urlsplit(url).port or 80
    else:
        server = settings_of(folder).server
        host, port = server.host, server.port
        click.echo("The station is not running; start it with picket run.", err=True)
    print_invitation(host, port, folder.crew_key())
    click.echo(f"The crew key is {folder.crew_key()}")
