"""Publishing results and job responses: in order, small enough for the broker, and also after an outage."""

import logging
import threading
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from bridge.mqtt.connection import Connection, encode
from bridge.mqtt.folding import Json, fold, shorten
from bridge.mqtt.size_limit import LARGEST_PROBE_BYTES, SizeLimit, packet_size
from bridge.mqtt.tasks import TaskQueue

log = logging.getLogger(__name__)

_MAX_WAITING = 2000
_SMALLEST_BYTES = 400
_PROPERTY_BYTES = 6
_TOO_LARGE = (
    "the job has run, but its response of {size} bytes is too large for the broker; raise the broker's limit, "
    "or stop the bridge and run the job on the command line"
)


class ReplyTo(NamedTuple):
    """Where the sender of an MQTT 5 request wants the answer."""

    topic: str
    correlation_data: bytes | None = None


@dataclass(frozen=True)
class _Reply:
    to: ReplyTo
    content: Json
    text: str

    def size(self, text: str) -> int:
        data = self.to.correlation_data
        return packet_size(self.to.topic, text) + (0 if data is None else len(data) + _PROPERTY_BYTES)


class Replies:
    def __init__(self, connection: Connection, limit: SizeLimit) -> None:
        self._connection, self._limit = connection, limit
        self._waiting: deque[_Reply] = deque(maxlen=_MAX_WAITING)
        self._lock = threading.Lock()
        # A thread of its own, so that a result does not wait for the discovery of a large site.
        self._tasks = TaskQueue()

    def start(self) -> None:
        self._tasks.start()

    def stop(self, timeout_s: float) -> None:
        """Gives the last results a moment to be sent."""
        if self._waiting and self._connection.is_ready:
            sent = threading.Event()
            self._tasks.schedule(sent.set)
            sent.wait(timeout_s)
        self._tasks.stop()

    def send(self, topic: str, content: Json, reply_to: ReplyTo | None = None) -> None:
        """Never waits."""
        places = {topic: ReplyTo(topic)} | ({reply_to.topic: reply_to} if reply_to else {})
        text = encode(content)
        with self._lock:
            for place in places.values():
                reply = _Reply(place, content, text)
                if self._connection.is_ready and not self._waiting and self._limit.surely_fits(reply.size(text)):
                    self._connection.publish(place.topic, text, correlation=place.correlation_data)
                else:
                    self._waiting.append(reply)
                    self.resume()

    def resume(self) -> None:
        """Send what has waited for the broker."""
        self._tasks.schedule(self._send_waiting)

    def _send_waiting(self) -> None:
        while self._waiting:
            reply = self._waiting[0]
            text = next((text for text in self._forms(reply) if self._fits(reply, text)), None)
            with self._lock:
                if self._waiting[0] is reply:
                    self._waiting.popleft()
                if text is None:
                    log.warning(
                        "the answer on %.200r is too large for the broker even when shortened; raise its limit",
                        reply.to.topic,
                    )
                else:
                    self._connection.publish(reply.to.topic, text, correlation=reply.to.correlation_data)

    def _fits(self, reply: _Reply, text: str) -> bool:
        size = reply.size(text)
        # A result can be made smaller, so it does not risk a size that was neither announced nor tried.
        if "outcomes" in reply.content and size > (self._limit.announced or LARGEST_PROBE_BYTES):
            return False
        return self._limit.fits(size)

    def _forms(self, reply: _Reply) -> Iterator[str]:
        """From the whole reply to the shortest."""
        yield reply.text
        content = reply.content
        if "outcomes" not in content:
            message = content["message"][:200] if "error" in content else _TOO_LARGE.format(size=len(reply.text))
            label = {key: content[key] for key in ("error", "transaction") if key in content}
            yield encode({"status": "error", "error": "invalid", "message": message} | label)
            return
        folded = fold(content)
        yield (text := encode(folded))
        most_bytes = min(len(text) * 3 // 4, (self._limit.announced or LARGEST_PROBE_BYTES) - reply.size(""))
        while most_bytes >= _SMALLEST_BYTES:
            yield encode(shorten(folded, most_bytes))
            most_bytes = most_bytes * 3 // 4
