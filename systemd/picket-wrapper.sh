#!/bin/sh
# Installed as /usr/local/bin/picket. It runs the command as the station's user, because the daemon
# could not open files that root had made.
# It runs in the station's folder, since that user cannot enter yours and lgpio must write there.
set -eu
if [ "$(id -un)" != picket ]; then
    [ "$(id -u)" -eq 0 ] || exec sudo -- "$0" "$@"
    set -- setpriv --reuid=picket --regid=picket --init-groups /opt/picket/current/bin/picket "$@"
else
    set -- /opt/picket/current/bin/picket "$@"
fi
export HOME=/var/lib/picket
cd "$HOME"
umask 027
exec "$@"
