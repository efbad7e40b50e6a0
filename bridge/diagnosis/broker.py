"""A short visit to the broker, which leaves nothing behind and does not disturb a running bridge."""

import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass

from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from bridge.mqtt.client import CONNECT_TIMEOUT_S, BrokerError, hang_up, open_client, refusal
from bridge.settings import MqttSettings

ECHO_TIMEOUT_S = 2.0


class LoginRefused(BrokerError):
    """The broker is there, and does not take this login."""


@dataclass(frozen=True)
class Visit:
    address: str
    carries_messages: bool
    """A message under the base topic came back. A broker drops in silence what its ACL forbids."""
    bridge_online: bool
    carries_discovery: bool
    """Likewise under the discovery prefix; true if none was given."""


def visit_broker(settings: MqttSettings, discovery_prefix: str | None = None) -> Visit:
    token = secrets.token_hex(4)
    state, echo = f"{settings.base_topic}/bridge/state", f"{settings.base_topic}/bridge/doctor"
    # Beside the discovery topics, so that the same ACL line covers it, but not one that Home Assistant reads.
    discovery = f"{discovery_prefix}/device/monitor2mqtt/doctor" if discovery_prefix else echo
    answers: list[ReasonCode] = []
    heard: set[tuple[str, bytes]] = set()
    client = open_client(settings, f"monitor2mqtt-doctor-{token}")
    client.on_connect = lambda _client, _data, _flags, reason, _properties: answers.append(reason)
    client.on_message = lambda _client, _data, message: heard.add((message.topic, bytes(message.payload)))
    address = f"{client.host}:{client.port}"

    def wait(condition: Callable[[], object], timeout_s: float) -> bool:
        deadline = time.monotonic() + timeout_s
        while not condition() and time.monotonic() < deadline and client.loop(0.1) == MQTTErrorCode.MQTT_ERR_SUCCESS:
            pass
        return bool(condition())

    def comes_back(topic: str) -> bool:
        client.subscribe(topic)
        client.publish(topic, token)
        return wait(lambda: (topic, token.encode()) in heard, ECHO_TIMEOUT_S)

    try:
        if not wait(lambda: answers, CONNECT_TIMEOUT_S):
            raise BrokerError(f"the broker at {address} {hang_up(settings)}")
        if answers[0].is_failure:
            raise LoginRefused(refusal(answers[0], settings))
        # The retained state is sent on subscribing, so it has arrived by the time the echo does.
        client.subscribe(state)
        carries_messages, online = comes_back(echo), (state, b"online") in heard
        return Visit(address, carries_messages, online, discovery == echo or comes_back(discovery))
    finally:
        client.disconnect()
