import json
import threading
from contextlib import closing, suppress
from datetime import datetime
from typing import Annotated

import typer
from paho.mqtt.client import MQTTMessage

from bridge.cli.common import ConfigOption, JsonOption, LogLevelOption, load
from bridge.links.hub import Hub
from bridge.links.listener import Listener
from bridge.model.errors import UserError, quote, suggest
from bridge.model.parameter import Value
from bridge.model.site import Site, Target
from bridge.model.status import STATUS
from bridge.model.values import UNKNOWN, payload
from bridge.mqtt.publisher import OFFLINE, ONLINE
from bridge.service.session import running_bridge


def watch(
    target: Annotated[str | None, typer.Argument(help="A display, a link or a group; all, if left out.")] = None,
    parameters: Annotated[list[str] | None, typer.Argument(help="What to show; everything, if left out.")] = None,
    config: ConfigOption = None,
    as_json: JsonOption = False,
    log_level: LogLevelOption = "error",
) -> None:
    """Print values as they change, until you press Ctrl-C."""
    loaded = load(config, log_level)
    site, names = loaded.site, set(loaded.site.targets)
    if target:
        members = site.target(target).members
        names = {target, *(display.name for _, display in members)}
        groups = {target: site.groups[target]} if target in site.groups else {}
        _check_names(parameters or [], site.target(target))
        site = Site({link.name: link for link, _ in members}, groups)
    printer = _Printer(names, set(parameters or ()), as_json)
    with suppress(KeyboardInterrupt):
        if remote := running_bridge(loaded):
            with closing(remote):
                remote.watch(
                    ["bridge/state", *(f"{name}/+" for name in (names if target else "+"))], printer.on_message
                )
        else:
            _poll(site, printer)


def _check_names(names: list[str], target: Target) -> None:
    known = {"availability", "result", STATUS.name}.union(*(link.profile.parameters for link, _ in target.members))
    for name in names:
        if name not in known:
            raise UserError(f"{target.name} has no parameter {quote(name)}; {suggest(name, sorted(known))}")


class _Printer(Listener):
    def __init__(self, names: set[str], parameters: set[str], as_json: bool) -> None:
        self._names, self._parameters, self._as_json = names, parameters, as_json
        self.output_closed = threading.Event()

    def on_message(self, topic: str, message: MQTTMessage) -> None:
        text = message.payload.decode(errors="replace")
        if not (message.retain and text == UNKNOWN) and not topic.endswith(("/set", "/get")):
            self._print(topic, text)
        if self.output_closed.is_set():
            raise typer.Exit

    def on_value(self, target: str, parameter: str, value: Value | None) -> None:
        self._print(f"{target}/{parameter}", payload(value))

    def on_availability(self, target: str, online: bool) -> None:
        self._print(f"{target}/availability", ONLINE if online else OFFLINE)

    def _print(self, topic: str, text: str) -> None:
        target, _, parameter = topic.partition("/")
        if self._parameters and parameter not in self._parameters:
            return
        if target not in self._names and topic != "bridge/state":
            return
        now = datetime.now().astimezone()
        entry = {"time": now.isoformat(timespec="milliseconds"), "topic": topic, "payload": text}
        try:
            print(json.dumps(entry) if self._as_json else f"{now:%H:%M:%S} {topic} {text}", flush=True)
        except BrokenPipeError:
            self.output_closed.set()


def _poll(site: Site, printer: _Printer) -> None:
    hub = Hub(site)
    hub.listeners.append(printer)
    hub.start()
    try:
        printer.output_closed.wait()
    finally:
        hub.stop()
