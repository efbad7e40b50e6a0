"""When each board's settings are saved to flash.

A written item is lost with the mains until a Save (manual, table 7.1), but flash wears out. So a board is saved
once its changes have stopped for a while, and not at all if nothing has changed.
"""

import math
from dataclasses import dataclass

from bridge.clock import Clock

_RETRY_S = 30
_LONGEST_WAIT_S = 300
"""A board whose changes never stop is still saved this often."""


@dataclass
class _Pending:
    due_at: float
    latest_at: float
    has_failed: bool = False


class SaveTimers:
    def __init__(self, clock: Clock, quiet_s: float) -> None:
        self._clock, self._quiet_s = clock, quiet_s
        self._pending: dict[int, _Pending] = {}

    def __contains__(self, board: object) -> bool:
        return board in self._pending

    @property
    def next_at(self) -> float | None:
        return min((pending.due_at for pending in self._pending.values()), default=None)

    def due(self, at: float = math.inf) -> list[int]:
        """The boards whose time has come by `at`, the longest overdue first."""
        boards = [board for board, pending in self._pending.items() if pending.due_at <= at]
        return sorted(boards, key=lambda board: self._pending[board].due_at)

    def changed(self, board: int) -> None:
        now = self._clock.now()
        pending = self._pending.setdefault(board, _Pending(now, now + max(_LONGEST_WAIT_S, self._quiet_s)))
        pending.due_at = min(now + self._quiet_s, pending.latest_at)

    def saved(self, board: int) -> None:
        self._pending.pop(board, None)

    def failed(self, board: int) -> bool:
        """Try again later. True for the first failure since the board was last saved."""
        pending = self._pending[board]
        is_first, pending.has_failed = not pending.has_failed, True
        pending.due_at = pending.latest_at = self._clock.now() + _RETRY_S
        return is_first
