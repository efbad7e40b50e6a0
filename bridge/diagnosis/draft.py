"""The config that `init` writes: what was found, with comments on what else may be set."""

import itertools
import json
import os
import stat
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bridge.diagnosis.detect import Detected
from bridge.model.errors import FileMistakes
from bridge.model.loader import load_profile
from bridge.model.site import Site
from bridge.settings import SYSTEM_CONFIG, config_from, usual_places
from bridge.settings.environment import is_add_on
from bridge.settings.mqtt import MQTT_PORT, MQTT_TLS_PORT
from bridge.settings.schema import ENV_PREFIX
from bridge.settings.web import WEB_PORT

_HEAD = """\
# Written by `monitor2mqtt init`. After a change, `monitor2mqtt check` finds mistakes,
# and `monitor2mqtt doctor` tries the broker and the monitors.
"""
_MQTT_HINTS = {
    "host": '# host = "broker.local"  # left out: found by mDNS',
    "username": '# username = "monitor2mqtt"  # with password or password_file',
    "tls": "# tls = true",
    "base_topic": '# base_topic = "monitor2mqtt"  # each bridge on a broker needs its own',
}
_HOME_ASSISTANT = """\
[homeassistant]
enabled = true  # the monitors appear there by themselves
"""
_WEB_HINT = f"# [web]  # turns on the web console, at http://127.0.0.1:{WEB_PORT}/\n"
# An add-on's user has no command line, and gets the broker and the console from Home Assistant.
_ADD_ON_HEAD = "# Written by the set-up page. After a change, restart the add-on; its panel shows any mistakes.\n"
_ADD_ON_HOST_HINT = '# host = "192.0.2.5"  # left out: Home Assistant\'s Mosquitto add-on, which needs no login here'


@dataclass(frozen=True)
class DraftLink:
    name: str
    port: str
    profile: str
    detected: Detected | None = None
    """None for a monitor that did not answer."""
    login: dict[str, str] = field(default_factory=dict)

    @property
    def full_port(self) -> str:
        return self.detected.port_for(self.profile) if self.detected else self.port

    def displays(self) -> dict[str, int | None]:
        """Their names and IDs; empty for one display at the default address."""
        if self.detected is None:
            return {}
        ids = self.detected.answer.ids
        default = load_profile(self.profile).addressing.default_id
        # With no ID given, a request goes to the monitor that is wired to us, whichever ID it has.
        if len(ids) == 1 and default in (None, ids[0]):
            return {}
        numbers = range(1, len(ids) + 1) if self.detected.needs_ids else sorted(id_ or 0 for id_ in ids)
        return {f"{self.name}_{number}": number for number in numbers}


def default_path() -> Path:
    if named := os.environ.get(f"{ENV_PREFIX}CONFIG"):
        return Path(named)
    return SYSTEM_CONFIG if os.access(SYSTEM_CONFIG.parent, os.W_OK) else usual_places()[1]


def render(mqtt: dict[str, Any], links: list[DraftLink], web: dict[str, Any] | None = None) -> str:
    # Left out, the usual port follows `tls` when that is changed later.
    usual = ("port", MQTT_TLS_PORT if mqtt.keys() & {"tls", "ca_file", "cert_file"} else MQTT_PORT)
    mqtt = dict(item for item in mqtt.items() if item != usual)
    head, hints, web_hint = _HEAD, _MQTT_HINTS, _WEB_HINT
    if is_add_on():
        head, hints, web_hint = _ADD_ON_HEAD, hints | {"host": _ADD_ON_HOST_HINT}, ""
    broker = ["[mqtt]", *_assignments(mqtt), *(hint for key, hint in hints.items() if key not in mqtt), ""]
    groups = f"# A group takes commands as one.\n# [groups]\n# all = {_toml([link.name for link in links])}\n"
    console = web_hint if web is None else "\n".join(["[web]  # the web console", *_assignments(web), ""])
    return "\n".join(filter(None, [head, "\n".join(broker), _HOME_ASSISTANT, console, *map(_link, links), groups]))


def site_of(links: list[DraftLink]) -> Site:
    """Raises `FileMistakes` if a config could not hold these links."""
    tables: dict[str, Any] = {}
    for link in links:
        if link.name in tables:
            raise FileMistakes("config", [f"links.{link.name}: the name {link.name!r} is already used"])
        displays = {name: {"id": id_} for name, id_ in link.displays().items()}
        tables[link.name] = {
            "profile": link.profile,
            "port": link.full_port,
            "displays": displays or None,
            **link.login,
        }
    return config_from({"links": tables}).site


def check_writable(path: Path) -> None:
    """Fail now, and not after all the questions."""
    folder = next(each for each in path.absolute().parents if os.path.lexists(each))
    if os.path.exists(path) and not path.is_file():  # noqa: PTH110 (Path.exists may raise)
        raise FileMistakes(path, ["is not a file; name the config itself, such as config.toml"])
    if not (folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)):
        raise FileMistakes(path, [f"cannot be written in {folder}; use sudo, or name another file with --config"])


def write(path: Path, text: str, *, replace: bool) -> Path | None:
    """Gives the name under which an existing file was kept."""
    names = (path.with_name(f"{path.name}.bak{number if number > 1 else ''}") for number in itertools.count(1))
    backup = next(name for name in names if not os.path.lexists(name)) if replace and os.path.lexists(path) else None
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if backup:
            path.replace(backup)
        # It may hold passwords. The installer's folder hands down the service's group, which must be able to read it.
        mode = 0o640 if path.parent.stat().st_mode & stat.S_ISGID else 0o600
        with open(path, "x", encoding="utf-8", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            os.fchmod(file.fileno(), mode)
            file.write(text)
    except OSError as error:
        kept = f"; the old config is in {backup}" if backup and os.path.lexists(backup) else ""
        raise FileMistakes(path, [f"cannot be written: {error.strerror}{kept}"]) from None
    return backup


def _link(link: DraftLink) -> str:
    found, tuning = link.detected, load_profile(link.profile).tuning
    lines = [f"# Found {found}." if found else "# Nothing answered here yet.", f"[links.{link.name}]"]
    lines += _assignments({"profile": link.profile, "port": link.full_port})
    if found:
        lines += _assignments(found.settings)
    elif link.port.startswith(("/", "rfc2217:")):
        lines.append(f"# baudrate = {tuning.baudrate}  # as in the monitor's menu")
    lines += _assignments(link.login)
    displays = link.displays()
    if not displays:
        lines.append(f'# displays.{link.name} = {{ name = "Lobby screen", area = "Lobby" }}')
    elif list(displays.values()) == list(range(1, len(displays) + 1)):
        lines.append(f"displays = {len(displays)}  # {link.name}_1 to {link.name}_{len(displays)}")
        lines.append(
            '# Or, in its place, a line for each: displays.left = { id = 1, name = "Left screen", area = "Lobby" }'
        )
    else:
        lines += [f"displays.{name} = {{ id = {id_} }}" for name, id_ in displays.items()]
    if found and found.needs_ids:
        lines.append("# Until each monitor has an ID of its own, they can only be set all together.")
    lines.append(f"# poll_s = {tuning.poll_s:g}  # seconds between readings of power, input and volume")
    return "\n".join(lines) + "\n"


def _assignments(table: dict[str, Any]) -> list[str]:
    return [f"{key} = {_toml(value)}" for key, value in table.items()]


def _toml(value: object) -> str:
    """JSON's strings, numbers, booleans and lists are also TOML's."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
