"""The demo's monitors, their config, and the commands that it plays and offers."""

import shlex
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from bridge.demo.links import SimulatedLink, toml_table
from bridge.model.errors import InvalidValue
from bridge.model.files import parse_toml
from bridge.model.loader import load_profile
from bridge.model.values import parse
from bridge.settings import MqttSettings, config_from
from bridge.simulators import Rig, all_kinds
from bridge.simulators.kind import Demo

_ALL, _PANELS = "all", "panels"
_SAVED_SETTINGS = ("host", "port", "base_topic", "username", "password", "tls", "ca_file")
_GROUP_PARAMETER, _GROUP_VALUE = "brightness", "25"
_GROUP_ORDER = 80


@dataclass(frozen=True)
class Step:
    topic: str
    payload: str
    caption: str


class DemoSite:
    def __init__(self, rig: Rig, mqtt: MqttSettings, folder: Path, *, guest: bool) -> None:
        # Home Assistant makes entity IDs of the names, and those of the user's own monitors must stay free.
        self.prefix = "demo_" if guest else ""
        demos = {name: kind.demo or Demo(name.replace("-", "_"), order=99) for name, kind in all_kinds().items()}
        self._demos = dict(sorted(demos.items(), key=lambda item: item[1].order))
        self.links = [
            SimulatedLink(rig, self.prefix + demo.link, load_profile(profile), demo.displays)
            for profile, demo in self._demos.items()
        ]
        for link, demo in zip(self.links, self._demos.values(), strict=True):
            for monitor, values in zip(link.port.simulator.monitors, demo.values, strict=False):
                monitor.values.update(values)
        self._panels = [link for link in self.links if _takes(link, _GROUP_PARAMETER, _GROUP_VALUE)]
        groups: dict[str, object] = {
            self.prefix + name: [link.name for link in links]
            for name, links in ((_ALL, self.links), (_PANELS, self._panels))
        }
        saved = mqtt.model_dump(mode="json", include=set(_SAVED_SETTINGS), exclude_none=True)
        tables = [
            toml_table("mqtt", saved),
            *(link.config() for link in self.links),
        ]
        text = "\n\n".join([*tables, toml_table("groups", groups)]) + "\n"
        self._path = folder / "demo.toml"
        self._path.touch(0o600)
        self._path.write_text(text, encoding="utf-8")
        # Not `load_config`: the environment may hold the settings of a real bridge.
        self.config = config_from(parse_toml(text, self._path))

    def script(self) -> list[Step]:
        protocols = len({link.profile.protocol for link in self._panels})
        to_group = (f"{_PANELS}/set/{_GROUP_PARAMETER}", _GROUP_VALUE, f"A group: one message, {protocols} protocols.")
        steps = [(demo.order, step) for demo in self._demos.values() for step in demo.script]
        in_order = sorted([*steps, (_GROUP_ORDER, to_group)], key=lambda each: each[0])
        return [Step(f"{self.config.mqtt.base_topic}/{self.prefix}{topic}", *rest) for _, (topic, *rest) in in_order]

    def commands(self) -> list[str]:
        """Lines for a shell that shares neither our folder nor our PATH."""
        mqtt, options = self.config.mqtt, ["-c", str(self._path)]
        first, on_tcp = self.links[0].name, next(link.name for link in self.links if link.on_tcp)
        # The script ends by switching this one off.
        last = self.script()[-1].topic.removeprefix(f"{mqtt.base_topic}/").partition("/")[0]
        commands = [
            [*_program(), "set", first, "volume", "12", *options],
            [*_program(), "get", on_tcp, *options],
        ]
        # With a login it would need the password on its command line.
        if shutil.which("mosquitto_pub") and not (mqtt.username or mqtt.tls):
            topic = f"{mqtt.base_topic}/{last}/set/power"
            commands.insert(1, ["mosquitto_pub", "-h", str(mqtt.host), "-p", str(mqtt.port), "-t", topic, "-m", "ON"])
        else:
            commands.insert(1, [*_program(), "set", last, "power", "ON", *options])
        return [shlex.join(command) for command in commands]


def _takes(link: SimulatedLink, name: str, value: str) -> bool:
    try:
        parameter = link.profile.parameter(name)
        parse(parameter, value)
    except InvalidValue:
        return False
    return parameter.writable


def _program() -> list[str]:
    started = Path(sys.argv[0])
    return [str(started.absolute())] if started.name == "monitor2mqtt" else [sys.executable, "-m", "bridge"]
