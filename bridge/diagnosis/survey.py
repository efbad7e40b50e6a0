"""The steps of `init` that ask nothing: looking around, trying a broker, and probing a port."""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bridge.diagnosis.advice import silence_advice
from bridge.diagnosis.broker import visit_broker
from bridge.diagnosis.detect import Detected, detect
from bridge.diagnosis.ports import holder_advice, stable_name
from bridge.model.errors import UserError
from bridge.model.loader import load_profile
from bridge.mqtt.brokers import Broker, find_brokers
from bridge.mqtt.client import BrokerError
from bridge.protocols.search import Found, search
from bridge.settings import SYSTEM_CONFIG, MqttSettings, config_from
from bridge.settings.schema import ENV_PREFIX
from bridge.settings.secrets import systemd_credential
from bridge.transports import parse_port


class NothingAnswers(UserError):
    """The port opens, and no family answers on it."""


def look_around() -> tuple[list[Broker], list[Found]]:
    """The brokers and QBTM monitors on the local network; none without a network."""
    brokers: list[Broker] = []
    monitors: list[Found] = []
    with ThreadPoolExecutor() as pool:
        searching = pool.submit(search)
        with suppress(UserError):
            brokers = find_brokers()
        with suppress(UserError):
            monitors = searching.result()
    return brokers, monitors


def broker_settings(mqtt: dict[str, Any], folder: Path) -> MqttSettings:
    """What this [mqtt] table makes. A password from the environment or the credential stays out of the file."""
    if "username" in mqtt and not mqtt.keys() & {"password", "password_file"}:
        if password := os.environ.get(f"{ENV_PREFIX}MQTT__PASSWORD"):
            mqtt = mqtt | {"password": password}
        elif credential := systemd_credential(for_service=folder.absolute() == SYSTEM_CONFIG.parent):
            mqtt = mqtt | {"password_file": str(credential)}
    return config_from({"mqtt": mqtt}, folder).mqtt


def try_broker(settings: MqttSettings) -> None:
    visit = visit_broker(settings)
    if not visit.carries_messages:
        raise BrokerError(f"the broker takes the login, but its ACL passes no message under {settings.base_topic}/")
    print(f"Connected to the broker at {visit.address}.")


def spell_port(given: str) -> str:
    """A port as a config should have it. People type a bare address, or a name that a reboot may change."""
    given = given.strip()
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
    """The shipped profile that the user has named; only its protocol is then tried."""

    def probe(self, port: str, username: str | None = None, password: str | None = None) -> Detected:
        """Raises `NothingAnswers`, `PortUnusable` and `LoginNeeded`."""
        found = detect(
            port,
            protocol=load_profile(self.profile).protocol if self.profile else None,
            username=username,
            password=password,
            patience_s=self.patience_s,
            on_try=lambda what: print(f"  trying {what}", flush=True),
        )
        if found is None:
            endpoint = parse_port(port, 1)
            advice = holder_advice(port) if endpoint.kind == "serial" else []
            advice += silence_advice(self.profile, endpoint)
            raise NothingAnswers("\n  - ".join([f"no monitor answers on {port}", *advice]))
        print(f"Found {found}.")
        if found.answer.remark:
            print(f"It says {found.answer.remark}.")
        if self.profile not in (None, found.answer.profile):
            print(f"The config gets {self.profile}, as --profile says; {found.answer.profile} may fit better.")
        return found
