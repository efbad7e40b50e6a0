"""Keeping a television able to wake: some listen in standby only if they were told to while they were on."""

import logging
import math
from dataclasses import dataclass

from bridge.links.access import Access, GivesWay
from bridge.links.display import DisplayState
from bridge.links.state import LinkState
from bridge.model.status import Status
from bridge.protocols.errors import LinkError

log = logging.getLogger(__name__)

_AGAIN_S, _RARELY_S = 10, 3600
# A set that has only just started refuses too, so only a run of failures is worth a warning.
_FAILURES = 4


@dataclass
class _Attempts:
    due_at: float = -math.inf
    failures: int = 0


class Arming:
    """The service arms a set each time that it comes on, since its remote control may switch it off."""

    def __init__(self, access: Access, state: LinkState) -> None:
        self._access, self._state = access, state
        self._attempts = {each: _Attempts() for each in state.displays.values()} if access.driver.needs_arming else {}

    def arm(self, display: DisplayState, gives_way: GivesWay = None) -> LinkError | None:
        """One attempt."""
        driver = self._access.driver
        error = self._access.one(display, "enable waking", lambda: driver.arm(display.id), gives_way)
        if error:
            self._state.failed(display, error)
        else:
            self._state.heard(display)
            self._attempts[display] = _Attempts(math.inf)
        return error

    def is_armed(self, display: DisplayState) -> bool:
        return self._attempts[display].due_at == math.inf

    def step(self, now: float, gives_way: GivesWay) -> float:
        """Make the attempt that is due, if any. Gives the time at which to ask again."""
        next_at = math.inf
        for display, attempts in self._attempts.items():
            if display.status not in (Status.ON, Status.NO_SIGNAL):
                if display.status is not Status.BUSY:
                    self._attempts[display] = _Attempts()
            elif (due_at := max(attempts.due_at, self._state.silent_until(display))) > now:
                next_at = min(next_at, due_at)
            else:
                if error := self.arm(display, gives_way):
                    attempts.failures += 1
                    attempts.due_at = now + (_AGAIN_S if attempts.failures < _FAILURES else _RARELY_S)
                    if attempts.failures == _FAILURES:
                        log.warning("%s %s", display.name, self.warning(error))
                return now
        return next_at

    def warning(self, error: LinkError) -> str:
        advice = self._access.driver.link.profile.timing.standby_advice
        return f"may not wake from standby, since it could not be told to listen there: {error}" + (
            f"; {advice}" if advice else ""
        )
