"""Carrying out sets: to one display or to all at once, and confirmed before they count."""

from bridge.clock import Clock
from bridge.links.poller import Poller
from bridge.links.reader import Reader
from bridge.links.retries import Retries
from bridge.links.state import DisplayState, LinkState
from bridge.links.tasks import Task, Written
from bridge.model.errors import InvalidValue
from bridge.model.parameter import INPUT, ON, POWER, Parameter, Raw
from bridge.model.values import UnknownCode, decode, encode, payload, time_value
from bridge.protocols.driver import Driver
from bridge.protocols.errors import Clamped, Garbled, LinkError, Refused, Unaddressable, Unreachable

Acknowledgements = dict[DisplayState, bool | LinkError]

_CHECK_AFTER_S = 1
"""An acknowledged value is read once, a moment later, since some monitors acknowledge and do nothing."""
_READ_AGAIN_S = 0.25
_WRITE_AGAIN_S = 0.5
# How long a monitor may take to show a new value. Switching on may take the whole warm-up.
_TAKES_S = {POWER: 5, INPUT: 3}


class Writer:
    """Leaves each task with an outcome, or with a time at which to go on."""

    def __init__(
        self, driver: Driver, state: LinkState, reader: Reader, retries: Retries, poller: Poller, clock: Clock
    ) -> None:
        self._driver, self._state, self._reader, self._retries = driver, state, reader, retries
        self._poller, self._clock, self._tuning = poller, clock, driver.link.tuning

    def write(self, tasks: list[Task]) -> None:
        """The same set for several displays is one broadcast where that can be; otherwise only the first is done."""
        parameter = tasks[0].parameter
        if (parameter.is_part or parameter.by_input) and not self._driver.chained:
            tasks = tasks[:1]
        raws = self._encode(tasks)
        if not (tasks := [task for task in tasks if task in raws]):
            return
        raw = raws[tasks[0]]
        broadcast = len(tasks) > 1 and len(set(raws.values())) == 1

        def attempt(displays: list[DisplayState]) -> Acknowledgements:
            nonlocal broadcast, tasks
            try:
                if broadcast and len(displays) == len(tasks):
                    if self._driver.can_broadcast(parameter, raw):
                        answers = self._driver.broadcast(parameter, raw)
                        return {display: answers[display.id] for display in displays}
                    broadcast = False
            except LinkError as error:
                return dict.fromkeys(displays, error)
            if not broadcast:
                tasks, displays = tasks[:1], displays[:1]
            return {display: self._write_one(parameter, raw, display) for display in displays}

        answers = self._retries.run(attempt, [task.display for task in tasks], parameter)
        for task in tasks:
            task.writes += 1
            answer = answers[task.display]
            if isinstance(answer, LinkError):
                self._write_failed(task, answer, together=broadcast)
            else:
                self._write_done(task, Written(raw, self._clock.now(), answer, broadcast))

    def read_back(self, tasks: list[Task]) -> None:
        parameter, written = tasks[0].parameter, tasks[0].written
        assert written
        together = written.broadcast or len(tasks) > 1
        readings = self._retries.run(
            lambda displays: self._reader.read(parameter, displays, together=together, expected=self._expected(tasks)),
            [task.display for task in tasks],
            parameter,
        )
        for task in tasks:
            self._judge(task, readings[task.display])

    def _expected(self, tasks: list[Task]) -> Raw | None:
        """The value that one reply is enough to confirm. There is none if the set may well not have taken."""
        written = tasks[0].written
        assert written
        in_doubt = self._driver.line.faults or any(
            task.writes > 1 or self._state.is_warming(task.display) or not task.display.can_answer(task.parameter)
            for task in tasks
        )
        return None if written.disproved or (in_doubt and not written.acknowledged) else written.raw

    def _encode(self, tasks: list[Task]) -> dict[Task, Raw]:
        parameter, together = tasks[0].parameter, len(tasks) > 1
        needed = parameter if parameter.is_part else None
        if parameter.by_input and not needed:
            needed = self._driver.link.profile.parameters.get(INPUT)
        readings = {}
        if needed and needed.readable:
            readings = self._retries.run(
                lambda displays: self._reader.read(needed, displays, together=together),
                [task.display for task in tasks],
                needed,
            )
        raws = {}
        for task in tasks:
            assert task.value is not None
            value, reading = task.value, readings.get(task.display)
            if parameter.kind == "button" and parameter.format:
                value = time_value(parameter, self._clock.local_time())
            if isinstance(reading, LinkError):
                self._defer_or_fail(task, reading)
                continue
            try:
                raws[task] = encode(parameter, value, register=reading, input_code=self._state.input_code(task.display))
            except InvalidValue as error:
                task.fail("invalid", str(error))
        return raws

    def _write_one(self, parameter: Parameter, raw: Raw, display: DisplayState) -> bool | LinkError:
        self._driver.impatient = self._state.delays_others(display)
        try:
            return self._driver.write(parameter, raw, display.id)
        except LinkError as error:
            return error
        finally:
            self._driver.impatient = False

    def _write_done(self, task: Task, written: Written) -> None:
        display, parameter = task.display, task.parameter
        display.unchecked.pop(parameter.register, None)
        if written.acknowledged:
            self._state.heard(display)
        if parameter.name == POWER and display.online and display.values.get(POWER) != task.value and task.writes == 1:
            self._state.power_changes(display, task.value or ON)
        doubtful = not written.acknowledged or parameter.register in display.distrusted
        warming = self._state.is_warming(display) and parameter.name != POWER
        if parameter.readable and (doubtful or warming or parameter.read_back or self._tuning.read_back):
            task.written = written
        elif written.acknowledged:
            self._take_acknowledgement(task, written.raw)
        else:
            self._write_failed(task, Garbled("the reply was unclear", uncertain=True), together=False)

    def _take_acknowledgement(self, task: Task, raw: Raw) -> None:
        display, parameter = task.display, task.parameter
        if parameter.readable:
            self._state.record(display, parameter, raw)
            # Power may come back as another code for the same thing, and a clock moves on.
            if parameter.name != POWER and parameter.shape == "number":
                display.unchecked[parameter.register] = raw
        elif not parameter.action:
            self._state.set_value(display, parameter, task.value)
        self._poller.check(display, parameter, _CHECK_AFTER_S)
        self._succeed(task)

    def _succeed(self, task: Task) -> None:
        display, parameter = task.display, task.parameter
        task.succeed(task.value if parameter.action else display.values.get(parameter.name))
        display.confirmed_at[parameter.name] = self._clock.now()
        if not parameter.standby and parameter.readable:
            self._state.end_warm_up(display)
        if parameter.refresh or parameter.action:
            self._poller.refresh(display, live_only=not parameter.refresh)

    def _write_failed(self, task: Task, error: LinkError, *, together: bool) -> None:
        self._state.failed(task.display, error)
        if isinstance(error, Clamped) and task.parameter.readable:
            found = self._reader.read(task.parameter, [task.display], together=together)[task.display]
            reported = "" if isinstance(found, LinkError) else f"; {self._reported(task)}"
            task.fail(error.code, f"{error}{reported}")
            return
        if error.uncertain and not isinstance(error, Refused):
            task.display.unchecked.pop(task.parameter.register, None)
            self._poller.check(task.display, task.parameter)
        self._defer_or_fail(task, error)

    def _defer_or_fail(self, task: Task, error: LinkError) -> None:
        display, parameter = task.display, task.parameter
        unsafe = parameter.action and error.uncertain
        hopeless = isinstance(error, Unaddressable) or (isinstance(error, Unreachable) and not error.transient)
        if self._state.is_warming(display) and not (unsafe or hopeless):
            task.written, task.not_before = None, self._clock.now() + _WRITE_AGAIN_S
        elif isinstance(error, Refused):
            task.fail(error.code, f"{error}{'' if display.can_answer(parameter) else '; it is in standby'}")
        else:
            task.fail(error.code, f"{error}{'; it may have arrived, so it was not sent again' if unsafe else ''}")

    def _judge(self, task: Task, reading: Raw | LinkError) -> None:
        display, parameter, written, now = task.display, task.parameter, task.written, self._clock.now()
        assert written
        if not isinstance(reading, LinkError) and self._shows(task, reading, written.raw):
            self._succeed(task)
            return
        written.disproved |= not isinstance(reading, LinkError) or parameter.register in display.distrusted
        takes_s = _TAKES_S.get(parameter.name, _WRITE_AGAIN_S)
        if parameter.name == POWER and task.value == ON:
            takes_s = max(self._tuning.warm_up_s, _WRITE_AGAIN_S)
        may_be_lost = not written.acknowledged and task.writes < self._tuning.attempts
        too_early = self._state.is_warming(display) and parameter.name != POWER
        answers = not isinstance(reading, LinkError) or isinstance(reading, Refused)
        if now >= written.at + _WRITE_AGAIN_S and (too_early or (may_be_lost and answers)):
            self._retries.count += 1
            task.written = None
        elif now < written.at + takes_s and (answers or self._state.is_warming(display)):
            task.not_before = now + _READ_AGAIN_S
        elif isinstance(reading, LinkError) and written.acknowledged and not written.disproved:
            self._take_acknowledgement(task, written.raw)
        else:
            if parameter.name == POWER:
                self._state.end_warm_up(display)
            if isinstance(reading, LinkError):
                self._poller.check(display, parameter)
                self._defer_or_fail(task, reading)
            else:
                task.fail("refused", f"the monitor did not take {task.value}; {self._reported(task)}")

    def _shows(self, task: Task, reading: Raw, written: Raw) -> bool:
        """By meaning: a value may have two codes, and a code may stand for the value nearest to the one asked for."""
        input_code = self._state.input_code(task.display)
        try:
            return len({decode(task.parameter, raw, input_code=input_code) for raw in (reading, written)}) == 1
        except UnknownCode:
            return False

    @staticmethod
    def _reported(task: Task) -> str:
        standby = "" if task.display.can_answer(task.parameter) else ", and is in standby"
        return f"it reports {payload(task.display.values.get(task.parameter.name))}{standby}"
