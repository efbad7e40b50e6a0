"""The links, the broker and the console, wired together."""

import logging
from typing import TYPE_CHECKING

from bridge.links.hub import Hub
from bridge.model.errors import UserError
from bridge.mqtt.gateway import Gateway
from bridge.service import logs
from bridge.settings import Config, WebSettings

if TYPE_CHECKING:
    from bridge.web.console import Console

log = logging.getLogger(__name__)


class Service:
    """Runs in threads of its own, from `start` to `stop` or for the length of a `with` block.

    The service starts a console if the config has a `[web]` table. If it is given a running `console`, it shows
    itself there instead, and leaves that console's addresses and its stop to the caller.
    """

    def __init__(self, config: Config, console: "Console | None" = None) -> None:
        self.config = config
        self.hub = Hub(config.site)
        self.gateway = Gateway(config, self.hub)
        self.console, self._owns_console = console, console is None
        self._reloading = False

    def __enter__(self) -> "Service":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        """Raises `UserError`, with nothing left running, if the console's address cannot be used."""
        # The gateway comes first, so that a second bridge is told of the first one and not of a port in use.
        self.gateway.start()
        try:
            self._listen(self.config.web)
        except UserError:
            self.gateway.stop()
            raise
        self.hub.start()
        self._show()

    def stop(self) -> None:
        """The links first: their last results, and a pending save, come before `offline`."""
        self.hub.stop()
        self.gateway.stop()
        if self.console and not self._owns_console:
            from bridge.web.backend import STARTING

            self.console.show(STARTING)
        self._listen(None)

    def reload(self, config: Config) -> None:
        self._reloading = True
        try:
            self.hub.reconfigure(config.site)
            if config.mqtt == self.config.mqtt:
                self.gateway.reconfigure(config)
            else:
                self.gateway.stop()
                self.gateway = Gateway(config, self.hub)
                self.gateway.start()
        finally:
            self._reloading = False
        self.config = config
        try:
            self._listen(config.web)
        except UserError as error:
            log.error("%s; the bridge carries on without its console until the next reload", error)
        self._show()

    def dead_parts(self) -> list[str]:
        """A broker or a monitor that is away is not among them, nor is a thread that a reload is replacing."""
        if self._reloading:
            return []
        dead = [f"link {name}" for name, worker in self.hub.workers.items() if not worker.is_alive]
        dead += [] if self.gateway.connection.is_alive else ["the MQTT loop"]
        return [*dead, "the console"] if self.console and not self.console.is_alive else dead

    def _listen(self, web: WebSettings | None) -> None:
        """Start, move or stop the service's own console."""
        if not self._owns_console:
            return
        if web is None:
            if self.console:
                self.console.stop()
            self.console = None
            return
        # Imported here, so that a bridge without a console does not carry it in memory.
        from bridge.web.access import Binding
        from bridge.web.console import Console

        if self.console:
            self.console.rebind([Binding.of(web)])
        else:
            console = Console([Binding.of(web)])
            console.start()
            self.console = console
        log.info("the console is at %s", self.console.url)

    def _show(self) -> None:
        if self.console:
            from bridge.web.backend import Bridge

            logs.hide(self.config.secrets)
            self.console.show(
                Bridge(
                    self.config,
                    self.hub,
                    lambda: self.gateway.connection.connected,
                    self.dead_parts,
                    logs.mask,
                    lambda: self.gateway.connection.problem,
                )
            )
