"""The tasks that wait for one link, and the order in which they run. The scheduler's lock guards it."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from bridge.links.display import DisplayState
from bridge.links.plan import Relative
from bridge.links.tasks import Task, Ticket
from bridge.model.parameter import ON, POWER

MAX_COMMANDS = 500
MAX_TASKS = 20_000
EXPIRY_S = 30

SilentUntil = Callable[[DisplayState], float]
"""The time before which nothing may be sent to a display."""


@dataclass
class _Waiting:
    since: float
    """The command's arrival, or its last success: a long command is not waiting while it is being carried out."""
    tasks: dict[Task, None]


class TaskQueue:
    """A task stays here while it runs, and until it has an outcome."""

    def __init__(self) -> None:
        self._commands: dict[Ticket, _Waiting] = {}
        self._sets: dict[DisplayState, list[Task]] = {}
        self._gets: dict[bool, dict[str, list[Task]]] = {False: {}, True: {}}
        """By `in_bulk`, then by register."""
        self._order = itertools.count()
        self._size = 0

    def __len__(self) -> int:
        return len(self._commands)

    def __iter__(self) -> Iterator[Task]:
        return iter([task for waiting in self._commands.values() for task in waiting.tasks])

    @property
    def displays_to_set(self) -> int:
        return len(self._sets)

    def add(self, tasks: list[Task], now: float) -> list[Task]:
        """Queue the tasks of one command. Gives those that are thereby finished: superseded, or turned away."""
        older = {task: old for task in tasks if (old := self._waiting_twin(task))}
        full = len(self) >= MAX_COMMANDS or (self._size and self._size + len(tasks) > MAX_TASKS)
        if full and len(older) < len(tasks):
            for task in tasks:
                task.fail("busy", "too many commands are waiting for this link; wait for their results, and try again")
            return tasks
        self._commands[tasks[0].ticket] = _Waiting(now, dict.fromkeys(tasks))
        self._size += len(tasks)
        for task in tasks:
            task.order = next(self._order)
            row = self._row(task)
            # What waits behind a power-on needs it, so that one keeps its place.
            keeps_place = task in older and task.parameter.name == POWER and task.value == older[task].value == ON
            keeps_place = keeps_place and not any(
                isinstance(other.value, Relative) and other.parameter is task.parameter for other in row
            )
            row.insert(row.index(older[task]) if keeps_place else len(row), task)
        for old in older.values():
            old.supersede()
            self.remove(old, now)
        return list(older.values())

    def remove(self, task: Task, now: float) -> None:
        waiting = self._commands[task.ticket]
        del waiting.tasks[task]
        self._size -= 1
        if task.outcome and not task.outcome.superseded and task.outcome.error in (None, "refused"):
            waiting.since = now
        if not waiting.tasks:
            del self._commands[task.ticket]
        row = self._row(task)
        row.remove(task)
        if not row and task.value is None:
            del self._gets[task.in_bulk][task.parameter.register]
        elif not row:
            del self._sets[task.display]

    def next_sets(self, now: float, silent_until: SilentUntil) -> list[Task]:
        """The set whose turn it is, followed by the same set for other displays. A display's sets keep their order."""
        due = [row[0] for display, row in self._sets.items() if max(row[0].not_before, silent_until(display)) <= now]
        due.sort(key=lambda task: task.order)
        return [task for task in due if _same_set(task, due[0])]

    def riders_of(self, task: Task) -> list[Task]:
        """The other fields of this task's record that the same command sets on the same display."""
        if not _can_ride(task):
            return []
        record = (task.parameter.register, task.parameter.write_code)
        return [
            other
            for other in self._sets[task.display][1:]
            if other.ticket is task.ticket and _can_ride(other)
            if (other.parameter.register, other.parameter.write_code) == record
        ]

    def next_gets(self, now: float, silent_until: SilentUntil, *, in_bulk: bool) -> list[Task]:
        """All that wait for the register whose turn it is."""
        for row in self._gets[in_bulk].values():
            if due := [task for task in row if silent_until(task.display) <= now]:
                return due
        return []

    def gets_like(self, task: Task, registers: list[str]) -> list[Task]:
        """The gets of these registers that wait for the same display."""
        rows = self._gets[task.in_bulk]
        return [other for register in registers for other in rows.get(register, ()) if other.display is task.display]

    def next_set_at(self, silent_until: SilentUntil) -> float:
        return min((max(row[0].not_before, silent_until(each)) for each, row in self._sets.items()), default=math.inf)

    def has_sets_for(self, display: DisplayState) -> bool:
        return display in self._sets

    def is_outdated(self, task: Task) -> bool:
        """Whether a newer set of the same parameter came while this one ran."""
        return any(_is_twin(task, other) and other.order > task.order for other in self._sets.get(task.display, ()))

    def companions(self, task: Task) -> list[Task]:
        """What else the same command asks of the same display."""
        others = self._commands[task.ticket].tasks
        return [other for other in others if other.display is task.display and not other.outcome]

    def overdue(self, now: float, silent_until: SilentUntil) -> list[Task]:
        """Waiting for a monitor's warm-up or required silence does not count."""
        return [
            task
            for waiting in self._commands.values()
            if now - waiting.since >= EXPIRY_S
            for task in waiting.tasks
            if not task.sent and now - max(task.display.lifecycle.waits_until, silent_until(task.display)) >= EXPIRY_S
        ]

    def _row(self, task: Task) -> list[Task]:
        if task.value is None:
            return self._gets[task.in_bulk].setdefault(task.parameter.register, [])
        return self._sets.setdefault(task.display, [])

    def _waiting_twin(self, task: Task) -> Task | None:
        row = self._sets.get(task.display, [])
        return next((other for other in reversed(row) if _is_twin(task, other) and not other.running), None)


def _is_twin(task: Task, other: Task) -> bool:
    """Whether the newer of the two makes the older one pointless. Steps and toggles add up."""
    absolute = not (isinstance(task.value, Relative) or isinstance(other.value, Relative))
    return task.value is not None and absolute and not task.parameter.action and task.parameter is other.parameter


def _can_ride(task: Task) -> bool:
    """A flag `bit` is left out, since some protocols read flags together but write each by a request of its own."""
    parameter = task.parameter
    return bool(parameter.field or parameter.digits) and not (parameter.action or parameter.template)


def _same_set(task: Task, other: Task) -> bool:
    if (task.parameter.name, task.value, task.sent) != (other.parameter.name, other.value, other.sent):
        return False
    return not task.parameter.action or task.ticket is other.ticket
