"""install.sh, against a scratch root. The station that it makes is a real one."""

import configparser
import fcntl
import os
import pty
import re
import subprocess

import pytest

from station.settings.loader import load_settings
from tests.install.scratch import NEW, PROJECT, ScratchPi, files_under

HOTSPOT = ("--hotspot", "creek", "--country", "US", "--password-file", "password")
RESTART = "systemctl restart picket.service"


@pytest.fixture
def pi(tmp_path):
    (tmp_path / "password").write_text("eight or more\n")
    (tmp_path / "short").write_text("seven!!\n")
    return ScratchPi(tmp_path)


def test_the_scripts_pass_shellcheck():
    scripts = ["install.sh", *PROJECT.glob("systemd/*.sh"), ".ci/run", ".ci/wheels"]
    done = subprocess.run(["shellcheck", "-x", *scripts], cwd=PROJECT, capture_output=True)
    assert done.returncode == 0, done.stdout.decode()


def test_the_manual_has_every_option(pi):
    options = set(re.findall(r"--[\w-]+", pi.install("--help").stdout)) - {"--help"}
    assert options == set(re.findall(r"`(--[\w-]+)`", (PROJECT / "docs/install.md").read_text()))


def test_a_dry_run_changes_nothing_and_needs_no_root(pi):
    before = files_under(pi.root)
    done = pi.install(*NEW, *HOTSPOT, "--rtc=ds3231", "--dry-run", USER_ID="1000")
    assert done.returncode == 0, done.stderr
    assert files_under(pi.root) == before
    assert pi.calls("") == pi.calls("id ", "dpkg-query ")
    for step in ("useradd", "python3-lgpio", "picket.service", "picket-hotspot.nmconnection"):
        assert step in done.stdout
    assert "eight or more" not in done.stdout


@pytest.mark.slow
def test_an_install_and_then_upgrades_that_leave_the_data_alone(pi):
    name = "Ch'áak' \"$(touch x)\" & \\1 `y`"
    done = pi.install(*NEW, "--name", name, "--example", "--rtc", "ds3231", SKIP_CHECK="1")
    assert done.returncode == 0, done.stderr
    example = load_settings(PROJECT / "hardware/weir.toml")
    assert load_settings(pi.station / "station.toml") == example.model_copy(update={"name": name})
    assert {"station.db", "crew.key"} <= {path.name for path in pi.station.iterdir()}
    for installed, source in {
        "etc/systemd/system/picket.service": "systemd/picket.service",
        "etc/systemd/system/picket-stick.service": "systemd/picket-stick.service",
        "etc/systemd/system.conf.d/90-picket.conf": "systemd/watchdog.conf",
        "etc/systemd/journald.conf.d/90-picket.conf": "systemd/journald.conf",
        "etc/udev/rules.d/90-picket.rules": "hardware/90-picket.rules",
        "boot/firmware/picket.txt": "hardware/boot/picket.txt",
        "boot/firmware/picket-rtc.txt": "hardware/boot/rtc-ds3231.txt",
        "usr/local/bin/picket": "systemd/picket-wrapper.sh",
    }.items():
        assert (pi.root / installed).read_text() == (PROJECT / source).read_text()
    assert os.access(pi.root / "usr/local/bin/picket", os.X_OK)
    assert pi.calls("systemctl --quiet enable") == [
        f"systemctl --quiet enable {unit}.service" for unit in ("picket-stick", "picket")
    ]
    for masked in ("brltty-udev", "fake-hwclock"):
        assert (pi.root / f"etc/systemd/system/{masked}.service").samefile(os.devnull)
    assert pi.calls("nmcli", "raspi-config") == []

    data, first = files_under(pi.station), pi.current()
    everything = files_under(pi.root)
    assert pi.install("--dry-run").returncode == 0
    assert files_under(pi.root) == everything
    assert pi.install().returncode == 0
    second = pi.current()
    assert "do nothing" in pi.install(*NEW, SKIP_CHECK="1").stdout
    assert files_under(pi.station) == data
    assert pi.releases() == {second, pi.current()} and len({first, second, pi.current()}) == 3
    assert len(pi.calls(RESTART)) == 3
    assert len(pi.calls("useradd")) == len(pi.calls("apt-get update")) == 1
    assert pi.config.read_text() == (
        "[cm4]\notg_mode=1\n[all]\ninclude picket.txt\n\n[all]\ninclude picket-rtc.txt\n"
    )


def test_a_terminal_is_asked_for_what_is_missing(pi, stack):
    keyboard, terminal = pty.openpty()
    stack.callback(os.close, keyboard)
    stack.callback(os.close, terminal)
    os.write(keyboard, b"Canyon Island\nfish-wheel\nAmerica/Sitka\nus\nlong enough\nlong enough\n")
    done = pi.install("--hotspot", "canyon", stdin=terminal, SKIP_CHECK="1")
    assert done.returncode == 0, done.stderr
    settings = load_settings(pi.station / "station.toml")
    assert (settings.name, settings.site) == ("Canyon Island", "fish-wheel")
    assert (settings.timezone, settings.device) == ("America/Sitka", [])
    assert settings.backup.folder == "/media/picket-backup"
    assert pi.calls("raspi-config") == ["raspi-config nonint do_wifi_country US"]


