"""Running the procedures of sets, with one exchange for all displays wherever they ask for the same."""

from collections.abc import Callable
from functools import partial

from bridge.links.access import Access
from bridge.links.display import DisplayState
from bridge.links.procedure import SetProcedure, Tools
from bridge.links.steps import Call, Read, Request, Wait, Write, Written
from bridge.links.tasks import Task
from bridge.model.parameter import OFF, POWER
from bridge.protocols.errors import LinkError, Silence

Acknowledgements = dict[DisplayState, bool | LinkError]
MayBroadcast = Callable[[list[Task]], bool]
"""Whether a write for these tasks may reach every display of the link."""


class Writer:
    def __init__(self, access: Access, tools: Tools) -> None:
        self._access, self._tools, self._driver = access, tools, access.driver

    def advance(self, tasks: list[Task], may_broadcast: MayBroadcast) -> None:
        """Carry on with the first task until it ends or has to wait. The others share its exchanges where they can."""
        lead, moved = tasks[0], set()
        for task in tasks:
            if task.steps is None:
                task.steps = SetProcedure(task, self._tools).run()
                self._resume(task, None)
            elif isinstance(task.request, Wait):
                self._resume(task, None)
        while (request := lead.request) and self._may_go(lead):
            peers = [task for task in tasks if _is_alike(request, task.request) and self._may_go(task)]
            for task, answer in self._serve(request, peers, may_broadcast).items():
                self._resume(task, answer)
                moved.add(task)
        for task in tasks:
            if task in moved and isinstance(task.request, Write):
                self._resume(task, None)

    def _may_go(self, task: Task) -> bool:
        silent_until = self._tools.state.silent_until(task.display)
        return not isinstance(task.request, Wait) and self._tools.clock.now() >= silent_until

    def _resume(self, task: Task, answer: object) -> None:
        assert task.steps
        try:
            task.request = task.steps.send(answer)
        except StopIteration:
            task.steps = task.request = None
        if isinstance(task.request, Wait):
            task.not_before = self._tools.clock.now() + task.request.seconds

    def _serve(self, request: Request, tasks: list[Task], may_broadcast: MayBroadcast) -> dict[Task, object]:
        if isinstance(request, Call):
            return {tasks[0]: request.function()}
        if isinstance(request, Write):
            return self._write(request, tasks if len(tasks) > 1 and may_broadcast(tasks) else tasks[:1])
        assert isinstance(request, Read)
        return self._read(request, tasks if self._driver.chained else tasks[:1])

    def _read(self, request: Read, tasks: list[Task]) -> dict[Task, object]:
        expectations = {task.display: task.request.expectation for task in tasks if isinstance(task.request, Read)}
        together = request.whole_chain or len(tasks) > 1
        read = partial(self._tools.reader.read, request.parameter, together=together, expectations=expectations)
        readings = self._tools.retries.run(read, list(expectations), request.parameter)
        return {task: readings[task.display] for task in tasks}

    def _write(self, request: Write, tasks: list[Task]) -> dict[Task, object]:
        """One broadcast if the driver can, with single writes for those that it fails; or else the first task alone."""
        parameter, raw, driver = request.parameter, request.raw, self._driver
        what, broadcast = f"set {parameter.name}", len(tasks) > 1

        def attempt(displays: list[DisplayState]) -> Acknowledgements:
            nonlocal broadcast, tasks
            if broadcast and len(displays) == len(tasks):
                try:
                    broadcast = driver.can_broadcast(parameter, raw)
                except LinkError as error:
                    return dict.fromkeys(displays, error)
                if broadcast:
                    answers = self._access.all(displays, what, partial(driver.broadcast, parameter, raw))
                    return _allowing_for_standby(request, answers)
                tasks, displays = tasks[:1], displays[:1]
            return {
                each: self._access.one(each, what, partial(driver.write, parameter, raw, each.id)) for each in displays
            }

        answers = self._tools.retries.run(attempt, [task.display for task in tasks], parameter, writing=True)
        return {task: Written(answers[task.display], broadcast) for task in tasks}


def _allowing_for_standby(request: Write, answers: Acknowledgements) -> Acknowledgements:
    """On some chains only the first monitor answers a change of power. The rest are then confirmed by reading."""
    if request.parameter.name != POWER or True not in answers.values():
        return answers
    to_off = request.raw in request.parameter.options.get(OFF, ())
    return {
        display: False if isinstance(answer, Silence) and (to_off or display.switched_off) else answer
        for display, answer in answers.items()
    }


def _is_alike(one: Request, other: Request | None) -> bool:
    if isinstance(one, Read) and isinstance(other, Read):
        return one.parameter is other.parameter
    if isinstance(one, Write) and isinstance(other, Write):
        return one.parameter is other.parameter and one.raw == other.raw
    return one is other
