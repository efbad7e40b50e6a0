"""The line as a user's driver knew it in the first release, which set callbacks and flags on it."""

from collections.abc import Callable
from typing import Any

from bridge.protocols.line import Line
from bridge.protocols.trust import Evidence


class ReleasedLine:
    """Stands in for a `Line`, and passes on everything that it does not translate."""

    def __init__(self, line: Line) -> None:
        self.on_connect: Callable[[], None] | None = None
        self.on_stray: Callable[[bytes], None] | None = None
        self._line = line

    def __getattr__(self, name: str) -> Any:
        return getattr(self._line, name)

    def __setattr__(self, name: str, value: object) -> None:
        if name == "in_step":
            (self._line.trust.resynchronised if value else self._line.trust.expect_more)()
        elif name in ("on_connect", "on_stray", "_line"):
            super().__setattr__(name, value)
        else:
            setattr(self._line, name, value)

    @property
    def in_step(self) -> bool:
        return self._line.trust.is_synchronised

    @property
    def faults(self) -> int:
        return self._line.trust.fault_count

    @property
    def is_noisy(self) -> bool:
        return Evidence.NOISE in self._line.evidence

    def lose_step(self) -> None:
        self._line.trust.fault()

    def open(self, greet: Callable[[], None] | None = None) -> None:
        self._line.open(greet or self.on_connect)

    def make_ready(self, greet: Callable[[], None] | None = None) -> None:
        self._line.rest()
        if self.on_stray and (stray := self._line.take_stray()):
            self.on_stray(stray)
        self.open(greet)

    def send(self, data: bytes, **options: Any) -> None:
        self.make_ready(options.get("greet"))
        self._line.send(data, **options)