def test_a_failed_download_or_refused_settings_leave_the_running_station_alone(pi):
    old = pi.with_a_station().current()
    done = pi.install(FAIL="pip *")
    assert done.returncode == 1 and "pip failed" in done.stderr

    with (pi.station / "station.toml").open("a") as file:
        file.write("[srever]\n")
    done = pi.install()
    assert done.returncode == 1 and "srever" in done.stderr and "Traceback" not in done.stderr
    assert pi.releases() == {old} == {pi.current()}
    assert len(pi.calls(RESTART)) == 1


def test_a_version_that_does_not_start_is_taken_back(pi):
    old = pi.with_a_station().current()
    done = pi.install(BROKEN="1", SKIP_CHECK="1")
    assert done.returncode == 1 and "the old one is back" in done.stderr
    assert pi.releases() == {old} == {pi.current()}
    assert len(pi.calls(RESTART)) == 3
    assert "STATION IS DOWN" in pi.install(FAIL=RESTART, SKIP_CHECK="1").stderr


def test_a_first_install_that_fails_leaves_no_half_made_station(pi):
    assert pi.install(*NEW, FAIL="picket init *").returncode == 1
    assert not pi.station.exists() and pi.releases() == set()


def test_the_hotspot_keeps_its_password_to_itself_and_waits_for_the_next_boot(pi):
    (pi.folder / "password").write_bytes(b" $ecret\\n;#\r\n")
    done = pi.with_a_station().install(*HOTSPOT, "--hotspot", "Ch'áak'; 1", SKIP_CHECK="1")
    assert done.returncode == 0, done.stderr
    [path] = (pi.root / "etc/NetworkManager/system-connections").iterdir()
    assert path.stat().st_mode & 0o777 == 0o600
    profile = configparser.ConfigParser(interpolation=None)
    profile.read(path)
    assert profile["wifi-security"]["psk"] == r"\s$ecret\\n;#"
    assert bytes(map(int, profile["wifi"]["ssid"].split(";")[:-1])).decode() == "Ch'áak'; 1"
    assert (profile["wifi"]["mode"], profile["connection"]["autoconnect"]) == ("ap", "true")
    assert "ecret" not in done.stdout + done.stderr + pi.log.read_text()
    assert pi.calls("nmcli") == ["nmcli radio wifi on", f"nmcli connection load {path}"]


def test_bad_options_are_refused_before_any_change(pi):
    before = files_under(pi.root)
    for options, cause in [
        ((), "give --name"),
        (NEW[:4], "give --timezone"),
        (("--nmae", "x"), "no option --nmae"),
        (("--name",), "--name needs a value"),
        (("--name", "--dry-run"), "--name needs a value"),
        ((*NEW, "--dry-run=no"), "takes no value"),
        ((*NEW, "--name", "two\nlines"), "--name must"),
        ((*NEW, "--name", "x" * 65), "--name must"),
        ((*NEW, "--site", "../weir"), "--site must"),
        ((*NEW, "--timezone", "Juneau"), "--timezone must"),
        ((*NEW, "--timezone", "America"), "--timezone must"),
        ((*NEW, "--rtc", "yes"), "--rtc must"),
        ((*NEW, "--country", "US"), "go with --hotspot"),
        ((*NEW, *HOTSPOT[:2]), "give --country"),
        ((*NEW, *HOTSPOT[:4]), "give --password-file"),
        ((*NEW, *HOTSPOT, "--country", "UK"), "--country must"),
        ((*NEW, *HOTSPOT, "--hotspot", "á" * 17), "32 bytes"),
        ((*NEW, *HOTSPOT, "--password-file", "absent"), "cannot be read"),
        ((*NEW, *HOTSPOT, "--password-file", "short"), "8 to 63"),
    ]:
        done = pi.install(*options)
        assert done.returncode == 1 and cause in done.stderr, (options, done.stderr)
    assert files_under(pi.root) == before
    assert pi.calls("") == pi.calls("id ")


def test_the_wrong_user_system_or_folder_is_refused(pi, stack):
    assert "sudo" in pi.install(*NEW, USER_ID="1000").stderr

    (pi.root / "opt/picket").mkdir(parents=True)
    lock = os.open(pi.root / "opt/picket", os.O_RDONLY)
    stack.callback(os.close, lock)
    fcntl.flock(lock, fcntl.LOCK_EX)
    assert "another install.sh" in pi.install(*NEW).stderr

    pi.station.mkdir()
    (pi.station / "station.db").write_text("a season")
    assert "no station.toml" in pi.install(*NEW).stderr

    (pi.root / "etc/os-release").write_text("VERSION_CODENAME=bullseye\n")
    assert "Bookworm or Trixie" in pi.install(*NEW).stderr
    assert pi.calls("") == pi.calls("id ")
