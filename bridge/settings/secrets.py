"""Passwords and certificates, from the files that the config names."""

import logging
import os
import ssl
from pathlib import Path
from typing import TypeVar

from bridge.model.errors import FileMistakes
from bridge.model.files import read_text
from bridge.settings.certificates import load_certificates
from bridge.settings.environment import is_add_on
from bridge.settings.fields import Login
from bridge.settings.mistakes import Key, Mistakes
from bridge.settings.mqtt import MqttSettings

log = logging.getLogger(__name__)

CREDENTIAL = "mqtt_password"
CREDENTIAL_STORE = Path("/etc/credstore")
_MAX_PASSWORD_BYTES = 4096

L = TypeVar("L", bound=Login)


def systemd_credential(*, for_service: bool) -> Path | None:
    """A command that is run by hand on the service's config looks where systemd would."""
    folder = os.environ.get("CREDENTIALS_DIRECTORY") or (CREDENTIAL_STORE if for_service else None)
    return Path(folder, CREDENTIAL) if folder and os.path.isfile(Path(folder, CREDENTIAL)) else None  # noqa: PTH113


def with_password(login: L, key: Key, folder: Path, mistakes: Mistakes) -> L:
    """The same settings, with `password` read from `password_file`."""
    if login.password_file is None:
        return login
    key = (*key, "password_file")
    if login.password is not None:
        mistakes.add(key, "give password or password_file, not both")
        return login
    path = _locate(login.password_file, folder)
    try:
        lines = read_text(path, _MAX_PASSWORD_BYTES).split("\n")
    except FileMistakes as error:
        # The path is not repeated, as people put the password itself here.
        mistakes.add(key, f"the file {error.mistakes[0]}{_relative_hint(login.password_file, folder)}")
        return login
    password = "\n".join(line for line in lines if line.strip())
    if not password or "\n" in password or "\0" in password:
        mistakes.add(key, "the file should hold the password on one line, and nothing else")
    elif password != password.strip():
        # Windows' `echo secret > file` leaves one, but a password may have one too.
        log.warning("%s: the line begins or ends with a space, which is taken as part of the password", path)
    return login.model_copy(update={"password": password, "password_file": path})


def complete_mqtt(mqtt: MqttSettings, folder: Path, credential: Path | None, mistakes: Mistakes) -> MqttSettings:
    """The broker's settings with the password read and the certificates found."""
    if credential and mqtt.password is None and mqtt.password_file is None:
        mistakes.variables["mqtt", "password_file"] = f"the systemd credential {CREDENTIAL}"
        mqtt = mqtt.model_copy(update={"password_file": credential})
    mqtt = with_password(mqtt, ("mqtt",), folder, mistakes)
    if mqtt.password and not mqtt.username and not mistakes.at(("mqtt", "username")):
        mistakes.add(("mqtt", "username"), "is missing, and MQTT sends no password without one")
    # An add-on never looks for a broker by mDNS.
    if mqtt.password and not (mqtt.host or mqtt.trust_discovered or is_add_on() or mistakes.at(("mqtt", "host"))):
        mistakes.add(
            ("mqtt", "host"),
            "is missing, and any machine can claim to be the broker by mDNS, so the password is not sent; "
            "name the host, or set trust_discovered = true",
        )
    return _with_certificates(mqtt, folder, mistakes)


def _with_certificates(mqtt: MqttSettings, folder: Path, mistakes: Mistakes) -> MqttSettings:
    files = {name: path for name in ("ca_file", "cert_file", "key_file") if (path := getattr(mqtt, name))}
    for name, path in files.items():
        try:
            _locate(path, folder).open("rb").close()
        except OSError as error:
            mistakes.add(("mqtt", name), f"{_locate(path, folder)} cannot be read: {error.strerror}")
    if mqtt.key_file and not mqtt.cert_file:
        mistakes.add(("mqtt", "cert_file"), "is missing, and key_file is of no use without it")
    elif files and not mqtt.tls:
        mistakes.add(("mqtt", "tls"), f"is false, so {' and '.join(files)} would be ignored; remove one or the other")
    mqtt = mqtt.model_copy(update={name: _locate(path, folder) for name, path in files.items()})
    if files and mqtt.tls and not any(mistakes.at(("mqtt", name)) for name in files):
        for name, mistake in load_certificates(ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), mqtt).items():
            mistakes.add(("mqtt", name), mistake)
    return mqtt


def _locate(path: Path, folder: Path) -> Path:
    # Path.expanduser raises for a user who does not exist.
    return folder / os.path.expanduser(path)  # noqa: PTH111


def _relative_hint(path: Path, folder: Path) -> str:
    return "" if _locate(path, Path()).is_absolute() else f" (a relative path starts at {folder.absolute()})"
