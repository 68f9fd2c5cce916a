"""A scratch root for install.sh, with stand-ins for the commands that would change this machine."""

import os
import subprocess
import sys
from pathlib import Path

PROJECT = Path(__file__).parents[2]
NEW = ("--name", "creek", "--site", "weir", "--timezone", "America/Juneau")

# Each stand-in logs its call, and fails if the log line matches FAIL. Then it does this.
STAND_INS = {
    "apt-get": "",
    "chown": "",
    "groupadd": "",
    "nmcli": "",
    "raspi-config": "",
    "sync": "",
    "udevadm": "",
    "usermod": "",
    "dpkg-query": 'grep -q "^apt-get .*${!#}" "$LOG" && echo installed',
    "id": 'if [ "$1" = -u ]; then echo "${USER_ID:-0}"; else grep -q ^useradd "$LOG"; fi',
    "useradd": "",
    "setpriv": 'shift 3; exec "$@"',
    "systemctl": """
        [ "$*" != "restart picket.service" ] || [ ! -e "$PICKET_ROOT/opt/picket/current/broken" ]
    """,
    "python3": """
        mkdir -p "${!#}/bin"
        cp -P "$(dirname "$LOG")"/bin/{pip,picket,python} "${!#}/bin"
        [ -z "$BROKEN" ] || touch "${!#}/broken"
    """,
    "pip": "",
    "picket": 'exec "$REAL_BIN/picket" "$@"',
    "python": '[ -n "$SKIP_CHECK" ] || exec "$REAL_BIN/python" "$@"',
}


def files_under(folder):
    return {
        path.relative_to(folder): (
            path.lstat().st_mode,
            path.lstat().st_mtime_ns,
            path.read_bytes() if path.is_file() else None,
        )
        for path in folder.rglob("*")
    }


class ScratchPi:
    def __init__(self, folder):
        self.folder = folder
        self.root = folder / "root"
        self.station = self.root / "var/lib/picket"
        self.config = self.root / "boot/firmware/config.txt"
        self.log = folder / "calls"
        for path in ("etc", "boot/firmware", "usr/bin", "var/lib", "../bin"):
            (self.root / path).mkdir(parents=True)
        (self.root / "etc/os-release").write_text("ID=debian\nVERSION_CODENAME=trixie\n")
        self.config.write_text("[cm4]\notg_mode=1")
        self.log.touch()
        for name, body in STAND_INS.items():
            path = folder / "bin" / name
            path.write_text(
                f'#!/bin/bash\necho "{name} $*" >>"$LOG"\n'
                f'if [[ -n $FAIL && "{name} $*" == $FAIL ]]; then exit 1; fi\n{body}\n'
            )
            path.chmod(0o755)
        (folder / "bin/python3").rename(self.root / "usr/bin/python3")

    def install(self, *options, stdin=subprocess.DEVNULL, **environment):
        return subprocess.run(
            [PROJECT / "install.sh", *options],
            cwd=self.folder,
            stdin=stdin,
            capture_output=True,
            text=True,
            timeout=240,
            env={
                "PATH": f"{self.folder / 'bin'}:{os.defpath}",
                "PICKET_ROOT": self.root,
                "LOG": self.log,
                "REAL_BIN": Path(sys.executable).parent,
                **environment,
            },
        )

    def with_a_station(self):
        """Begin as on a card to which a station's folder was copied."""
        self.station.mkdir()
        (self.station / "station.toml").write_bytes((PROJECT / "hardware/weir.toml").read_bytes())
        assert self.install(SKIP_CHECK="1").returncode == 0
        return self

    def calls(self, *commands):
        return [line for line in self.log.read_text().splitlines() if line.startswith(commands)]

    def current(self):
        return (self.root / "opt/picket/current").resolve(strict=True)

    def releases(self):
        return set((self.root / "opt/picket/releases").iterdir())
