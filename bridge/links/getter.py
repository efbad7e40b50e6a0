"""Answering gets, with a fresh read."""

from functools import partial

from bridge.links.access import GivesWay
from bridge.links.reader import Expectation, Reader
from bridge.links.retries import Retries
from bridge.links.state import LinkState
from bridge.links.tasks import Task
from bridge.model.parameter import Parameter
from bridge.model.status import STATUS
from bridge.protocols.errors import LinkError, Refused
from bridge.protocols.trust import Evidence


class Getter:
    def __init__(self, state: LinkState, reader: Reader, retries: Retries, probe: Parameter) -> None:
        self._state, self._reader, self._retries, self._probe = state, reader, retries, probe

    def get_by_summary(self, tasks: list[Task], gives_way: GivesWay) -> bool:
        """For tasks of one display that one summary carries. False if it has not answered the first of them."""
        covered = self._reader.read_summary(tasks[0].parameter, tasks[0].display, gives_way)
        for task in tasks:
            if task.parameter.register in covered:
                task.succeed(task.display.values.get(task.parameter.name))
        return tasks[0].outcome is not None

    def get(self, tasks: list[Task], gives_way: GivesWay) -> None:
        """For tasks that wait for the same register."""
        in_bulk = tasks[0].in_bulk
        parameter = self._probe if tasks[0].parameter is STATUS else tasks[0].parameter
        displays = list(dict.fromkeys(task.display for task in tasks))
        # Decided before those in standby are left out: a chain without IDs can only be asked as a whole.
        together = len(displays) > 1
        displays = [display for display in displays if not in_bulk or display.lifecycle.serves(parameter)]
        expectations = {} if in_bulk else dict.fromkeys(displays, Expectation(Evidence.ASKED_FOR))
        read = partial(self._reader.read, parameter, together=together, expectations=expectations, gives_way=gives_way)
        readings = self._retries.run(read, displays, parameter)
        for task in tasks:
            reading = readings.get(task.display)
            if task.parameter is STATUS:
                self._state.set_value(task.display, STATUS, task.display.status.value)
                task.succeed(task.display.status.value)
            elif reading is None or (in_bulk and isinstance(reading, Refused)):
                task.succeed(None)
            elif isinstance(reading, LinkError):
                task.fail(reading.code, self._state.explain(task.display, reading))
            else:
                task.succeed(task.display.values.get(task.parameter.name))
