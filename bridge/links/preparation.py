"""From the value of a set to what is written. This may take a fresh read of the record, the input or the value."""

from collections.abc import Generator
from functools import partial
from typing import Any

from bridge.clock import Clock
from bridge.links.plan import Relative
from bridge.links.reader import Expectation, Reader
from bridge.links.state import LinkState
from bridge.links.steps import Call, Read, Request, Wait
from bridge.links.tasks import Task
from bridge.model.errors import InvalidValue
from bridge.model.limits import on_input
from bridge.model.parameter import INPUT, OFF, ON, POWER, InputOptions, Parameter, Raw, Value
from bridge.model.profile import Profile
from bridge.model.values import encode, parse, stepped, time_value
from bridge.protocols.errors import LinkError, Refused
from bridge.protocols.trust import Evidence

_OTHERS_S = 0.02
"""How often a toggle looks whether the other displays of its target have been read."""


class Preparation:
    """Its generators raise `InvalidValue`, or the `LinkError` of a failed read."""

    def __init__(self, task: Task, profile: Profile, state: LinkState, reader: Reader, clock: Clock) -> None:
        self._task, self._display, self._profile = task, task.display, profile
        self._state, self._reader, self._clock = state, reader, clock
        self.values: dict[Task, Value] = {}
        """What the task and its riders are to become."""

    def raw(self) -> Generator[Request, Any, Raw]:
        parameter = self._task.parameter
        tasks = [self._task, *(rider for rider in self._task.riders if not rider.outcome)]
        # Once it may have arrived, a step is not worked out again, or it would be made twice.
        self.values = {task: self.values[task] for task in tasks if task in self.values and self._task.sent}
        for task in tasks:
            if task not in self.values:
                self.values[task] = yield from self._absolute(task)
        raw: Raw | None = None
        if (
            parameter.digits
            and parameter.whole_with
            and {each.parameter.name for each in tasks} >= set(parameter.whole_with)
        ):
            raw = "0" * max(each.parameter.digits[1] for each in tasks if each.parameter.digits)
        elif parameter.is_part and not parameter.template:
            raw = yield from self._read(parameter)
        input_code = self._state.input_code(self._display)
        for task, value in self.values.items():
            raw = encode(self._display.own(task.parameter), value, register=raw, input_code=input_code)
        assert raw is not None
        return raw

    def _absolute(self, task: Task) -> Generator[Request, Any, Value]:
        parameter, value = task.parameter, task.value
        assert value is not None
        if parameter.kind == "button":
            return time_value(parameter, self._clock.local_time()) if parameter.format else str(value)
        if isinstance(value, Relative) and value.step is None:
            return (yield from self._toggled(task))
        own = yield from self._own(parameter, value)
        if not isinstance(value, Relative):
            if own is parameter and not parameter.reported:
                return value
            try:
                return parse(own, value)
            except InvalidValue as error:
                raise InvalidValue(f"on this {'input' if parameter.by_input else 'display'}, {error}") from None
        current = yield from self._current(parameter)
        if isinstance(current, str):
            raise InvalidValue(f"{parameter.name} is not a number, so it takes no step")
        return stepped(own, current, value.step or 0)

    def _own(self, parameter: Parameter, value: Value | Relative) -> Generator[Request, Any, Parameter]:
        """The parameter with the range or options that hold now. They are read only if that can make a difference."""
        display = self._display
        if parameter.reported and parameter.name not in display.limits_asked:
            yield from self._learn_limits(parameter)
        if parameter.max_from and (source := self._readable(parameter.max_from.parameter)):
            known = display.values.get(source.name) is not None
            if not (known and _is_within(value, display.own(parameter))):
                yield from self._read(source, refusal_is_fine=True)
        own = display.own(parameter)
        ranges = [each for each in parameter.by_input if not each.options]
        matters = parameter.codes_follow_input or not all(_is_within(value, each) for each in ranges)
        if not (matters and (source := self._readable(INPUT))):
            return own
        reading = yield from self._read(source, refusal_is_fine=not parameter.codes_follow_input)
        return own if reading is None else on_input(own, self._state.input_code(display))

    def _learn_limits(self, parameter: Parameter) -> Generator[Request, Any, None]:
        display = self._display
        error = yield Call(partial(self._reader.learn_limits, parameter, display))
        if error:
            self._state.failed(display, error)
        if error and not (error.transient and parameter.readable):
            raise error
        # A read asks for the limits again, with the usual retries. It also fails if the display is not ready.
        if error or (parameter.options and parameter.readable and parameter.name not in display.limits_asked):
            yield from self._read(parameter)

    def _toggled(self, task: Task) -> Generator[Request, Any, Value]:
        """All displays of the target go off if any is on, and otherwise on."""
        parameter, readings = task.parameter, task.ticket.toggles[task.parameter.name]
        if readings[task] is None:
            try:
                readings[task] = (yield from self._current(parameter)) == ON
            except LinkError as error:
                can_sleep = self._display.mac or self._profile.timing.silent_in_standby
                if parameter.name != POWER or isinstance(error, Refused) or not can_sleep:
                    raise
                readings[task] = False
        while (any_is_on := task.ticket.any_is_on(parameter.name)) is None:
            yield Wait(_OTHERS_S)
        return OFF if any_is_on else ON

    def _current(self, parameter: Parameter) -> Generator[Request, Any, Value]:
        if parameter.readable:
            yield from self._read(parameter, Evidence.ASKED_FOR)
        if (value := self._display.values.get(parameter.name)) is None:
            raise InvalidValue(f"the present value of {parameter.name} is not known; set it to a value first")
        return value

    def _readable(self, name: str) -> Parameter | None:
        parameter = self._profile.parameters.get(name)
        return parameter if parameter and parameter.readable else None

    @staticmethod
    def _read(
        parameter: Parameter, evidence: Evidence = Evidence.NONE, *, refusal_is_fine: bool = False
    ) -> Generator[Request, Any, Raw | None]:
        reading: Raw | LinkError = yield Read(parameter, Expectation(evidence))
        if not isinstance(reading, LinkError):
            return reading
        if refusal_is_fine and isinstance(reading, Refused):
            return None
        raise reading


def _is_within(value: Value | Relative, bounds: Parameter | InputOptions) -> bool:
    if isinstance(value, str | Relative):
        return False
    return (bounds.min is None or bounds.min <= value) and (bounds.max is None or value <= bounds.max)
