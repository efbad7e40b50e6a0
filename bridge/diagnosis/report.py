"""What a bug report needs: versions, a link's settings, and every parameter's reply with the bytes that carried it."""

import platform
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from importlib.metadata import version
from typing import Any

from bridge import __version__
from bridge.diagnosis.lines import failure_of, impatient, line_to
from bridge.model.commands import Command
from bridge.model.errors import UserError
from bridge.model.parameter import Parameter, Raw
from bridge.model.site import Display, Link
from bridge.model.values import UnknownCode, decode, payload
from bridge.mqtt.remote import Remote
from bridge.protocols import driver_for
from bridge.protocols.driver import Driver
from bridge.protocols.errors import LinkError, Refused, Unaddressable
from bridge.protocols.trace import show
from bridge.settings import MqttSettings

_LIBRARIES = ("paho-mqtt", "pyserial", "pydantic")


def versions() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    return f"monitor2mqtt {__version__}, Python {platform.python_version()}, {libraries}, {platform.platform()}"


def report_link(link: Link) -> Iterator[str]:
    """Lines of text, as they come. It only reads."""
    yield from _heading(link)
    trace: list[str] = []
    with line_to(impatient(link)) as line:
        began = line.clock.now()
        line.trace.observers.append(
            lambda event: trace.append(f"  {event.at - began:8.3f} {event.direction} {show(event.data)}")
        )
        driver = driver_for(impatient(link), line)
        for display in link.displays:
            for text in _report_display(driver, display):
                yield from trace
                trace.clear()
                yield text
    yield from trace


def report_through_bridge(settings: MqttSettings, link: Link) -> Iterator[str]:
    return report_values(link, partial(ask_running_bridge, settings))


def ask_running_bridge(settings: MqttSettings, command: Command) -> dict[str, Any]:
    with closing(Remote(settings)) as bridge:
        return bridge.command(command)


def report_values(link: Link, command: Callable[[Command], dict[str, Any]]) -> Iterator[str]:
    """A running bridge gives values, and not the bytes that carried them. `command` gives its result as JSON."""
    yield from _heading(link)
    try:
        result = command(Command(link.name, "get", {}))
    except UserError as error:
        result = {"message": str(error)}
    if "message" in result:
        yield f"given up: {result['message']}"
    for each in result.get("outcomes", []):
        answer = payload(each["value"]) if "value" in each else f"{each['error']}: {each['message']}"
        yield f"{each['display']}/{each['parameter']}: {answer}"


def _heading(link: Link) -> Iterator[str]:
    yield f"== link {link.name}: {link.profile.name} on {link.port}"
    yield " ".join(f"{key}={value}" for key, value in (link.tuning.model_dump() | link.dialect).items())


def _report_display(driver: Driver, display: Display) -> Iterator[str]:
    yield f"-- display {display.name}, ID {'none' if display.id is None else display.id}"
    there = False
    for parameters in driver.link.profile.registers.values():
        # A monitor may meet an unknown parameter with silence. Only if it is gone is the rest given up.
        if not there and (error := failure_of(driver, display)) and not isinstance(error, Refused | Unaddressable):
            yield f"given up: {error}"
            return
        try:
            raw, there = _read(driver, parameters[0], display), True
        except LinkError as error:
            there = isinstance(error, Refused)
            yield from (f"{each.name} [{each.code}]: {error.code}: {error}" for each in parameters)
        else:
            yield from (f"{each.name} [{each.code}]: raw {raw!r} = {_meaning(each, raw)}" for each in parameters)


def _read(driver: Driver, parameter: Parameter, display: Display) -> Raw:
    try:
        return driver.read(parameter, display.id)
    except Unaddressable:
        # A monitor without an ID is heard only along with its whole chain.
        answer = driver.read_all(parameter)[display.id]
    if isinstance(answer, LinkError):
        raise answer
    return answer


def _meaning(parameter: Parameter, raw: Raw) -> str:
    try:
        return payload(decode(parameter, raw)) + (
            " (unless the input gives it another meaning)" * bool(parameter.by_input)
        )
    except UnknownCode:
        return "not in the profile"
