"""The demo's own MQTT client, which sees the bridge as any other client would."""

import queue
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from paho.mqtt.client import Client, MQTTMessage

from bridge.homeassistant.naming import unique_id
from bridge.mqtt.client import BrokerError, open_client
from bridge.settings import Config, MqttSettings

_PATIENCE_S = 5
_MAX_SWEEPS = 5


@dataclass(frozen=True)
class Message:
    at: float
    topic: str
    payload: str
    stored: bool
    """It was retained, and so may be from an earlier run."""


class Subscriber:
    """Has a thread, on which `heard` is called, and reconnects by itself."""

    def __init__(self, settings: MqttSettings, topics: list[str], heard: Callable[[Message], None]) -> None:
        subscribed = threading.Event()

        def on_connect(client: Client, *_: Any) -> None:
            client.subscribe([(topic, 0) for topic in topics])

        def on_message(_client: Client, _userdata: Any, message: MQTTMessage) -> None:
            heard(Message(time.monotonic(), message.topic, message.payload.decode(errors="replace"), message.retain))

        self._client = client = open_client(settings, f"monitor2mqtt-demo-{secrets.token_hex(2)}")
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_connect, client.on_message = on_connect, on_message
        client.reconnect_delay_set(1, 2)
        client.loop_start()
        if not subscribed.wait(_PATIENCE_S):
            self.close()
            raise BrokerError("the broker does not answer")

    @property
    def connected(self) -> bool:
        return self._client.is_connected()

    def publish(self, topic: str, payload: str, *, retain: bool = False) -> None:
        self._client.publish(topic, payload, retain=retain)

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()


def remove_retained(config: Config) -> None:
    """Clear all that the broker holds for this bridge. It is asked, so no list of ours can be out of date."""
    for sweep in range(_MAX_SWEEPS):
        # The bridge's last words may reach the broker after our first question, so it is always asked twice.
        if not _sweep(config) and sweep:
            return
    raise BrokerError("the broker does not let them be removed")


def _sweep(config: Config) -> int:
    base, prefix = config.mqtt.base_topic, config.homeassistant.discovery_prefix
    messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
    # Discovery first, so that Home Assistant drops each entity before its state turns empty.
    with closing(Subscriber(config.mqtt, [f"{prefix}/+/+/config", f"{base}/#"], messages.put)) as client:

        def all_so_far() -> list[Message]:
            """A broker keeps the order of messages, so our own marks the end of those that it had."""
            mark, found = secrets.token_hex(8), []
            client.publish(f"{base}/bridge/demo", mark)
            try:
                while (message := messages.get(timeout=_PATIENCE_S)).payload != mark:
                    found.append(message)
            except queue.Empty:
                raise BrokerError("the broker does not answer") from None
            return found

        ours = [
            message.topic
            for message in all_so_far()
            if message.payload and (message.topic.startswith(f"{base}/") or f"/{unique_id(base, '')}" in message.topic)
        ]
        for topic in ours:
            client.publish(topic, "", retain=True)
        all_so_far()
    return len(ours)
