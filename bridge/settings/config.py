"""Finding and loading the config."""

import copy
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from bridge.model.errors import FileMistakes, UserError
from bridge.model.files import read_toml
from bridge.model.site import Site
from bridge.settings.environment import environment_has_links, is_add_on, overlay_environment
from bridge.settings.fields import Login
from bridge.settings.mistakes import Mistakes, validate
from bridge.settings.mqtt import MqttSettings
from bridge.settings.schema import ENV_PREFIX, HomeAssistantSettings, Settings
from bridge.settings.secrets import complete_mqtt, systemd_credential, with_password
from bridge.settings.web import WebSettings, is_loopback

T = TypeVar("T")
Tables = dict[str, Any]

SYSTEM_CONFIG = Path("/etc/monitor2mqtt/config.toml")
ADD_ON_CONFIG = Path("/config/config.toml")


class NoConfig(UserError):
    """No config is named, and none is in the usual places."""


@dataclass(frozen=True)
class Config:
    path: Path | None
    """None if it came from no file."""
    mqtt: MqttSettings
    homeassistant: HomeAssistantSettings
    site: Site
    secrets: tuple[str, ...] = field(repr=False)
    files: tuple[Path, ...] = ()
    """The passwords, certificates and profiles that it names."""
    web: WebSettings | None = None
    """None if the console is off."""

    @property
    def source(self) -> str:
        """Where it came from, for use in a message."""
        return str(self.path or "the config in the environment")


def usual_places() -> list[Path]:
    home = os.environ.get("XDG_CONFIG_HOME") or os.path.expanduser("~/.config")  # noqa: PTH111
    places = [Path("monitor2mqtt.toml"), Path(home, "monitor2mqtt", "config.toml"), SYSTEM_CONFIG]
    return [*places, ADD_ON_CONFIG] if is_add_on() else places


def find_config() -> Path:
    if named := os.environ.get(f"{ENV_PREFIX}CONFIG"):
        return Path(named)
    for path in usual_places():
        try:
            path.stat()
        except PermissionError:
            if path == SYSTEM_CONFIG:
                raise FileMistakes(path, ["cannot be read: Permission denied; use sudo"]) from None
        except OSError:
            continue
        else:
            return path
    places = ", ".join(map(str, usual_places()))
    raise NoConfig(
        f"there is no config at {places}; write one with `monitor2mqtt init`, name one with --config, "
        f"or set {ENV_PREFIX}LINKS__NAME__PROFILE and {ENV_PREFIX}LINKS__NAME__PORT"
    )


def load_config(path: Path | None) -> Config:
    """The config in this file or else in the usual places, with what the environment adds.

    With no file anywhere, the environment alone will do if it describes a link.
    """
    mistakes = Mistakes()
    return _build(*_read(path, mistakes), mistakes)


def load_broker_settings(path: Path | None) -> MqttSettings | None:
    """The `[mqtt]` table alone, which needs no profile or driver. None if `load_config` has a mistake to report."""
    mistakes = Mistakes()
    data, _, folder, credential = _read(path, mistakes)
    try:
        mqtt = complete_mqtt(MqttSettings.model_validate(data.get("mqtt", {})), folder, credential, mistakes)
    except ValidationError:
        return None
    return None if mistakes.lines() or not data.keys() <= Settings.model_fields.keys() else mqtt


def config_from(data: dict[str, Any], folder: Path = Path()) -> Config:
    """The config that these tables make. The environment plays no part."""
    return _build(copy.deepcopy(data), None, folder, None, Mistakes())


def _read(path: Path | None, mistakes: Mistakes) -> tuple[Tables, Path | None, Path, Path | None]:
    """The tables, with the environment laid over them; the file; its folder; and systemd's credential."""
    try:
        path = path or find_config()
    except NoConfig:
        if not environment_has_links():
            raise
    data = read_toml(path) if path else {}
    if not (data.get("links") or environment_has_links()):
        mistakes.add(("links",), "there is none; add a table such as [links.lobby] with a profile and a port")
    overlay_environment(data, mistakes)
    credential = systemd_credential(for_service=path is not None and path.absolute() == SYSTEM_CONFIG)
    return data, path, path.absolute().parent if path else Path.cwd(), credential


def _build(
    data: dict[str, Any], path: Path | None, folder: Path, credential: Path | None, mistakes: Mistakes
) -> Config:
    # Imported here, so that `load_broker_settings` can do without them.
    from bridge.protocols import secrets_of
    from bridge.settings.site import SiteBuilder

    settings = validate(data, mistakes)
    mqtt = complete_mqtt(settings.mqtt, folder, credential, mistakes)
    if settings.homeassistant.enabled and mqtt.base_topic == settings.homeassistant.discovery_prefix:
        mistakes.add(("mqtt", "base_topic"), "is also Home Assistant's discovery prefix; choose another")
    web = settings.web and _complete_web(settings.web, folder, mistakes)
    builder = SiteBuilder(folder, mistakes)
    site = builder.build(settings)
    if lines := mistakes.lines():
        raise FileMistakes(path or "config", lines)
    passwords = [mqtt.password, web.password if web else None]
    passwords += [secret for link in site.links.values() for secret in secrets_of(link)]
    # The credential is left out, as it is systemd that reads it.
    files = [settings.mqtt.password_file and mqtt.password_file, mqtt.ca_file, mqtt.cert_file, mqtt.key_file]
    files += [web.password_file if web else None, *builder.files]
    return Config(path, mqtt, settings.homeassistant, site, _distinct(passwords), _distinct(files), web)


def _complete_web(web: WebSettings, folder: Path, mistakes: Mistakes) -> WebSettings:
    """The console's settings with the password read."""
    login = with_password(Login(password=web.password, password_file=web.password_file), ("web",), folder, mistakes)
    already_wrong = mistakes.at(("web", "password")) or mistakes.at(("web", "password_file"))
    if login.password is not None and not login.password.strip():
        mistakes.add(("web", "password"), "is empty; choose a password, or leave the key out")
    elif login.password is None and not is_loopback(web.host) and not already_wrong:
        mistakes.add(
            ("web", "password"),
            "is missing, and with this web.host anyone on the network could control the displays; "
            'set password or password_file, or use host = "127.0.0.1"',
        )
    return web.model_copy(update={"password": login.password, "password_file": login.password_file})


def _distinct(items: Iterable[T | None]) -> tuple[T, ...]:
    return tuple(dict.fromkeys(filter(None, items)))
