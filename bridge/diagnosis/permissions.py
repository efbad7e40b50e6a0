"""Why a serial port is barred to the user who runs this command, or to the installed service."""

import grp
import os
import pwd
import re
import stat
from contextlib import suppress
from pathlib import Path

SERVICE_USER = "monitor2mqtt"
UNIT = Path("/etc/systemd/system/monitor2mqtt.service")

_GROUP_RW = stat.S_IRGRP | stat.S_IWGRP
_OTHERS_RW = stat.S_IROTH | stat.S_IWOTH


def own_advice(port: str) -> str:
    """For a port that this process may not open."""
    try:
        device = Path(port).stat()
    except OSError:
        return "this user may not enter the folder that holds the port; try again with sudo"
    group = _group_name(device.st_gid)
    if closed := _closed_to_groups(port, device):
        return closed
    if device.st_gid in (os.getegid(), *os.getgroups()):
        return (
            f"this user is in the group {group} already, so something else bars the port: "
            "look for a container or sandbox that lacks the device, or for AppArmor or SELinux in `sudo dmesg`"
        )
    try:
        user = pwd.getpwuid(os.getuid())
    except KeyError:
        return f"run as a member of the group {group}, which owns the port (with Docker: --group-add {device.st_gid})"
    if device.st_gid in os.getgrouplist(user.pw_name, user.pw_gid):
        return (
            f"{user.pw_name} is a member of the group {group}, but has not logged in again since joining it: "
            f"log out and in again, or run `newgrp {group}` in this terminal"
        )
    return (
        f"{user.pw_name} is not a member of the group {group}, which owns the port: "
        f"run `sudo usermod -aG {group} {user.pw_name}`, then log out and in again"
    )


def service_advice(port: str) -> str | None:
    """None if the service's user may open the port, or if there is no such user or port."""
    try:
        user, device = pwd.getpwnam(SERVICE_USER), Path(port).stat()
    except (KeyError, OSError):
        return None
    if device.st_uid == user.pw_uid or device.st_mode & _OTHERS_RW == _OTHERS_RW:
        return None
    if closed := _closed_to_groups(port, device):
        return closed
    group = _group_name(device.st_gid)
    if device.st_gid in os.getgrouplist(user.pw_name, user.pw_gid) or {group, str(device.st_gid)} & _unit_groups():
        return None
    return (
        f"the service's user, {SERVICE_USER}, is not in the group {group}, which owns the port: "
        f"run `sudo usermod -aG {group} {SERVICE_USER} && sudo systemctl restart monitor2mqtt`"
    )


def _closed_to_groups(port: str, device: os.stat_result) -> str | None:
    if device.st_gid != 0 and device.st_mode & _GROUP_RW == _GROUP_RW:
        return None
    return (
        f"only its owner or root may use the port, so joining a group will not help: run `sudo chgrp dialout {port} && "
        f"sudo chmod g+rw {port}`, and make that last with a udev rule. A login console on the port also does this"
    )


def _group_name(number: int) -> str:
    try:
        return grp.getgrgid(number).gr_name
    except KeyError:
        return str(number)


def _unit_groups() -> set[str]:
    """The groups that the unit and its drop-in files give the service. An empty assignment clears the list."""
    groups: set[str] = set()
    for file in (UNIT, *sorted(UNIT.with_name(f"{UNIT.name}.d").glob("*.conf"))):
        with suppress(OSError):
            for names in re.findall(r"^\s*SupplementaryGroups *=(.*)$", file.read_text(errors="replace"), re.MULTILINE):
                groups = groups | set(names.split()) if names.strip() else set()
    return groups
