"""The service as a process: signals, reloading, and systemd's watchdog."""

import logging
import queue
import signal
import time
from collections.abc import Callable
from contextlib import suppress

from bridge import __version__
from bridge.model.errors import UserError
from bridge.mqtt.rivals import AlreadyRunning
from bridge.service import health, logs
from bridge.service.notify import notify, watchdog_interval_s
from bridge.service.service import Service
from bridge.settings import Config, load_config

log = logging.getLogger(__name__)

Loader = Callable[[], Config]

_CHECK_S = 1


def serve(config: Config) -> int:
    """Run until told to stop. Returns the exit status."""
    try:
        status = run_service(Service(config), catch_signals())
    except AlreadyRunning as error:
        log.error("%s", error)
        notify(f"STATUS={error}")
        return 1
    finally:
        health.mark_stopped()
    log.info("stopped")
    return status


def catch_signals() -> queue.SimpleQueue[int]:
    """From now on, the signals that stop or reload the service arrive in this queue."""
    signals: queue.SimpleQueue[int] = queue.SimpleQueue()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda caught, _frame: signals.put(caught))
    return signals


def run_service(service: Service, signals: queue.SimpleQueue[int], load: Loader | None = None) -> int:
    """Returns the exit status, or raises `AlreadyRunning`. A reload calls `load`, or else reads the same file again."""
    logs.hide(service.config.secrets)
    log.info("monitor2mqtt %s: %s", __version__, _summary(service.config))
    with service:
        notify(f"READY=1\nSTATUS={_summary(service.config)}")
        status = _supervise(service, signals, load)
        notify("STOPPING=1")
    return status


def _supervise(service: Service, signals: queue.SimpleQueue[int], load: Loader | None = None) -> int:
    watchdog_s = watchdog_interval_s()
    shown, remark = _summary(service.config), ""
    while True:
        dead = service.dead_parts()
        if service.gateway.rival:
            raise AlreadyRunning(service.gateway.rival)
        if dead:
            log.critical("%s no longer runs; exiting, in order to be started again", " and ".join(dead))
            return 1
        health.mark_healthy()
        if watchdog_s:
            notify("WATCHDOG=1")
        if (status := _status(service, remark)) != shown:
            notify(f"STATUS={(shown := status)}")
        with suppress(queue.Empty):
            if signals.get(timeout=min(watchdog_s or _CHECK_S, _CHECK_S)) != signal.SIGHUP:
                return 0
            notify(f"RELOADING=1\nMONOTONIC_USEC={time.monotonic_ns() // 1000}")
            remark = "" if _reload(service, load) else "the last reload failed, and the log says why"
            notify(f"READY=1\nSTATUS={(shown := _status(service, remark))}")


def _reload(service: Service, load: Loader | None) -> bool:
    try:
        config = load() if load else load_config(service.config.path)
    except UserError as error:
        log.error("the config was not reloaded, and the old one stays in force:\n%s", error)
        return False
    logs.hide(config.secrets)
    service.reload(config)
    log.info("reloaded: %s", _summary(config))
    return True


def _status(service: Service, remark: str) -> str:
    """The line that `systemctl status` shows."""
    problem = service.gateway.connection.problem
    parts = (_summary(service.config), remark, problem and f"not connected: {problem}")
    return logs.mask("; ".join(filter(None, parts)))


def _summary(config: Config) -> str:
    links = config.site.links.values()
    counts = {"display": sum(len(link.displays) for link in links), "link": len(links)}
    return " on ".join(f"{count} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
