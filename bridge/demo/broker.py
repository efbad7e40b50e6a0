"""The demo's broker: an embedded one, or the user's, which is left as it was found."""

import getpass
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from bridge.model.errors import FileMistakes, UserError
from bridge.mqtt.client import BrokerError
from bridge.mqtt.remote import Remote
from bridge.settings import MqttSettings, config_from
from bridge.settings.schema import ENV_PREFIX
from bridge.simulators.broker import EmbeddedBroker

GUEST_BASE_TOPIC = "monitor2mqtt_demo"
"""Apart from that of a real bridge on the same broker, and always the same, so that a run tidies up after a crash."""

_PASSWORD_VARIABLE = f"{ENV_PREFIX}MQTT__PASSWORD"
# The settings that messages about the broker name, as the demo takes them.
_AS_OPTIONS = {
    r"set mqtt\.username, and mqtt\.password or mqtt\.password_file": "give --username",
    r"set mqtt\.tls = true": "give --tls",
    r"mqtt\.(host|port)": "--broker",
    r"mqtt\.username": "--username",
    r"mqtt\.password_file": "--password-file",
    r"mqtt\.ca_file": "--ca-file",
    r"mqtt\.cert_file, mqtt\.key_file": "which only `run` can give",
}


@dataclass(frozen=True)
class BrokerOptions:
    address: str | None
    username: str | None
    password_file: Path | None
    tls: bool
    ca_file: Path | None

    def settings(self) -> MqttSettings | None:
        """Those of the user's broker, which has been reached; None if the demo is to bring its own."""
        given = {"username": self.username, "password_file": self.password_file, "ca_file": self.ca_file}
        table: dict[str, object] = {key: value for key, value in (given | {"tls": self.tls}).items() if value}
        if self.address is None:
            if table:
                raise UserError(f"--{next(iter(table)).replace('_', '-')} is for a broker of your own; give --broker")
            return None
        table |= _host_and_port(self.address) | {"base_topic": GUEST_BASE_TOPIC}
        if self.username and not self.password_file and (password := _password(self.username)):
            table["password"] = password
        try:
            settings = config_from({"mqtt": table}, Path.cwd()).mqtt
            with closing(Remote(settings)) as remote:
                taken = remote.bridge_is_online
        except FileMistakes as error:
            raise UserError(reworded("\n".join(error.mistakes))) from None
        except BrokerError as error:
            raise UserError(reworded(str(error))) from None
        if taken:
            raise UserError(f"another demo is running on this broker, under {GUEST_BASE_TOPIC}/; end that one first")
        return settings


@contextmanager
def embedded_broker() -> Iterator[MqttSettings]:
    with ExitStack() as stack:
        try:
            broker = stack.enter_context(EmbeddedBroker())
        except ImportError:
            raise UserError(
                "the demo's own broker is not installed; install monitor2mqtt with its extra `demo` "
                "(in a checkout: pip install '.[demo]'), or use your broker with --broker HOST:PORT"
            ) from None
        yield MqttSettings(host=broker.host, port=broker.port)


def _host_and_port(address: str) -> dict[str, object]:
    """The address is not repeated in an error, since it may hold a password."""
    form = "--broker should be HOST or HOST:PORT, with a port from 1 to 65535, such as homeassistant.local:1883"
    address = address.strip()
    try:
        url = urlsplit(address if "://" in address else f"mqtt://{address}")
        host, port = url.hostname, url.port
    except ValueError:
        raise UserError(form) from None
    if url.username is not None:
        raise UserError("--broker cannot hold a login; give --username")
    if not host or port == 0 or url.scheme not in ("mqtt", "mqtts", "tcp") or url.path.strip("/") or url.query:
        raise UserError(form)
    return {"host": host} | ({"port": port} if port else {}) | ({"tls": True} if url.scheme == "mqtts" else {})


def _password(username: str) -> str | None:
    if (password := os.environ.get(_PASSWORD_VARIABLE)) or not sys.stdin.isatty():
        return password
    return getpass.getpass(f"The broker's password for {username}: ")


def reworded(message: str) -> str:
    for setting, option in _AS_OPTIONS.items():
        message = re.sub(setting, option, message)
    return message.replace("no password is set", f"give --password-file, or set {_PASSWORD_VARIABLE}")
