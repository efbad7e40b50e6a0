#!/bin/sh
# Removes what install.sh put in place. The config, the stored broker password and the service's user stay,
# unless --purge is given.
set -eu

usage="usage: $0 [--purge] [--root FOLDER]"
fail() { echo "$*" >&2; exit 1; }

other_unit_with_credential() {
    grep -rlsE '^[[:space:]]*(Load|Import)Credential(Encrypted)?=(.*[:/])?mqtt_password[[:space:]]*$' \
        "$root/etc/systemd/system" "$root/usr/lib/systemd/system" "$root/lib/systemd/system" | head -n 1 | grep .
}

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
if [ -n "$purge" ]; then
    rm -rf "$root/etc/monitor2mqtt" "$unit.d"
    for credential in "$root/etc/credstore/mqtt_password" "$root/etc/credstore.encrypted/mqtt_password"; do
        [ -e "$credential" ] || [ -L "$credential" ] || continue
        # The name is a common one, and every unit on the machine shares the store.
        if other=$(other_unit_with_credential); then
            echo "Kept $credential, because $other also loads it."
        else
            rm -f "$credential"
            echo "Removed the stored broker password, $credential."
        fi
    done
fi
if [ -z "$root" ]; then
    systemctl daemon-reload
    if [ -n "$purge" ] && getent passwd monitor2mqtt >/dev/null; then userdel monitor2mqtt; fi
fi

if [ -d "$root/etc/monitor2mqtt" ]; then
    echo "Removed. The config in $root/etc/monitor2mqtt is kept; systemd/uninstall.sh --purge, in a checkout, removes it too."
else
    echo "Removed."
fi
