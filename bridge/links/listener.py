"""How a front end hears of states and results."""

import logging
from collections.abc import Callable

from bridge.model.commands import Result
from bridge.model.parameter import Value

log = logging.getLogger(__name__)


class Listener:
    """Is called under the hub's lock, so in the order of events; it must not block."""

    def on_value(self, target: str, parameter: str, value: Value | None) -> None:
        return

    def on_availability(self, target: str, online: bool) -> None:
        return

    def on_result(self, result: Result) -> None:
        return

    def on_parameters(self, target: str) -> None:
        """A display has reported other options or ranges, so `hub.store.targets[target].parameters` has changed."""
        return


class Listeners(list[Listener], Listener):
    """Tells each listener, and keeps a bug in one from the others and from the link."""

    def on_value(self, target: str, parameter: str, value: Value | None) -> None:
        for listener in self:
            contained(listener.on_value, target, parameter, value)

    def on_availability(self, target: str, online: bool) -> None:
        for listener in self:
            contained(listener.on_availability, target, online)

    def on_result(self, result: Result) -> None:
        for listener in self:
            contained(listener.on_result, result)

    def on_parameters(self, target: str) -> None:
        for listener in self:
            if isinstance(listener, Listener):
                contained(listener.on_parameters, target)


def contained(callback: Callable[..., None], *arguments: object) -> None:
    try:
        callback(*arguments)
    except Exception:
        log.exception("a bug in the bridge; it carries on")
