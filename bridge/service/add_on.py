"""The process as a Home Assistant add-on.

An add-on's user has no terminal, and sees only "502 Bad Gateway" while nothing listens. So the console starts first
and stays up. It shows the set-up page, or the reason why the bridge cannot start, until the bridge can.
"""

import logging
import os
import queue
import signal
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from bridge.model.errors import FileMistakes, UserError
from bridge.mqtt.rivals import AlreadyRunning
from bridge.service import health, logs
from bridge.service.process import catch_signals, run_service
from bridge.service.service import Service
from bridge.settings import Config, load_config
from bridge.settings.config import ADD_ON_CONFIG, NoConfig
from bridge.settings.schema import ENV_PREFIX
from bridge.web.access import Binding
from bridge.web.backend import Notice
from bridge.web.console import Console
from bridge.web.setup import Setup, SetupOptions

log = logging.getLogger(__name__)

# Ingress is Home Assistant's proxy for an add-on's page. It logs the user in, and always connects from this address.
SUPERVISOR_ADDRESS = "172.30.32.2"
# Both ports are also in config.yaml. The second is for the optional [web] table.
INGRESS_PORT, DIRECT_PORT = 8099, 8100

_RETRY_S = 1
_RETRY_RIVAL_S = 15
_HOW_TO_CORRECT = (
    "Correct the file, which is in this add-on's folder under app_configs (or addon_configs) in the Samba share. "
    "The bridge then starts by itself. To use the set-up page instead, rename or delete the file."
)


def serve_add_on(path: Path | None) -> int:
    """Run until told to stop. Returns the exit status."""
    signals = catch_signals()
    log.info("starting as a Home Assistant add-on")
    with Console([]) as console:
        try:
            status = _AddOn(path, console, signals).run()
        finally:
            health.mark_stopped()
    log.info("stopped")
    return status


def ingress_binding() -> Binding:
    """The variables let a test stand in for the Supervisor on loopback."""
    host, _, port = os.environ.get(f"{ENV_PREFIX}INGRESS_LISTEN", f"0.0.0.0:{INGRESS_PORT}").rpartition(":")
    if not (host and port.isdecimal() and int(port) <= 65535):
        raise UserError(f"{ENV_PREFIX}INGRESS_LISTEN should be HOST:PORT, such as 127.0.0.1:{INGRESS_PORT}")
    return Binding(host, int(port), trusted_peer=os.environ.get(f"{ENV_PREFIX}INGRESS_PEER") or SUPERVISOR_ADDRESS)


class _AddOn:
    def __init__(self, path: Path | None, console: Console, signals: queue.SimpleQueue[int]) -> None:
        named = os.environ.get(f"{ENV_PREFIX}CONFIG")
        self._named = path or (Path(named) if named else None)
        self._console, self._signals = console, signals
        self._shown: Notice | Setup | None = None
        ingress = ingress_binding()
        try:
            console.rebind([ingress])
        except UserError as error:
            log.error("%s. The bridge carries on without its panel in Home Assistant", error)
        self._ingress = list(console.bindings)

    def run(self) -> int:
        while self._console.is_alive:
            wait_s = _RETRY_S
            try:
                config = self._load()
                self._shown = None
                return run_service(Service(config, self._console), self._signals, self._load)
            except NoConfig:
                self._show_setup()
            except AlreadyRunning as error:
                wait_s = _RETRY_RIVAL_S
                self._show_notice("Another bridge is running", error, f"This one tries again every {wait_s} s.")
            except UserError as error:
                self._show_notice("The bridge cannot start with this config", error, _HOW_TO_CORRECT)
            if self._stopped_within(wait_s):
                return 0
        log.critical("the console no longer runs; exiting, in order to be started again")
        return 1

    def _load(self) -> Config:
        """Reads the config, and listens where its `[web]` table says."""
        if self._named and not os.path.lexists(self._named):
            raise NoConfig(f"there is no config at {self._named}")
        config = load_config(self._named)
        direct = [] if config.web is None else [Binding.of(config.web)]
        if config.web and "port" not in config.web.model_fields_set:
            direct = [replace(direct[0], port=DIRECT_PORT)]
        if direct and self._ingress and direct[0].port == self._ingress[0].port:
            mistake = f"web.port: {direct[0].port} is the port of the add-on's panel; use {DIRECT_PORT}"
            raise FileMistakes(config.source, [mistake])
        self._console.rebind([*self._ingress, *direct])
        return config

    def _show_setup(self) -> None:
        if not isinstance(self._shown, Setup):
            log.info("there is no config yet; open the add-on's web UI in Home Assistant to set up the bridge")
            # The saved file is found by the next `_load`, like one that the user has copied there.
            self._show(Setup(SetupOptions(self._named or ADD_ON_CONFIG, lambda _config: None, needs_broker=False)))

    def _show_notice(self, title: str, error: UserError, advice: str) -> None:
        notice = Notice(title, tuple(logs.mask(str(error)).splitlines()), advice)
        if notice != self._shown:
            log.error("%s:\n%s", title.lower(), error)
            self._show(notice)

    def _show(self, content: Notice | Setup) -> None:
        self._shown = content
        self._console.show(content)

    def _stopped_within(self, wait_s: float) -> bool:
        until = time.monotonic() + wait_s
        while time.monotonic() < until:
            health.mark_healthy()
            with suppress(queue.Empty):
                return self._signals.get(timeout=_RETRY_S) != signal.SIGHUP
        return False
