#!/usr/bin/env bash
# Installs a station on Raspberry Pi OS, or upgrades one. See docs/install.md.
set -euo pipefail
export LC_ALL=C.UTF-8
umask 022

SOURCE=$(dirname "$(readlink -f "$0")")
ROOT=${PICKET_ROOT:-} # set by the tests, which also replace apt-get, systemctl and so on
CODE=$ROOT/opt/picket
STATION=$ROOT/var/lib/picket
BOOT=$ROOT/boot/firmware
UNITS=$ROOT/etc/systemd/system
RELEASE=$CODE/releases/$(date +%Y%m%d-%H%M%S)-$$
AS_PICKET=(setpriv --reuid=picket --regid=picket --init-groups)

say() { printf '%s\n' "$*"; }
die() { say "install.sh: $*" >&2 && exit 1; }

# shellcheck source=systemd/install-options.sh
. "$SOURCE/systemd/install-options.sh"

# Every change goes through run or put, so that a dry run changes nothing.
run() {
    if $dry_run; then say "  would run: ${*@Q}"; else "$@"; fi
}

# put MODE PATH: writes standard input so that a power cut leaves the old file or the new one.
put() {
    local text
    text=$(cat)
    if $dry_run; then
        say "  would write: $2"
    else
        [[ -n $text ]] || die "there was nothing to write to $2, which was left alone."
        say "$text" | install -D -m "$1" /dev/stdin "$2.new"
        sync "$2.new"
        mv -f "$2.new" "$2"
    fi
}

install_packages() {
    local package missing=() wanted=(python3-venv python3-lgpio dosfstools exfatprogs)
    [[ -z $hotspot ]] || wanted+=(network-manager dnsmasq-base)
    for package in "${wanted[@]}"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    say "Installing ${missing[*]}"
    run apt-get update -qq
    run env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=300 \
        install -y -qq --no-install-recommends "${missing[@]}" ||
        die "apt-get failed. Check the Pi's internet link and its date, and run this again."
}

add_user() {
    run groupadd --system --force gpio
    id picket &>/dev/null || run useradd --system --user-group --no-create-home \
        --home-dir /var/lib/picket --shell /usr/sbin/nologin picket
    run usermod --append --groups dialout,gpio picket
}

build_release() {
    say "Building $RELEASE"
    # The venv needs the system's packages only for lgpio. --ignore-installed gives it its own
    # copy of the rest, so that neither an old pydantic nor a later apt upgrade can break it.
    run "$ROOT/usr/bin/python3" -m venv --system-site-packages "$RELEASE"
    run "$RELEASE/bin/pip" install --quiet --disable-pip-version-check --no-cache-dir \
        --ignore-installed --no-warn-conflicts --only-binary :all: "$SOURCE" ||
        die "pip failed, and the station is unchanged. Check the Pi's internet link and its date."
    put 644 "$RELEASE/picket.service" <"$SOURCE/systemd/picket.service"
    run sync --file-system "$RELEASE"
}

# Built in another folder and then moved, so that an interrupted install can be run again.
make_station() {
    local draft=$CODE/draft
    say "Making the station in $STATION"
    run rm -rf "$draft"
    run mkdir -m 750 "$draft"
    run chown picket: "$draft"
    if ! $dry_run; then
        "${AS_PICKET[@]}" "$RELEASE/bin/picket" init "$draft" \
            --name="$name" --site="$site" --timezone="$timezone" >/dev/null
        first_settings "$draft/station.toml" | put 640 "$draft/station.toml"
    fi
    run chown -R picket: "$draft"
    run mv -T "$draft" "$STATION"
}

first_settings() {
    if $example; then
        grep -E '^(name|site|timezone) = ' "$1"
        sed '1,/^timezone = /d' "$SOURCE/hardware/$site.toml"
    else
        sed -E 's/^# (\[backup\]|folder = )/\1/' "$1"
    fi
}

check_release() {
    run "${AS_PICKET[@]}" "$RELEASE/bin/python" -I -c '
import pathlib, sys
import station.core.errors, station.daemon, station.settings.loader
try:
    station.settings.loader.load_settings(pathlib.Path(sys.argv[1]))
except station.core.errors.PicketError as error:
    sys.exit(str(error))' "$STATION/station.toml" ||
        die "the new version cannot run with these settings. The station is unchanged."
}

# boot_file SOURCE NAME: puts a file beside config.txt, and includes it there once.
boot_file() {
    put 644 "$BOOT/$2" <"$SOURCE/hardware/boot/$1"
    if ! grep -q "^include $2" "$BOOT/config.txt"; then
        { cat "$BOOT/config.txt" && printf '\n[all]\ninclude %s\n' "$2"; } |
            put 644 "$BOOT/config.txt"
    fi
}

