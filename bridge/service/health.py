"""A container's health check, which needs no network port: `python -m bridge.service.health`.

While all its threads work, the service touches the file that MONITOR2MQTT_HEALTH_FILE names. The check looks at that
file's age. It runs twice a minute, so this module imports only the standard library.
"""

import logging
import os
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

log = logging.getLogger(__name__)

VARIABLE = "MONITOR2MQTT_HEALTH_FILE"
_MAX_AGE_S = 30


def mark_healthy() -> None:
    if name := os.environ.get(VARIABLE):
        try:
            Path(name).touch()
        except OSError as error:
            _warn_once(f"{name} cannot be written: {error.strerror}")


def mark_stopped() -> None:
    if name := os.environ.get(VARIABLE):
        with suppress(OSError):
            Path(name).unlink()


def problem() -> str | None:
    """Why the service is not healthy. A broker or a monitor that is away does not count."""
    if not (name := os.environ.get(VARIABLE)):
        return f"{VARIABLE} is not set; give the bridge and this check the same file name in it"
    try:
        age_s = time.time() - Path(name).stat().st_mtime
    except OSError:
        return f"the bridge is not running, or cannot write {name}; see its log"
    return f"the bridge has not responded for {age_s:.0f} s; restart it" if age_s > _MAX_AGE_S else None


@cache
def _warn_once(cause: str) -> None:
    log.warning("the health check will fail, as %s; name another file in %s", cause, VARIABLE)


if __name__ == "__main__":
    found = problem()
    print(found or "ok")
    sys.exit(1 if found else 0)
