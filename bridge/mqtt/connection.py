"""The service's connection to the broker, which is made again whenever it is lost."""

import json
import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from bridge.mqtt.advice import LOST, in_words
from bridge.mqtt.client import BrokerError, Refused, Will, connect, new_client_id
from bridge.mqtt.session import Session
from bridge.settings import MqttSettings

log = logging.getLogger(__name__)

_RETRY_S = (0.2, 0.5, 1, 2)
_BRIEF_S = 3
_RETRY_AFTER_BRIEF_S = (0.2, 0.2, 0.5, 1, 2, 2, 5, 10, 30)
_BRIEF_TIMES_TO_WARN = 4
_SUBSCRIBE_S = 10
_STUCK_S = 120
_BACKLOG_BYTES = 1024 * 1024
_QUEUE_ENTRY_BYTES = 1000

# ioBroker sends the last payload of every topic again, without the retain flag: 0.2 s after a subscription, and
# optionally 2 s after the connection. So the wait is longer once a command has shown that the broker does this.
_REPLAY_S, _REPLAY_SEEN_S, _REPLAY_PAUSE_S, _REPLAY_AT_MOST_S = 1, 2.5, 0.5, 10


@dataclass(frozen=True)
class Message:
    topic: str
    payload: bytes
    retained: bool = False
    maybe_replayed: bool = False
    """It came just after subscribing to an MQTT 3.1.1 broker, so it may be old although it has no retain flag."""
    response_topic: str | None = None
    correlation_data: bytes | None = None

    @property
    def is_old(self) -> bool:
        return self.retained or self.maybe_replayed


Handler = Callable[[Message], None]


class ConnectionLost(Exception):
    """Ends a long piece of publishing, which is done again on the next connection."""


def encode(payload: object) -> str:
    """Text stays as it is; anything else becomes JSON."""
    return payload if isinstance(payload, str) else json.dumps(payload, separators=(",", ":"))


