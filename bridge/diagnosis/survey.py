"""The steps of `init` that ask nothing: looking around, trying a broker, and probing a port."""

import os
import re
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from bridge.diagnosis.advice import silence_advice
from bridge.diagnosis.broker import visit_broker
from bridge.diagnosis.detect import Detected, PortUnusable, detect
from bridge.diagnosis.ports import holder_advice, stable_name
from bridge.model.errors import UserError
from bridge.model.loader import load_profile
from bridge.mqtt.brokers import Broker, find_brokers
from bridge.mqtt.client import BrokerError
from bridge.protocols.probing import LoginNeeded
from bridge.protocols.search import Found, search
from bridge.settings import SYSTEM_CONFIG, MqttSettings, config_from
from bridge.settings.schema import ENV_PREFIX
from bridge.settings.secrets import systemd_credential
from bridge.transports import parse_port

T = TypeVar("T")


class NothingAnswers(UserError):
    """The port opens, and no family answers on it."""


def look_around() -> tuple[list[Broker], list[Found]]:
    """The brokers and monitors that answer a search of the local network; none without a network."""
    monitors = search_for_monitors()
    return nearby_brokers(), monitors.result()


def nearby_brokers() -> list[Broker]:
    return _or_nothing(find_brokers)


def search_for_monitors() -> Future[list[Found]]:
    """Some monitors take ten seconds to answer, so the search goes on while other things are done."""
    return in_background(partial(_or_nothing, search))


def in_background(work: Callable[[], T]) -> Future[T]:
    """Unlike an executor's, the thread does not keep the program waiting after Ctrl-C."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def _or_nothing(find: Callable[[], list[T]]) -> list[T]:
    try:
        return find()
    except UserError:
        return []


def broker_settings(mqtt: dict[str, Any], folder: Path) -> MqttSettings:
    """What this [mqtt] table makes. A password from the environment or the credential stays out of the file."""
    if "username" in mqtt and not mqtt.keys() & {"password", "password_file"}:
        if password := os.environ.get(f"{ENV_PREFIX}MQTT__PASSWORD"):
            mqtt = mqtt | {"password": password}
        elif credential := systemd_credential(for_service=folder.absolute() == SYSTEM_CONFIG.parent):
            mqtt = mqtt | {"password_file": str(credential)}
    return config_from({"mqtt": mqtt}, folder).mqtt


def try_broker(settings: MqttSettings, say: Callable[[str], None] = print) -> None:
    visit = visit_broker(settings)
    if not visit.carries_messages:
        raise BrokerError(
            f"the broker takes the login, but passes on no message under {settings.base_topic}/; "
            f"give this user `topic readwrite {settings.base_topic}/#` in the broker's ACL"
        )
    say(f"Connected to the broker at {visit.address}.")


def spell_port(given: str) -> str:
    """A port as a config should have it. People type a bare address, or a name that a reboot may change."""
    given = given.strip()
    if re.fullmatch(r"COM\d+", given, re.IGNORECASE):
        raise UserError(
            f"{given} is a Windows name; here a serial port has a name such as /dev/ttyUSB0, "
            "and `monitor2mqtt discover` lists them"
        )
    if re.fullmatch(r"tty[A-Z]+\d+", given):
        given = f"/dev/{given}"
    port = given if "/" in given else f"tcp://{given}"
    try:
        endpoint = parse_port(port, 1)
    except UserError as error:
        raise UserError(f"the port {error}") from None
    return stable_name(str(Path(port).absolute())) if endpoint.kind == "serial" else port


@dataclass(frozen=True)
class Prober:
    patience_s: float
    profile: str | None = None
    """The shipped profile that the user has named. Other families are tried only to explain a failure."""
    baudrate: int | None = None
    """The only speed to try on a serial port."""
    say: Callable[[str], None] = partial(print, flush=True)  # noqa: RUF009

    def probe(self, port: str, username: str | None = None, password: str | None = None) -> Detected:
        """Raises `NothingAnswers`, `PortUnusable` and `LoginNeeded`."""
        profile = load_profile(self.profile) if self.profile else None
        look = partial(
            detect,
            port,
            baudrate=self.baudrate,
            patience_s=self.patience_s,
            on_try=lambda what: self.say(f"  trying {what}"),
        )
        try:
            found = look(protocol=profile.protocol if profile else None, username=username, password=password)
        except PortUnusable:
            if profile and parse_port(port, 1).kind == "tcp":
                self._blame_profile(port, look)
            raise
        if found is None:
            if profile:
                self._blame_profile(port, look)
            endpoint = parse_port(port, 1)
            advice = holder_advice(port) if endpoint.kind == "serial" else []
            if self.baudrate and endpoint.kind != "tcp":
                advice.append(f"leave out --baudrate, to try other speeds than {self.baudrate}")
            advice += silence_advice(profile, endpoint)
            raise NothingAnswers("\n  - ".join([f"no monitor answers on {port}", *advice]))
        self._tell(found)
        return found

    def _blame_profile(self, port: str, look: Callable[[], Detected | None]) -> None:
        """Raise `NothingAnswers` if another family is there."""
        self.say(f"Nothing answers as {self.profile}, so the other families are tried.")
        try:
            found = look()
        except LoginNeeded as error:
            other, what = error.profile, f"a {error.profile} monitor asks for its login there"
        except PortUnusable:
            return
        else:
            if found is None:
                return
            other, what = found.answer.profile, f"probing finds {found}"
        advice = f"give --profile {other}, or leave --profile out"
        raise NothingAnswers(f"no {self.profile} monitor answers on {port}, but {what}\n  - {advice}")

    def _tell(self, found: Detected) -> None:
        answer = found.answer
        self.say(f"Found {found}.")
        if answer.remark:
            self.say(f"It says: {answer.remark}.")
        if self.profile and not found.fits(load_profile(self.profile)):
            self.say(f"The config gets {self.profile}, as --profile says; {answer.profile} may fit better.")
        elif not self.profile and answer.alternatives and not answer.model:
            self.say(
                f"It did not tell its model, and may also be {' or '.join(answer.alternatives)}. "
                "If it is in standby, switch it on and try again; or name its profile with --profile."
            )
