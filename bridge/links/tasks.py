"""A command, taken apart: one task for each parameter on each display."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from bridge.links.display import DisplayState
from bridge.links.plan import Relative
from bridge.links.steps import Request, Steps
from bridge.model.commands import Command, ErrorCode, Outcome, Result
from bridge.model.parameter import Parameter, Value

FIRST_PROGRESS_S, _NEXT_PROGRESS_S = 1, 0.5


@dataclass(eq=False)
class Ticket:
    """Gathers the outcomes of one command, from however many links, into its one result."""

    command: Command
    done: Callable[[Result], None]
    progress: Callable[[int, int], None] | None = None
    progress_at: float = math.inf
    """When the next progress report is due. A quick command has none."""
    outcomes: list[Outcome | None] = field(default_factory=list)
    missing: int = 0
    toggles: dict[str, dict["Task", bool | None]] = field(default_factory=dict)
    """For each parameter that is toggled, whether it is on at each display; None until that has been read."""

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

    def report_progress(self, now: float) -> None:
        if self.progress and self.missing and now >= self.progress_at:
            self.progress_at = now + _NEXT_PROGRESS_S
            self.progress(len(self.outcomes) - self.missing, len(self.outcomes))

    def any_is_on(self, parameter: str) -> bool | None:
        """None while a display has still to be read. The threads of several links ask, and get the same answer."""
        readings = list(self.toggles[parameter].items())
        if any(is_on for _, is_on in readings):
            return True
        return None if any(is_on is None and not task.outcome for task, is_on in readings) else False


@dataclass(eq=False, slots=True)
class Task:
    ticket: Ticket
    place: int
    display: DisplayState
    parameter: Parameter
    value: Value | Relative | None = None
    """What to set; None for a get."""

    order: int = 0
    running: bool = False
    steps: Steps | None = None
    """A set's procedure, once it has begun."""
    request: Request | None = None
    """What the procedure asks for next."""
    not_before: float = -math.inf
    sent: bool = False
    """Something has gone to the monitor, so it is too late for the set to expire."""
    riders: "list[Task]" = field(default_factory=list)
    """Sets of other fields of the same record, which this task's write carries."""
    outcome: Outcome | None = None

    @property
    def in_bulk(self) -> bool:
        """Part of a get of everything, which gives way to other commands and expects some refusals."""
        return not self.ticket.command.values

    def succeed(self, value: Value | None, warning: str = "") -> None:
        self.outcome = Outcome(self.display.name, self.parameter.name, value, warning=warning)

    def fail(self, error: ErrorCode, message: str) -> None:
        self.outcome = Outcome(self.display.name, self.parameter.name, error=error, message=message)

    def supersede(self) -> None:
        self.outcome = Outcome(self.display.name, self.parameter.name, superseded=True)
