"""Finding out how large a message the broker takes.

Only some brokers announce their limit. Others close the connection on a larger message, or drop it without a word
(Mosquitto's `message_size_limit`). So before the first message of a new size, the bridge sends itself a probe of that
size, and then a short marker. If the marker comes back alone, the probe was dropped.
"""

import logging
import threading

from bridge.mqtt.connection import Connection, ConnectionLost, Message, encode
from bridge.mqtt.session import Session

log = logging.getLogger(__name__)

LARGEST_PROBE_BYTES = 1_000_000

_ALWAYS_FITS_BYTES = 2000
_HEADER_BYTES = 8
_ROUNDING_BYTES = 128
_ANSWER_S, _OVERTAKEN_S = 10, 0.1


def packet_size(topic: str, text: str) -> int:
    return _HEADER_BYTES + len(topic.encode()) + (len(text) if text.isascii() else len(text.encode()))


class SizeLimit:
    def __init__(self, base_topic: str, connection: Connection) -> None:
        self._topic, self._connection = f"{base_topic}/bridge/probe", connection
        self._session: Session | None = None
        self._passed = _ALWAYS_FITS_BYTES
        self._dropped: float = float("inf")
        """The largest size that passed on this session, and the smallest that was dropped."""
        self._was_disconnected = False
        self._ceiling: float = float("inf")
        """For a broker that disconnects. It outlasts the session, since finding it interrupts the service."""
        self._probes = 0
        self._echo, self._marker = threading.Event(), threading.Event()
        self._lock = threading.Lock()
        self._reported: set[str] = set()
        connection.subscribe(self._topic, self._on_message)

    @property
    def announced(self) -> int | None:
        return session.max_packet_bytes if (session := self._connection.session) else None

    def surely_fits(self, size: int) -> bool:
        """Never waits."""
        passed = self._passed if self._session is self._connection.session else _ALWAYS_FITS_BYTES
        return size <= min(passed, self.announced or size)

    def fits(self, size: int) -> bool:
        """May wait for a probe, so it is not for the network thread. Raises `ConnectionLost`."""
        with self._lock:
            if not (session := self._connection.session) or not self._connection.is_ready:
                raise ConnectionLost
            if session is not self._session:
                self._passed, self._dropped, self._session = _ALWAYS_FITS_BYTES, float("inf"), session
            if size > min(session.max_packet_bytes or size, self._ceiling):
                return False
            # Rounded up, so that displays whose names differ in length need no probe each.
            size = min(
                size + -size % _ROUNDING_BYTES, session.max_packet_bytes or LARGEST_PROBE_BYTES, LARGEST_PROBE_BYTES
            )
            size = int(min(size, self._ceiling))
            while self._passed < size < self._dropped:
                # Working upwards finds the limit at the price of only one more disconnection.
                self._probe(min(size, self._passed * 2) if self._was_disconnected else size, session)
            return size <= self._passed

    def publish(self, topic: str, payload: object, *, retain: bool = False) -> bool:
        """For a message that cannot be made smaller. One that does not fit is left out, with one warning."""
        text = encode(payload)
        if self.fits(size := packet_size(topic, text)):
            self._connection.publish(topic, text, retain=retain)
            return True
        if topic not in self._reported:
            self._reported.add(topic)
            log.warning(
                "%s is not published: at %d bytes it is too large for the broker; raise the broker's limit", topic, size
            )
        return False

    def _probe(self, size: int, session: Session) -> None:
        self._probes += 1
        self._echo.clear()
        self._marker.clear()
        marker = str(self._probes)
        self._connection.publish(self._topic, marker.ljust(size - packet_size(self._topic, "")))
        self._connection.publish(self._topic, marker)
        for _ in range(_ANSWER_S * 20):
            if self._echo.is_set() or self._marker.wait(0.05) or session is not self._connection.session:
                break
        if self._echo.wait(_OVERTAKEN_S):
            self._passed = size
        elif self._marker.is_set():
            if self._dropped == float("inf"):
                log.info("the broker drops a message of %d bytes, so large messages are split or shortened", size)
            self._dropped = size
        elif session is not self._connection.session:
            self._note_disconnection(size)
            raise ConnectionLost
        else:
            log.warning(
                "messages on %s do not come back; let this user read the base topic in the broker's ACL", self._topic
            )
            self._passed = LARGEST_PROBE_BYTES

    def _note_disconnection(self, size: int) -> None:
        # The first time may be chance, so it only makes the search more careful.
        if self._was_disconnected:
            self._ceiling = self._passed
        self._was_disconnected = True
        log.warning(
            "the broker closed the connection on a message of %d bytes; the likely cause is its limit on the packet "
            "size (max_packet_size), so smaller messages are tried",
            size,
        )

    def _on_message(self, message: Message) -> None:
        marker = str(self._probes).encode()
        if message.payload == marker:
            self._marker.set()
        elif message.payload.startswith(marker + b" "):
            self._echo.set()
