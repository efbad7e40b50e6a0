"""A way to the monitors for the command line: through the running bridge, or else directly."""

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

from bridge.jobs import JOBS
from bridge.jobs.base import JobContext, Json, Progress
from bridge.links.hub import Hub
from bridge.model.commands import Command
from bridge.model.site import Site
from bridge.mqtt.client import BrokerError
from bridge.mqtt.remote import Remote
from bridge.settings import Config

log = logging.getLogger(__name__)


class Local:
    """Opens a link when it is first needed, and polls nothing."""

    def __init__(self, site: Site) -> None:
        # Nothing stays behind to check an acknowledgement later.
        checked = {"read_back": True}
        links = {
            name: replace(link, tuning=link.tuning.model_copy(update=checked)) for name, link in site.links.items()
        }
        self.hub = Hub(replace(site, links=links), polling=False)
        self.hub.start()

    def close(self) -> None:
        self.hub.stop()

    def command(self, command: Command) -> Json:
        return self.hub.run(command).as_json()

    def job(self, name: str, request: Json, progress: Progress) -> Json:
        return JOBS[name].respond(JobContext(self.hub, progress, over_mqtt=False), request)


Session = Local | Remote


def running_bridge(config: Config) -> Remote | None:
    try:
        remote = Remote(config.mqtt)
    except BrokerError as error:
        log.info("going to the monitors directly: %s", error)
        return None
    if remote.bridge_is_online:
        return remote
    remote.close()
    return None


@contextmanager
def open_session(config: Config) -> Iterator[Session]:
    with closing(running_bridge(config) or Local(config.site)) as session:
        yield session
