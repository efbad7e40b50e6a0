"""The user's side of the broker."""

import json
import socket
import time
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from bench.report import Unsound

T = TypeVar("T")

now = time.monotonic


class Message(NamedTuple):
    at: float
    topic: str
    text: str


class Watcher:
    """A client at QoS 0. It has no thread: it hears while it waits, as the bare port does. Topics lack the base."""

    def __init__(self, port: int, base: str, topics: list[str]) -> None:
        self.messages: list[Message] = []
        self.latest: dict[str, Message] = {}
        self.base = base
        subscribed: list[bool] = []
        self._client = client = Client(CallbackAPIVersion.VERSION2)
        client.on_socket_open = lambda _client, _data, channel: channel.setsockopt(
            socket.IPPROTO_TCP, socket.TCP_NODELAY, 1
        )
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.on_message = self._note
        client.connect("127.0.0.1", port, keepalive=600)
        client.subscribe([(f"{base}/{topic}", 0) for topic in topics])
        self.until(lambda: subscribed, "the subscription")

    def close(self) -> None:
        self._client.disconnect()

    def publish(self, topic: str, payload: object) -> float:
        """Gives the time at which it began."""
        text, at = payload if isinstance(payload, str) else json.dumps(payload), now()
        self._client.publish(f"{self.base}/{topic}", text)
        return at

    def until(self, condition: Callable[[], T], what: str, within_s: float = 30, every_s: float = 0.05) -> T:
        give_up_at = now() + within_s
        while not (found := condition()):
            if now() > give_up_at:
                raise Unsound(f"gave up waiting for {what} after {within_s:g} s")
            self._client.loop(every_s)
        return found

    def pause(self, seconds: float) -> None:
        end = now() + seconds
        while (left := end - now()) > 0:
            self._client.loop(left)

    def states(self, wanted: dict[str, object], since: float, within_s: float = 30) -> float:
        """Wait until each topic has been published with its value. Gives the time at which the last one came."""
        missing = {topic: str(value) for topic, value in wanted.items()}
        unread, last_at = len(self.messages) - len(self.since(since)), since

        def all_came() -> bool:
            nonlocal unread, last_at
            for at, topic, text in self.messages[unread:]:
                if missing.get(topic) == text:
                    del missing[topic]
                    last_at = at
            unread = len(self.messages)
            return not missing

        self.until(all_came, f"{next(iter(wanted))} and the states that go with it", within_s)
        return last_at

    def since(self, at: float) -> list[Message]:
        first = len(self.messages)
        while first and self.messages[first - 1].at >= at:
            first -= 1
        return self.messages[first:]

    def _note(self, _client: Client, _data: object, received: MQTTMessage) -> None:
        message = Message(now(), received.topic.removeprefix(f"{self.base}/"), received.payload.decode())
        self.messages.append(message)
        self.latest[message.topic] = message
