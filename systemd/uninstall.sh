#!/bin/sh
# Removes what install.sh put in place. The config, and the user who may read it, stay unless --purge is given.
set -eu

usage="usage: $0 [--purge] [--root FOLDER]"
fail() { echo "$*" >&2; exit 1; }

root= purge=
while [ $# -gt 0 ]; do
    case $1 in
        --root) [ -n "${2:-}" ] || fail "$usage"; root=$(realpath -m -- "$2"); root=${root%/}; shift 2 ;;
        --purge) purge=yes; shift ;;
        -h | --help) echo "$usage"; exit ;;
        *) fail "$usage" ;;
    esac
done

unit=$root/etc/systemd/system/monitor2mqtt.service
if [ -z "$root" ]; then
    [ "$(id -u)" = 0 ] || fail "Removing a service needs root: sudo $0"
    [ ! -e "$unit" ] || systemctl disable --now --quiet monitor2mqtt
fi
rm -f "$unit" "$root/usr/local/bin/monitor2mqtt" "$root/etc/sysusers.d/monitor2mqtt.conf"
rm -rf "$root/opt/monitor2mqtt"
[ -z "$purge" ] || rm -rf "$root/etc/monitor2mqtt" "$unit.d"
if [ -z "$root" ]; then
    systemctl daemon-reload
    if [ -n "$purge" ] && getent passwd monitor2mqtt >/dev/null; then userdel monitor2mqtt; fi
fi

if [ -d "$root/etc/monitor2mqtt" ]; then
    echo "Removed. The config in $root/etc/monitor2mqtt is kept; systemd/uninstall.sh --purge, in a checkout, removes it too."
else
    echo "Removed."
fi
