"""When each of a set of registers is next due."""

import math

NEVER = math.inf
AT_ONCE = -math.inf


class Timetable:
    """The earliest entry is remembered, since it is asked for before every exchange and seldom changes."""

    def __init__(self) -> None:
        self._due: dict[str, float] = {}
        self._earliest: tuple[float, str] | None = None

    def at(self, key: str) -> float:
        return self._due.get(key, NEVER)

    def earliest(self) -> tuple[float, str]:
        """Of several that are due at the same time, the one that was entered first."""
        if self._earliest is None:
            key = min(self._due, key=self._due.__getitem__, default="")
            self._earliest = (self.at(key), key)
        return self._earliest

    def bring_forward(self, key: str, at: float) -> None:
        """Make it due at this time, unless it is due earlier."""
        if at < self.at(key):
            self._due[key] = at
            if self._earliest and at <= self._earliest[0]:
                self._earliest = None

    def remove(self, key: str) -> None:
        if self._due.pop(key, None) is not None and self._earliest and self._earliest[1] == key:
            self._earliest = None
