"""The demo's monitors, their config, and the commands that it plays and offers."""

import json
import shlex
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from bridge.demo.links import SimulatedLink, toml_table
from bridge.model.files import parse_toml
from bridge.model.loader import load_profile
from bridge.settings import MqttSettings, config_from
from bridge.simulators import Rig

_LINKS = {"wall": ("sharp-pn", 4), "ring": ("mmib", 3), "plasma": ("sony-pfm", 1), "rack": ("qbtm", 1)}
_GROUP = "all"
_SAVED_SETTINGS = ("host", "port", "base_topic", "username", "password", "tls", "ca_file")
_SCRIPT = (
    ("wall/set/volume", "30", "One repeater command sets a whole Sharp chain."),
    ("wall_2/set/input", "DisplayPort", "One monitor of the chain is chosen by its ID."),
    ("ring/set/brightness", "40", "An MMIB ring takes a broadcast; then each board is read back."),
    ("rack/set", json.dumps({"input": "SDI 2", "volume": 8}), "QBTM answers no set, so each is read back."),
    ("wall/set/volume", "99", "A bad value never reaches the wire."),
    (f"{_GROUP}/set/brightness", "25", "A group: one message, four protocols."),
    ("plasma/set/power", "OFF", "The state changes once the Sony has acknowledged."),
)


@dataclass(frozen=True)
class Step:
    topic: str
    payload: str
    caption: str


class Stage:
    def __init__(self, rig: Rig, mqtt: MqttSettings, folder: Path, *, guest: bool) -> None:
        # Home Assistant makes entity IDs of the names, and those of the user's own monitors must stay free.
        self.prefix = "demo_" if guest else ""
        self.group = self.prefix + _GROUP
        self.links = [
            SimulatedLink(rig, self.prefix + name, load_profile(profile), displays)
            for name, (profile, displays) in _LINKS.items()
        ]
        saved = mqtt.model_dump(mode="json", include=set(_SAVED_SETTINGS), exclude_none=True)
        tables = [toml_table("mqtt", saved), *(link.config() for link in self.links)]
        text = "\n\n".join([*tables, toml_table("groups", {self.group: [link.name for link in self.links]})]) + "\n"
        self._path = folder / "demo.toml"
        self._path.touch(0o600)
        self._path.write_text(text, encoding="utf-8")
        # Not `load_config`: the environment may hold the settings of a real bridge.
        self.config = config_from(parse_toml(text, self._path))

    def script(self) -> list[Step]:
        return [Step(f"{self.config.mqtt.base_topic}/{self.prefix}{topic}", *rest) for topic, *rest in _SCRIPT]

    def commands(self) -> list[str]:
        """Lines for a shell that shares neither our folder nor our PATH."""
        mqtt, options = self.config.mqtt, ["-c", str(self._path)]
        commands = [
            [*_program(), "set", f"{self.prefix}wall", "volume", "12", *options],
            [*_program(), "get", f"{self.prefix}rack", *options],
        ]
        # With a login it would need the password on its command line.
        if shutil.which("mosquitto_pub") and not (mqtt.username or mqtt.tls):
            topic = f"{mqtt.base_topic}/{self.prefix}plasma/set/power"
            commands.insert(1, ["mosquitto_pub", "-h", str(mqtt.host), "-p", str(mqtt.port), "-t", topic, "-m", "ON"])
        else:
            commands.insert(1, [*_program(), "set", f"{self.prefix}plasma", "power", "ON", *options])
        return [shlex.join(command) for command in commands]


def _program() -> list[str]:
    started = Path(sys.argv[0])
    return [str(started.absolute())] if started.name == "monitor2mqtt" else [sys.executable, "-m", "bridge"]