# Like systemctl mask, but prints no error for each service that this Pi does not have.
mask() {
    local service
    for service; do run ln -sfn /dev/null "$UNITS/$service.service"; done
}

configure_system() {
    say "Setting up the watchdog, logs, device names and backup stick"
    run mkdir -p "$ROOT/media/picket-backup"
    put 755 "$ROOT/usr/local/bin/picket" <"$SOURCE/systemd/picket-wrapper.sh"
    put 644 "$UNITS/picket-stick.service" <"$SOURCE/systemd/picket-stick.service"
    put 644 "$ROOT/etc/systemd/system.conf.d/90-picket.conf" <"$SOURCE/systemd/watchdog.conf"
    put 644 "$ROOT/etc/systemd/journald.conf.d/90-picket.conf" <"$SOURCE/systemd/journald.conf"
    put 644 "$ROOT/etc/udev/rules.d/90-picket.rules" <"$SOURCE/hardware/90-picket.rules"
    boot_file picket.txt picket.txt
    if [[ -n $rtc ]]; then
        boot_file "rtc-$rtc.txt" picket-rtc.txt
        mask fake-hwclock fake-hwclock-load # these would set the clock to the last saved time
    fi
    mask brltty brltty-udev # these mistake some common USB serial adapters for braille displays
    run systemctl --quiet enable picket-stick.service
    if [[ -e $ROOT/dev/disk/by-label/PICKET ]]; then
        run systemctl start --no-block picket-stick.service
    fi
    run systemctl restart systemd-journald.service
    { run udevadm control --reload && run udevadm trigger -s tty -s gpio; } ||
        say "udev did not answer. The device names will appear at the next boot."
}

# switch_to RELEASE: succeeds once that release has told systemd that it is ready.
switch_to() {
    run install -m 644 "$1/picket.service" "$UNITS/picket.service.new" &&
        run ln -sfn "$1" "$CODE/next" &&
        run sync --file-system "$CODE" &&
        run mv -f "$UNITS/picket.service.new" "$UNITS/picket.service" &&
        run mv -fT "$CODE/next" "$CODE/current" &&
        run systemctl daemon-reload &&
        run systemctl --quiet enable picket.service &&
        run systemctl restart picket.service
}

start_release() {
    local old release log="journalctl -u picket -n 50 says why."
    old=$(readlink "$CODE/current") || old=
    say "Starting the station"
    if ! switch_to "$RELEASE"; then
        [[ -n $old ]] || die "the station did not start. $log"
        switch_to "$old" && die "the new version did not start, so the old one is back. $log"
        die "THE STATION IS DOWN: neither the new version nor the old one starts. $log"
    fi
    for release in "$CODE"/releases/*; do
        if [[ -e $release && $release != "$RELEASE" && $release != "$old" ]]; then
            run rm -rf "$release"
        fi
    done
}

# Writes a keyfile, because ps would show a password in nmcli's arguments. The hotspot is not
# started here, because that would cut off an installer that is running over Wi-Fi.
add_hotspot() {
    local file=$ROOT/etc/NetworkManager/system-connections/picket-hotspot.nmconnection
    local psk=${password//\\/\\\\}
    say "Setting up the hotspot $hotspot"
    run raspi-config nonint do_wifi_country "$country" ||
        die "the station is running, but has no hotspot: the Wi-Fi country could not be set."
    {
        cat "$SOURCE/systemd/hotspot.nmconnection"
        say "psk=${psk// /\\s}"
        printf '\n[wifi]\nmode=ap\nband=bg\npowersave=2\nssid='
        # The name is written as a list of bytes, so that no character needs escaping.
        printf %s "$hotspot" | od -An -v -w1 -tu1 | tr -d ' ' | tr '\n' ';'
    } | put 600 "$file"
    run nmcli radio wifi on
    run nmcli connection load "$file"
}

discard_unused_release() {
    [[ $(readlink "$CODE/current") == "$RELEASE" ]] || rm -rf "$RELEASE"
}

read_options "$@"
cd /
if ! $dry_run; then
    mkdir -p "$CODE/releases"
    exec 9<"$CODE"
    flock --nonblock 9 || die "another install.sh is running."
    trap discard_unused_release EXIT
fi
install_packages
add_user
build_release
[[ -e $STATION/station.toml ]] || make_station
check_release
configure_system
start_release
[[ -z $hotspot ]] || add_hotspot
run sync

if $dry_run; then
    say "That was a dry run. Nothing was changed."
    exit
fi
say "The station is running. Its settings are /var/lib/picket/station.toml."
say "Reboot now, to turn on the 1-Wire bus and check that the station restarts: sudo reboot"
[[ -z $hotspot ]] ||
    say "The Pi will then leave any other Wi-Fi. Join $hotspot, where its address is 10.42.0.1."
say "For the tablets' QR code: sudo picket join ."
