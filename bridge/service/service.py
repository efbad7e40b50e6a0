"""The links and the broker, wired together."""

from bridge.links.hub import Hub
from bridge.mqtt.gateway import Gateway
from bridge.settings import Config


class Service:
    """Runs in threads of its own, from `start` to `stop` or for the length of a `with` block."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.hub = Hub(config.site)
        self.gateway = Gateway(config, self.hub)

    def __enter__(self) -> "Service":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        self.gateway.start()
        self.hub.start()

    def stop(self) -> None:
        """The links first: their last results, and a pending save, come before `offline`."""
        self.hub.stop()
        self.gateway.stop()

    def reload(self, config: Config) -> None:
        self.hub.reconfigure(config.site)
        if config.mqtt == self.config.mqtt:
            self.gateway.reconfigure(config)
        else:
            self.gateway.stop()
            self.gateway = Gateway(config, self.hub)
            self.gateway.start()
        self.config = config

    def dead_parts(self) -> list[str]:
        """A broker or a monitor that is away is not among them."""
        links = [f"link {name}" for name, worker in self.hub.workers.items() if not worker.is_alive]
        return links if self.gateway.connection.is_alive else [*links, "the MQTT loop"]
