"""Trying again, for those displays for which it is safe and may help."""

from collections.abc import Callable
from typing import TypeVar

from bridge.clock import Clock
from bridge.links.display import DisplayState
from bridge.links.state import LinkState
from bridge.model.parameter import Parameter
from bridge.protocols.errors import LinkError, Refused, Unaddressable

T = TypeVar("T")


class Retries:
    def __init__(self, state: LinkState, attempts: int, clock: Clock) -> None:
        self._state, self._attempts, self._clock = state, attempts, clock
        self.count = 0

    def run(
        self,
        attempt: Callable[[list[DisplayState]], dict[DisplayState, T | LinkError]],
        displays: list[DisplayState],
        parameter: Parameter,
        *,
        writing: bool = False,
    ) -> dict[DisplayState, T | LinkError]:
        answers: dict[DisplayState, T | LinkError] = {}
        # The line keeps the gap, so there is no wait to add. tenacity is not used here, since it would import
        # Tornado and asyncio into every bridge.
        for number in range(self._attempts):
            self.count += number > 0
            latest = attempt(displays)
            for display, answer in latest.items():
                # A chain without IDs cannot retry for one monitor; the first failure says more than that.
                if not (display in answers and isinstance(answer, Unaddressable)):
                    answers[display] = answer
            displays = [
                display for display, answer in latest.items() if self._may_retry(display, parameter, answer, writing)
            ]
            if not displays:
                break
        return answers

    def _may_retry(self, display: DisplayState, parameter: Parameter, answer: object, writing: bool) -> bool:
        if not isinstance(answer, LinkError) or not answer.transient or (parameter.action and answer.uncertain):
            return False
        if self._clock.now() < self._state.silent_until(display):
            return False
        if isinstance(answer, Refused):
            return display.lifecycle.serves(parameter) and not display.reputation.lacks(parameter)
        # A read that failed while the display starts is made again by whoever waits for it.
        silence_is_usual = display.misses > 0 and (display.lifecycle.may_be_silent or self._state.is_waiting(display))
        return not (self._state.delays_others(display) or (silence_is_usual and not writing))
