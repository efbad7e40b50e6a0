"""Telling systemd how the service is doing (see sd_notify(3))."""

import logging
import os
import socket

log = logging.getLogger(__name__)

# A feed may then be late or lost twice before systemd gives up.
_FEEDS_PER_TIMEOUT = 3


def notify(message: str) -> None:
    """Sends a message such as `READY=1`, if systemd is listening."""
    address = os.environ.get("NOTIFY_SOCKET")
    if not address:
        return
    if address.startswith("@"):
        address = "\0" + address[1:]
    try:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.settimeout(0.5)
            channel.sendto(message.encode(errors="replace"), address)
    except OSError as error:
        log.warning("systemd could not be notified: %s", error)


def watchdog_interval_s() -> float | None:
    """How often to send `WATCHDOG=1`; None if this process has no watchdog."""
    timeout_us = os.environ.get("WATCHDOG_USEC", "")
    if not timeout_us.isdecimal() or os.environ.get("WATCHDOG_PID", str(os.getpid())) != str(os.getpid()):
        return None
    return int(timeout_us) / 1e6 / _FEEDS_PER_TIMEOUT or None
