"""A bug report: versions, each link's settings, and every request and reply, in a form that can be replayed."""

import platform
from collections.abc import Iterator
from contextlib import closing, suppress
from importlib.metadata import version
from typing import Any

from bridge import __version__
from bridge.diagnosis.lines import impatient, line_to
from bridge.diagnosis.report.form import MASKED
from bridge.diagnosis.report.privacy import TextMask, holds_address, is_private
from bridge.diagnosis.report.sweep import Progress, Sweep
from bridge.diagnosis.report.writer import heading
from bridge.model.commands import Command
from bridge.model.errors import UserError
from bridge.model.site import Link
from bridge.model.values import payload
from bridge.mqtt.remote import Remote
from bridge.settings import MqttSettings

_LIBRARIES = ("paho-mqtt", "pyserial", "pydantic")


def versions() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    return f"monitor2mqtt {__version__}, Python {platform.python_version()}, {libraries}, {platform.platform()}"


def sweep_port(link: Link, progress: Progress) -> Sweep:
    """Opens the link's port. After Ctrl-C it gives what it has, which is not `finished`."""
    with line_to(impatient(link)) as line:
        sweep = Sweep(link, lambda step: step(line))
        with suppress(KeyboardInterrupt):
            sweep.run(progress)
    return sweep


def ask_running_bridge(settings: MqttSettings, command: Command) -> dict[str, Any]:
    with closing(Remote(settings)) as bridge:
        return bridge.command(command)


def report_through_bridge(settings: MqttSettings, link: Link, mask: TextMask) -> Iterator[str]:
    """Over MQTT, a running bridge gives values, and not the bytes that carried them."""
    yield from heading(link, mask)
    try:
        result = ask_running_bridge(settings, Command(link.name, "get", {}))
    except UserError as error:
        result = {"message": str(error)}
    if "message" in result:
        yield f"given up: {mask(result['message'])}"
    outcomes, parameters = result.get("outcomes", []), link.profile.parameters
    private = {name for name, each in parameters.items() if is_private(link, [each])}
    known = [str(each["value"]) for each in outcomes if each["parameter"] in private and each.get("value")]
    for each in outcomes:
        name, value = each["parameter"], each.get("value")
        if "value" not in each:
            answer = each["error"] if name in private else f"{each['error']}: {mask(each['message'])}"
        elif name in private:
            answer = MASKED
        elif name in parameters and parameters[name].format == "text" and value:
            gives_away = holds_address(parameters[name], value) or any(text in value for text in known)
            answer = MASKED if gives_away else mask.secrets(value)
        else:
            answer = payload(value)
        yield f"{each['display']}/{name}: {answer}"
