"""Calling the driver for one display or for all: on what terms it has the line, and with errors as values."""

import math
from collections.abc import Callable
from typing import TypeVar

from bridge.links.display import DisplayState
from bridge.links.state import LinkState
from bridge.protocols.driver import Address, Driver
from bridge.protocols.errors import LinkError
from bridge.protocols.line import Line, Turn

T = TypeVar("T")
GivesWay = Callable[[], bool] | None
"""Asked between two exchanges: whether something more urgent is waiting."""

_SHORTEST_WAIT_S = 0.5
_ASLEEP_WAIT_S = 2


class Access:
    def __init__(self, driver: Driver, line: Line, state: LinkState) -> None:
        self.driver, self.line, self._state = driver, line, state

    def one(self, display: DisplayState, what: str, call: Callable[[], T], gives_way: GivesWay = None) -> T | LinkError:
        try:
            return self.line.during(Turn(f"{what} of {display.name}", gives_way, self._longest_wait_s(display)), call)
        except LinkError as error:
            self.line.trace.result(display.name, str(error))
            return error

    def all(
        self,
        displays: list[DisplayState],
        what: str,
        call: Callable[[], dict[Address, T | LinkError]],
        gives_way: GivesWay = None,
    ) -> dict[DisplayState, T | LinkError]:
        try:
            answers = self.line.during(Turn(f"{what} of all displays", gives_way), call)
        except LinkError as error:
            self.line.trace.result("all displays", str(error))
            return dict.fromkeys(displays, error)
        for display in displays if self.line.trace.result_observers else ():
            if isinstance(failure := answers[display.id], LinkError):
                self.line.trace.result(display.name, str(failure))
        return {display: answers[display.id] for display in displays}

    def _longest_wait_s(self, display: DisplayState) -> float:
        """A monitor that is not expected to answer gets about as long as its neighbours need, not a whole timeout."""
        if self.driver.chained or not (display.misses or display.is_away):
            return math.inf
        if self._state.delays_others(display):
            return max(_SHORTEST_WAIT_S, 3 * self.line.reply_times.typical_s)
        asleep = display.lifecycle.may_be_silent and display.misses
        return max(_ASLEEP_WAIT_S, 3 * self.line.reply_times.typical_s) if asleep else math.inf
