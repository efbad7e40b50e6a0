"""A short visit to the broker, which leaves nothing behind and does not disturb a running bridge."""

import secrets
from contextlib import closing
from dataclasses import dataclass

from bridge.mqtt.advice import NO_RETAIN
from bridge.mqtt.client import LoginRefused, Will, connect, new_client_id
from bridge.mqtt.topics import ONLINE, PING, STATE
from bridge.settings import MqttSettings

__all__ = ["LoginRefused", "Visit", "visit_broker"]

ECHO_TIMEOUT_S = 2.0
_PING_S = 0.3


@dataclass(frozen=True)
class Visit:
    address: str
    carries_messages: bool
    """A message under the base topic came back. A broker silently drops what its ACL forbids."""
    bridge_online: bool
    carries_discovery: bool
    """Likewise under the discovery prefix; true if none was given."""
    warning: str = ""
    """What the broker lacks, and after a semicolon what to set."""


def visit_broker(settings: MqttSettings, discovery_prefix: str | None = None) -> Visit:
    token = secrets.token_hex(4)
    state, echo = f"{settings.base_topic}/{STATE}", f"{settings.base_topic}/bridge/doctor"
    # Beside the discovery topics, so that the same ACL line covers it, but not one that Home Assistant reads.
    discovery = f"{discovery_prefix}/device/monitor2mqtt/doctor" if discovery_prefix else echo
    heard: set[tuple[str, bytes]] = set()
    # With a last will like the service's, so that a broker which would refuse the service refuses this visit too.
    # It is empty, so it leaves nothing behind if it is ever published.
    with closing(connect(settings, new_client_id(settings), Will(echo, ""))) as session:
        session.client.on_message = lambda _client, _data, message: heard.add((message.topic, bytes(message.payload)))

        def comes_back(topic: str) -> bool:
            session.subscribe([topic])
            session.wait(lambda: session.is_subscribed, ECHO_TIMEOUT_S)
            session.client.publish(topic, token)
            return session.wait(lambda: (topic, token.encode()) in heard, ECHO_TIMEOUT_S)

        # The retained state is sent on subscribing, so it has arrived by the time the echo does.
        session.subscribe([state])
        carries_messages = comes_back(echo)
        if carries_messages and not (settings.retain and any(topic == state for topic, _ in heard)):
            session.client.publish(f"{settings.base_topic}/{PING}", "ping")
            session.wait(lambda: (state, ONLINE.encode()) in heard, _PING_S)
        online = (state, ONLINE.encode()) in heard
        warning = f"{session.address} {NO_RETAIN}" if settings.retain and not session.can_retain else ""
        return Visit(session.address, carries_messages, online, discovery == echo or comes_back(discovery), warning)
