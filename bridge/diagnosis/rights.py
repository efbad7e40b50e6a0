"""Whether the installed service can use its files and ports. Root, who runs `check` and `doctor`, can read any."""

import os
import pwd
import stat
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from bridge.diagnosis.permissions import SERVICE_USER, service_advice
from bridge.settings import SYSTEM_CONFIG, Config

# What the unit's ProtectHome and PrivateTmp take away.
HIDDEN = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")


def unreadable_for_service(config: Config) -> Iterator[tuple[str, str]]:
    """Each file's trouble and its fix. None unless this is the config of an installed service."""
    if config.path is None or config.path.absolute() != SYSTEM_CONFIG:
        return
    try:
        user = pwd.getpwnam(SERVICE_USER)
    except KeyError:
        return
    move = f"copy it to {SYSTEM_CONFIG.parent}, and name it there"
    for file in (SYSTEM_CONFIG, *config.files):
        real = file.resolve()
        if hidden := next((each for each in HIDDEN if file.is_relative_to(each) or real.is_relative_to(each)), None):
            yield f"the service cannot see {real}, nor anything else in {hidden}", move
        elif closed := next((folder for folder in real.parents if not _may(user, folder, stat.S_IXOTH)), None):
            yield f"the service cannot read {real}, as it may not enter {closed}", move
        elif not _may(user, real, stat.S_IROTH):
            yield f"the service cannot read {real}", f"sudo chgrp {SERVICE_USER} {real} && sudo chmod g+r {real}"
    for link in config.site.links.values():
        if link.port.startswith("/") and (advice := service_advice(link.port)):
            yield f"the service cannot open {link.port}", advice


def _may(user: pwd.struct_passwd, path: Path, right: int) -> bool:
    """`right` is the mode bit as it is for others. Access control lists are not looked at."""
    with suppress(OSError):
        found = path.stat()
        groups = os.getgrouplist(user.pw_name, user.pw_gid)
        shift = 6 if found.st_uid == user.pw_uid else 3 if found.st_gid in groups else 0
        return bool(found.st_mode & right << shift)
    return True
