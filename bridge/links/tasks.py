"""A command, taken apart: one task for each parameter on each display."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from bridge.links.state import DisplayState
from bridge.model.commands import Command, ErrorCode, Outcome, Result
from bridge.model.parameter import Parameter, Raw, Value


@dataclass(eq=False)
class Ticket:
    """Gathers the outcomes of one command, from however many links, into its one result."""

    command: Command
    done: Callable[[Result], None]
    outcomes: list[Outcome | None] = field(default_factory=list)
    missing: int = 0

    def reserve(self) -> int:
        self.outcomes.append(None)
        self.missing += 1
        return len(self.outcomes) - 1

    def fill(self, place: int, outcome: Outcome) -> Result | None:
        """The result, once this was the last outcome."""
        self.outcomes[place] = outcome
        self.missing -= 1
        if self.missing:
            return None
        return Result(self.command.target, tuple(filter(None, self.outcomes)), self.command.transaction)


@dataclass(eq=False, slots=True)
class Task:
    ticket: Ticket
    place: int
    display: DisplayState
    parameter: Parameter
    value: Value | None = None
    """What to set; None for a get."""

    order: int = 0
    running: bool = False
    not_before: float = -math.inf
    writes: int = 0
    written: "Written | None" = None
    """Set while the write waits to be read back."""
    outcome: Outcome | None = None

    @property
    def in_bulk(self) -> bool:
        """Part of a get of everything, which gives way to other commands and expects some refusals."""
        return not self.ticket.command.values

    def succeed(self, value: Value | None) -> None:
        self.outcome = Outcome(self.display.name, self.parameter.name, value)

    def fail(self, error: ErrorCode, message: str) -> None:
        self.outcome = Outcome(self.display.name, self.parameter.name, error=error, message=message)

    def supersede(self) -> None:
        self.outcome = Outcome(self.display.name, self.parameter.name, superseded=True)


@dataclass
class Written:
    raw: Raw
    at: float
    acknowledged: bool
    broadcast: bool
    disproved: bool = False
    """A read has shown another value, now or after an earlier set, so the acknowledgement does not count."""