class Connection:
    """Everything goes at QoS 0: paho would resend older QoS 1 messages after newer ones, leaving a stale state.

    `on_ready` is called for each connection, once what arrives can be taken as new, and `on_failure` whenever an
    attempt fails or a connection ends.
    """

    def __init__(
        self,
        settings: MqttSettings,
        will: Will,
        on_ready: Callable[[], None] = lambda: None,
        on_failure: Callable[[], None] = lambda: None,
    ) -> None:
        self._settings, self._will, self._on_ready, self._on_failure = settings, will, on_ready, on_failure
        self.session: Session | None = None
        self.problem = ""
        """Why the broker is not connected. Empty while it is, and during the first attempt."""
        self.retains = True
        self.is_ready = self.is_claimed = False
        self._handlers: dict[str, Handler] = {}
        self._last_sent: MQTTMessageInfo | None = None
        self._last_received: MQTTMessage | None = None
        self._backlog = 0
        self._replays_until = self._subscribed_at = 0.0
        self._has_stand_in_id = self._needs_own_id = self._is_leaving = False
        self._lock = threading.RLock()
        self._stopping = threading.Event()
        self._heartbeat = time.monotonic()
        self._failures = self._brief_connections = 0
        self._thread = threading.Thread(target=self._run, name="mqtt", daemon=True)

    @property
    def connected(self) -> bool:
        return self.session is not None

    @property
    def address(self) -> str:
        return session.address if (session := self.session) else ""

    @property
    def is_alive(self) -> bool:
        """Whether the thread still works. It does while it waits for a broker that is away."""
        return self._thread.is_alive() and time.monotonic() - self._heartbeat < _STUCK_S

    def start(self) -> None:
        self._thread.start()

    def stop(self, timeout_s: float) -> None:
        """Publishes what the last will says, since the broker discards the will on a clean disconnect."""
        self._stopping.set()
        with self._lock:
            self.publish(*self._will, retain=True)
            session, self.session = self.session, None
            if session:
                session.disconnect()
                self._is_leaving = True
        # A second caller waits too: if the process ended before DISCONNECT was sent, the broker would send the will.
        if self._is_leaving:
            self._thread.join(timeout_s)

    def claim(self) -> bool:
        """Start to publish retained messages, now that no other bridge is known to have the base topic.

        Until then a configured client ID is not used, since it would disconnect such a bridge. Returns False if the
        connection is now being made again under that ID.
        """
        with self._lock:
            if self._has_stand_in_id and self.session:
                self.session.disconnect()
                self.session = None
            self.is_claimed = True
            return self.connected

    def release(self) -> None:
        """Publish no more retained messages, not even `offline`."""
        self.is_claimed = False

    def subscribe(self, topic: str, handler: Handler) -> None:
        """Holds for every connection from now on. The handler runs on the network thread, so it must not block."""
        with self._lock:
            self._handlers[topic] = handler
            if self.session:
                self._route(self.session.client, topic, handler)
                self.session.client.subscribe(topic)

    def unsubscribe(self, topic: str) -> None:
        with self._lock:
            if self._handlers.pop(topic, None) and self.session:
                self.session.client.message_callback_remove(topic)
                self.session.client.unsubscribe(topic)

    def publish(self, topic: str, payload: object, *, retain: bool = False, correlation: bytes | None = None) -> None:
        """Without a broker the message is dropped. All retained messages are published again on connecting."""
        text, properties = encode(payload), None
        if correlation is not None:
            properties = Properties(PacketTypes.PUBLISH)  # type: ignore[no-untyped-call]
            properties.CorrelationData = correlation
        with self._lock:
            if self.session and (self.is_claimed or not retain):
                self._last_sent = self.session.client.publish(topic, text, 0, retain and self.retains, properties)
                self._backlog += len(text) + _QUEUE_ENTRY_BYTES

    def keep_pace(self) -> None:
        """Wait for the network if much is queued, so that memory stays small. Raises `ConnectionLost`."""
        session, last = self.session, self._last_sent
        if self._backlog > _BACKLOG_BYTES:
            self._backlog = 0
            try:
                while last and session and session is self.session and not last.is_published():
                    last.wait_for_publish(0.2)
            except (RuntimeError, ValueError):
                raise ConnectionLost from None
        if session is None or session is not self.session or not self.is_ready:
            raise ConnectionLost

    def note_replay(self) -> None:
        """For a handler that got a command which may be a replay: more may follow."""
        until = max(self._subscribed_at + _REPLAY_SEEN_S, time.monotonic() + _REPLAY_PAUSE_S)
        self._replays_until = min(until, self._subscribed_at + _REPLAY_AT_MOST_S)

    def _run(self) -> None:
        while not self._stopping.is_set():
            self._heartbeat = time.monotonic()
            try:
                problem = self._serve()
            except BrokerError as error:
                problem, self._brief_connections = str(error), 0
            except Exception:
                log.exception("a bug in the connection to the broker; connecting again")
                problem = "a bug in the bridge ended the connection; please report it with the traceback in the log"
            if not problem or self._stopping.is_set():
                continue
            if problem != self.problem:
                log.warning("%s; trying again", problem)
            self.problem = problem
            self._on_failure()
            delays = _RETRY_AFTER_BRIEF_S if self._brief_connections else _RETRY_S
            self._stopping.wait(delays[min(self._brief_connections or self._failures, len(delays) - 1)])
            self._failures += 1

    def _serve(self) -> str:
        """One connection, from beginning to end. Returns why it ended, or nothing if that was intended."""
        session = self._connect()
        began = time.monotonic()
        try:
            self._subscribe_all(session)
            self._wait_out_replays(session)
            if session.is_open and session is self.session:
                self.is_ready = True
                self._on_ready()
            while session.turn():
                self._heartbeat = time.monotonic()
        finally:
            with self._lock:
                intended, self.session, self._last_sent, self.is_ready = not self.session, None, None, False
            session.drop()
        if intended:
            return ""
        self._brief_connections = self._brief_connections + 1 if time.monotonic() - began < _BRIEF_S else 0
        if session.why_ended:
            return f"lost the broker at {session.address}: {session.why_ended}"
        if self._brief_connections >= _BRIEF_TIMES_TO_WARN:
            return (
                f"the broker at {session.address} keeps closing the connection; the likely causes are a low limit on "
                "the packet size (max_packet_size), an ACL that forbids a topic, or another client with the same ID, "
                "and the broker's own log should say which"
            )
        return f"lost the broker at {session.address}: {LOST}"

    def _connect(self) -> Session:
        settings = self._settings
        self._has_stand_in_id = bool(settings.client_id) and not (self.is_claimed or self._needs_own_id)
        own_id = None if self._has_stand_in_id else settings.client_id
        try:
            session = connect(settings, own_id or new_client_id(settings), self._will)
        except Refused:
            if not self._has_stand_in_id:
                raise
            # The broker may admit only the configured ID.
            self._needs_own_id = True
            return self._connect()
        retains = settings.retain and session.can_retain
        if settings.retain and self.retains and not retains:
            log.warning(
                "the broker does not allow retained messages, so a client that connects later sees a state only when "
                "it changes; allow them in the broker, or set mqtt.retain = false to accept this"
            )
        self.retains = retains
        return session

    def _subscribe_all(self, session: Session) -> None:
        with self._lock:
            if self._stopping.is_set():
                session.disconnect()
                return
            for topic, handler in self._handlers.items():
                self._route(session.client, topic, handler)
            session.subscribe(list(self._handlers))
            self.session, self._failures, self.problem = session, 0, ""
        self._subscribed_at, self._replays_until = time.monotonic(), 0
        log.info("connected to the broker at %s with MQTT %s", session.address, "5" if session.is_mqtt5 else "3.1.1")
        session.wait(lambda: session.is_subscribed, _SUBSCRIBE_S)
        for topic, reason in session.refused_filters.items():
            words = in_words(reason) if session.is_mqtt5 else "check its ACL"
            log.warning(
                "the broker refused the subscription to %s, so those messages will not arrive: %s", topic, words
            )

    def _wait_out_replays(self, session: Session) -> None:
        if session.is_mqtt5:
            return
        self._subscribed_at = time.monotonic()
        self._replays_until = max(self._replays_until, self._subscribed_at + _REPLAY_S)
        while (left_s := self._replays_until - time.monotonic()) > 0 and session.turn(left_s):
            pass
        # A slow network may still hold replays back. The answer to a further request comes after them.
        answered = threading.Event()
        session.client.on_unsubscribe = lambda *_: answered.set()
        session.client.unsubscribe(f"{self._will.topic}/none")
        session.wait(answered.is_set, _SUBSCRIBE_S)

    def _route(self, client: Client, topic: str, handler: Handler) -> None:
        def on_message(_client: Client, _userdata: Any, message: MQTTMessage) -> None:
            # paho hands over a message such as TARGET/set/set once for each filter that it matches.
            if message is self._last_received:
                return
            self._last_received, properties = message, message.properties
            maybe_replayed = not (self.is_ready or message.retain or properties is not None)
            reply = (getattr(properties, name, None) for name in ("ResponseTopic", "CorrelationData"))
            try:
                handler(Message(message.topic, bytes(message.payload), message.retain, maybe_replayed, *reply))
            except Exception:
                log.exception("a bug in the handling of %.200r; the bridge carries on", message.topic)

        client.message_callback_add(topic, on_message)
