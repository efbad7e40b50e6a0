#!/bin/sh
# Installs or upgrades monitor2mqtt as a service, from the checkout that holds this script.
set -eu

usage="usage: [PYTHON=python3.12] $0 [--root FOLDER]"
fail() { echo "$*" >&2; exit 1; }

root=
while [ $# -gt 0 ]; do
    case $1 in
        --root) [ -n "${2:-}" ] || fail "$usage"; root=$(realpath -m -- "$2"); root=${root%/}; shift 2 ;;
        -h | --help) echo "$usage"; exit ;;
        *) fail "$usage" ;;
    esac
done

checkout=$(dirname "$(dirname "$(realpath -- "$0")")")
python=${PYTHON:-python3}
home=$root/opt/monitor2mqtt
settings=$root/etc/monitor2mqtt

if [ -z "$root" ]; then
    [ "$(id -u)" = 0 ] || fail "Installing a service needs root: sudo $0"
    [ -d /run/systemd/system ] || fail "This machine does not run systemd. docs/installing.md shows how to do without."
fi
"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
    fail "Python 3.11 or later is needed, and $python is not. Name another with PYTHON=..."
if [ -z "$root" ]; then
    case $("$python" -c 'import os, sys; print(os.path.realpath(sys.executable))') in
        /home/* | /root/*) fail "$python is in a home folder, which the service cannot see. Try PYTHON=/usr/bin/python3" ;;
    esac
fi

# The new version is built beside the old one, which goes on working if this fails.
umask 022
mkdir -p "$home"
venv=$(mktemp -d "$home/venv.XXXXXX")
source=$(mktemp -d)
trap 'rm -rf "$source" "$venv"' EXIT
trap 'exit 1' HUP INT TERM
chmod 755 "$venv"

echo "Installing into $home ..."
"$python" -m venv "$venv" || fail "No virtual environment could be made. On Debian: apt install python3-venv"
# From a copy, as pip would leave root's build files in the checkout.
cp -R "$checkout/pyproject.toml" "$checkout/README.md" "$checkout/bridge" "$source"
"$venv/bin/python" -m pip install --quiet --disable-pip-version-check --constraint "$checkout/constraints.txt" "$source" ||
    fail "pip failed, so nothing was changed."
"$venv/bin/monitor2mqtt" --help >/dev/null || fail "The new version does not start, so nothing was changed."

trap 'rm -rf "$source"' EXIT
ln -sfn "$(basename "$venv")" "$home/current"
mkdir -p "$root/usr/local/bin" "$settings"
ln -sfn /opt/monitor2mqtt/current/bin/monitor2mqtt "$root/usr/local/bin/monitor2mqtt"
install -D -m 644 "$checkout/systemd/monitor2mqtt.service" "$root/etc/systemd/system/monitor2mqtt.service"
install -D -m 644 "$checkout/systemd/monitor2mqtt.sysusers" "$root/etc/sysusers.d/monitor2mqtt.conf"
install -m 644 "$checkout/config/config.example.toml" "$home/config.example.toml"
install -m 755 "$checkout/systemd/uninstall.sh" "$home/uninstall.sh"

if [ -z "$root" ]; then
    systemd-sysusers /etc/sysusers.d/monitor2mqtt.conf
    # Only root and the service may read passwords. With setgid, files made here later get the service's group.
    chgrp -R monitor2mqtt "$settings"
    chmod -R g+rX "$settings"
    chmod 2750 "$settings"
    systemctl daemon-reload
    systemctl enable --quiet monitor2mqtt
    systemctl stop monitor2mqtt
    [ -x /bin/kill ] || echo "Warning: systemctl reload needs /bin/kill, which is missing. On Debian: apt install procps" >&2
fi
find "$home" -maxdepth 1 -name 'venv.*' ! -name "$(basename "$venv")" -exec rm -rf {} +

if [ ! -e "$settings/config.toml" ]; then
    echo "Installed. Next: sudo monitor2mqtt init, and then: sudo systemctl start monitor2mqtt"
elif [ -n "$root" ]; then
    echo "Installed, with $settings/config.toml kept."
else
    systemctl start monitor2mqtt || fail "Installed, but the service did not start. See: sudo monitor2mqtt check"
    echo "Installed and running, with $settings/config.toml kept."
fi
