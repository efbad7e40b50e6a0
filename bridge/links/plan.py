"""From a user's words to what each monitor is to do. Nothing that fails here reaches the wire."""

import math
from dataclasses import dataclass

from bridge.model.commands import Command
from bridge.model.errors import InvalidValue, quote
from bridge.model.parameter import INPUT, OFF, POWER, Parameter, Value
from bridge.model.profile import Profile
from bridge.model.values import accepted, parse

_NAME_LIMIT = 64


@dataclass(frozen=True)
class Step:
    parameter: Parameter
    value: Value | None = None


@dataclass(frozen=True)
class Mistake:
    name: str
    message: str


def plan(command: Command, profile: Profile) -> list[Step] | list[Mistake]:
    """All or nothing: one mistake keeps the rest from being sent, since half a scene is seldom wanted."""
    if not command.values:
        return [Step(parameter) for parameter in profile.parameters.values() if parameter.readable]
    steps, mistakes = [], []
    for name, given in command.values.items():
        try:
            steps.append(_step(profile.parameter(name), command, given))
        except InvalidValue as error:
            mistakes.append(Mistake(name[:_NAME_LIMIT], str(error)))
    if mistakes:
        because = f"not sent, because of the mistake in {mistakes[0].name}"
        return mistakes + [Mistake(step.parameter.name, because) for step in steps]
    return sorted(steps, key=_rank)


def _step(parameter: Parameter, command: Command, given: object) -> Step:
    if command.verb == "get":
        if not parameter.readable:
            raise InvalidValue(f"{parameter.name} can be set, but the monitor does not report it")
        return Step(parameter)
    if not parameter.writable:
        raise InvalidValue(f"{parameter.name} can only be read")
    broken = isinstance(given, str) and not given.strip().isprintable()
    if broken or (isinstance(given, float) and not math.isfinite(given)):
        raise InvalidValue(f"{parameter.name} takes {accepted(parameter)}, not {quote(given)}")
    return Step(parameter, parse(parameter, given))


def _rank(step: Step) -> int:
    """The rest needs the monitor on, and much of it is kept for each input."""
    if step.parameter.name == POWER:
        return 3 if step.value == OFF else 0
    return 1 if step.parameter.name == INPUT else 2
