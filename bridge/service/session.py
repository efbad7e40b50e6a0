"""A way to the monitors for the command line: through the running bridge, or else directly."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from operator import methodcaller

from bridge.jobs import JOBS
from bridge.jobs.base import JobContext, Json, Progress
from bridge.links.hub import Hub
from bridge.model.commands import Command, Outcome, Result
from bridge.model.site import Site
from bridge.mqtt.remote import Remote, find_bridge
from bridge.protocols.driver import Address
from bridge.settings import Config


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

    def command(self, command: Command, progress: Progress | None = None) -> Json:
        result = self.hub.run(command, progress)
        if command.verb == "set":
            result = self._saved(result)
        self.hub.wait_out_silences()
        return result.as_json()

    def job(self, name: str, request: Json, progress: Progress) -> Json:
        response = JOBS[name].respond(JobContext(self.hub, progress, over_mqtt=False), request)
        self.hub.wait_out_silences()
        return response

    def _saved(self, result: Result) -> Result:
        """No service stays behind to save the changes later, so a change that cannot be saved now has failed."""
        changed: dict[str, dict[Address, str]] = {}
        for outcome in result.outcomes:
            if not outcome.error:
                link, display = self.hub.site.display(outcome.display)
                changed.setdefault(link.name, {})[display.id] = display.name
        unsaved = {
            names[address]: error
            for link_name, names in changed.items()
            for address, error in self.hub.call(link_name, methodcaller("save", list(names))).items()
            if address in names
        }

        def checked(outcome: Outcome) -> Outcome:
            if outcome.error or (error := unsaved.get(outcome.display)) is None:
                return outcome
            message = f"it was set, but could not be saved, and will be lost at the next power cut: {error}"
            return Outcome(outcome.display, outcome.parameter, error=error.code, message=message)

        return replace(result, outcomes=tuple(map(checked, result.outcomes)))


Session = Local | Remote


def running_bridge(config: Config) -> Remote | None:
    return find_bridge(config.mqtt)


@contextmanager
def open_session(config: Config) -> Iterator[Session]:
    with closing(running_bridge(config) or Local(config.site)) as session:
        yield session
