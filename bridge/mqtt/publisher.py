"""States, availability and results, as topics."""

from collections import deque
from collections.abc import Callable, Iterable

from bridge.links.hub import Hub
from bridge.links.listener import Listener
from bridge.model.commands import Result
from bridge.model.parameter import Value
from bridge.model.values import payload
from bridge.mqtt.connection import Connection
from bridge.mqtt.replies import Replies, ReplyTo
from bridge.mqtt.topics import OFFLINE, ONLINE

__all__ = ["OFFLINE", "ONLINE", "Publisher"]

_BATCH_MESSAGES = 300


class Publisher(Listener):
    def __init__(self, base_topic: str, hub: Hub, connection: Connection, replies: Replies) -> None:
        self._base, self._hub, self._connection, self._replies = base_topic, hub, connection, replies
        self._reply_to: ReplyTo | None = None

    def on_value(self, target: str, parameter: str, value: Value | None) -> None:
        self._connection.publish(f"{self._base}/{target}/{parameter}", payload(value), retain=True)

    def on_availability(self, target: str, online: bool) -> None:
        self._connection.publish(f"{self._base}/{target}/availability", ONLINE if online else OFFLINE, retain=True)

    def on_result(self, result: Result) -> None:
        self._replies.send(f"{self._base}/{result.target}/result", result.as_json(), self._reply_to)

    def answer(self, result: Result, reply_to: ReplyTo | None) -> None:
        """Tell every listener of the hub about a result, and also publish it where its sender asked."""
        with self._hub.lock:
            self._reply_to = reply_to
            try:
                self._hub.listeners.on_result(result)
            finally:
                self._reply_to = None

    def repeat_availability(self, names: Iterable[str], after_batch: Callable[[], None]) -> None:
        self._in_batches(names, self._repeat_availability, after_batch)

    def repeat_values(self, names: Iterable[str], after_batch: Callable[[], None]) -> None:
        """From memory. Where the monitor has not been asked yet, the value that an earlier run retained stays."""
        self._in_batches(names, self._repeat_values, after_batch)

    def _repeat_availability(self, name: str) -> int:
        self.on_availability(name, self._hub.store.online[name])
        return 1

    def _repeat_values(self, name: str) -> int:
        values = self._hub.store.values[name]
        for parameter, value in values.items():
            self.on_value(name, parameter, value)
        return len(values)

    def _in_batches(self, names: Iterable[str], repeat: Callable[[str], int], after_batch: Callable[[], None]) -> None:
        """On a busy site each wait for the hub's lock is long, so it is taken once for many messages.

        `repeat` returns the number of messages that it has published.
        """
        waiting = deque(names)
        while waiting:
            with self._hub.lock:
                count = 0
                while waiting and count < _BATCH_MESSAGES:
                    name = waiting.popleft()
                    count += repeat(name) if name in self._hub.site.targets else 0
            self._connection.keep_pace()
            after_batch()
