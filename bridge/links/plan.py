"""From a user's words to what each monitor is to do. Nothing that fails here reaches the wire."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from bridge.model.commands import Command
from bridge.model.errors import InvalidValue, quote
from bridge.model.order import by_conditions
from bridge.model.parameter import INPUT, OFF, POWER, Parameter, Value
from bridge.model.profile import Profile
from bridge.model.status import STATUS
from bridge.model.values import accepted, parse

_NAME_LIMIT, _OPTION_LIMIT = 64, 255
_NO_LIMIT = 1e9
TOGGLE, INCREASE, DECREASE = "TOGGLE", "INCREASE", "DECREASE"


@dataclass(frozen=True)
class Relative:
    """A value that is worked out from a fresh read of each display."""

    step: float | None = None
    """What to add to a number; None to toggle a switch."""


@dataclass(frozen=True)
class Step:
    parameter: Parameter
    value: Value | Relative | None = None


@dataclass(frozen=True)
class Mistake:
    name: str
    message: str


def plan(command: Command, profile: Profile, reported: Mapping[str, Parameter]) -> list[Step] | list[Mistake]:
    """All or nothing: one mistake keeps the rest from being sent, since half a scene is seldom wanted.

    `reported` has the parameters whose range or options this display has given.
    """
    if not command.values:
        return [Step(parameter) for parameter in profile.parameters.values() if parameter.readable]
    steps, mistakes = [], []
    for name, given in command.values.items():
        try:
            parameter = STATUS if name == STATUS.name and profile.has_status_sensor else profile.parameter(name)
            steps.append(_step(parameter, reported.get(name), command, given))
        except InvalidValue as error:
            mistakes.append(Mistake(name[:_NAME_LIMIT], str(error)))
    if mistakes:
        because = f"not sent, because of the mistake in {mistakes[0].name}"
        return mistakes + [Mistake(step.parameter.name, because) for step in steps]
    wanted = {step.parameter.name: step.value for step in steps}
    ranked = [step.parameter for step in sorted(steps, key=_rank)]
    return [Step(parameter, wanted[parameter.name]) for parameter in by_conditions(ranked, wanted)]


def _step(parameter: Parameter, own: Parameter | None, command: Command, given: object) -> Step:
    if command.verb == "get":
        if not parameter.readable:
            raise InvalidValue(f"{parameter.name} can be set, but the monitor does not report it")
        return Step(parameter)
    if not parameter.writable:
        raise InvalidValue(f"{parameter.name} can only be read; use get")
    broken = isinstance(given, str) and not given.strip().isprintable()
    if broken or (isinstance(given, float) and not math.isfinite(given)):
        raise InvalidValue(f"{parameter.name} takes {accepted(parameter)}, not {quote(given)}")
    if relative := _relative(parameter, given):
        return Step(parameter, relative)
    if not parameter.reported:
        return Step(parameter, parse(parameter, given))
    if own is None and parameter.kind == "select" and isinstance(given, str) and len(given) <= _OPTION_LIMIT:
        # It may be a name that only the display knows. It is checked once the display has been asked.
        return Step(parameter, given)
    if own is None and parameter.kind == "number":
        return Step(parameter, _parse_open_ended(parameter, given))
    return Step(parameter, parse(own or parameter, given))


def _parse_open_ended(parameter: Parameter, given: object) -> Value:
    """The display may allow more than the profile does."""
    try:
        return parse(parameter.model_copy(update={"max": _NO_LIMIT}), given)
    except InvalidValue:
        return parse(parameter, given)


def _relative(parameter: Parameter, given: object) -> Relative | None:
    word = given.strip().upper() if isinstance(given, str) else None
    if parameter.action:
        return None
    if parameter.kind == "switch" and word == TOGGLE:
        return Relative()
    if parameter.kind != "number":
        return None
    if word in (INCREASE, DECREASE):
        return Relative(parameter.step if word == INCREASE else -parameter.step)
    if not isinstance(given, dict) or "step" not in given:
        return None
    step = given["step"]
    is_number = isinstance(step, int | float) and not isinstance(step, bool) and abs(step) <= _NO_LIMIT
    if len(given) > 1 or not is_number:
        raise InvalidValue(f'a step of {parameter.name} is a number and nothing else, such as {{"step": -5}}')
    if parameter.step % 1 == 0 and step % parameter.step:
        raise InvalidValue(f"a step of {parameter.name} is a multiple of {parameter.step}, not {quote(step)}")
    return Relative(step)


def _rank(step: Step) -> int:
    """The rest needs the monitor on, much of it is kept for each input, and a range may follow another parameter."""
    if step.parameter.name == POWER:
        return 4 if step.value == OFF else 0
    return 1 if step.parameter.name == INPUT else 3 if step.parameter.max_from else 2
