"""The connection to the broker, kept up for as long as the service runs."""

import json
import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo
from paho.mqtt.reasoncodes import ReasonCode

from bridge.mqtt.client import BrokerError, hang_up, open_client, refusal
from bridge.mqtt.pump import Pump
from bridge.settings import MqttSettings

log = logging.getLogger(__name__)

Handler = Callable[[MQTTMessage], None]

_RETRY_S = (0.2, 0.5, 1, 2)
_STUCK_S = 120
_MAX_HELD = 2000


class Connection:
    """Everything goes at QoS 0: paho would replay older QoS 1 messages after newer ones, leaving a stale state."""

    def __init__(self, settings: MqttSettings, client_id: str, will: tuple[str, str]) -> None:
        self._settings, self._client_id, self._will = settings, client_id, will
        self.on_connect: Callable[[], None] = lambda: None
        self._handlers: dict[str, Handler] = {}
        self._client: Client | None = None
        """Set while the broker has accepted us."""
        self._last: MQTTMessageInfo | None = None
        self._held: deque[tuple[str, str]] = deque(maxlen=_MAX_HELD)
        self._lock = threading.RLock()
        self._stopping = threading.Event()
        self._heartbeat = time.monotonic()
        self._failures = 0
        self._trouble = self._refusal = ""
        self._thread = threading.Thread(target=self._run, name="mqtt", daemon=True)

    @property
    def connected(self) -> bool:
        return self._client is not None

    @property
    def is_alive(self) -> bool:
        """A broker that is away does not count against this."""
        return self._thread.is_alive() and time.monotonic() - self._heartbeat < _STUCK_S

    def start(self) -> None:
        self._thread.start()

    def stop(self, timeout_s: float) -> None:
        """Say what the will would, since a clean disconnect sends none."""
        self._stopping.set()
        with self._lock:
            self.publish(*self._will, retain=True)
            client, self._client = self._client, None
        if client:
            client.disconnect()
            self._thread.join(timeout_s)

    def subscribe(self, topic: str, handler: Handler) -> None:
        """Holds for every connection from now on. The handler runs on the network thread, so it must not block."""
        with self._lock:
            self._handlers[topic] = handler
            if self._client:
                self._subscribe(self._client, {topic: handler})

    def unsubscribe(self, topic: str) -> None:
        with self._lock:
            if self._handlers.pop(topic, None) and self._client:
                self._client.message_callback_remove(topic)
                self._client.unsubscribe(topic)

    def publish(self, topic: str, payload: object, *, retain: bool = False) -> None:
        """Text as it is, anything else as JSON. Without a broker, a state is dropped, since all are sent again on
        connecting; any other message is held."""
        text = payload if isinstance(payload, str) else json.dumps(payload, separators=(",", ":"))
        with self._lock:
            if self._client:
                self._last = self._client.publish(topic, text, retain=retain)
            elif not retain:
                self._held.append((topic, text))

    def flush(self) -> bool:
        """Wait until all is handed to the network, so that a large site does not pile up in memory.

        False if the connection was lost meanwhile.
        """
        client, last = self._client, self._last
        try:
            while last and client and client is self._client and not last.is_published():
                last.wait_for_publish(0.2)
        except (RuntimeError, ValueError):
            return False
        return client is not None and client is self._client

    def release_held(self) -> None:
        with self._lock:
            while self._client and self._held:
                self.publish(*self._held.popleft())

    def _beat(self) -> None:
        self._heartbeat = time.monotonic()

    def _run(self) -> None:
        while not self._stopping.is_set():
            self._beat()
            try:
                trouble = self._serve()
            except BrokerError as error:
                trouble = str(error)
            except Exception:
                log.exception("a bug in the connection to the broker; connecting again")
                trouble = self._trouble
            if trouble != self._trouble and not self._stopping.is_set():
                log.warning("%s; trying again", trouble)
            self._trouble = trouble
            self._stopping.wait(_RETRY_S[min(self._failures, len(_RETRY_S) - 1)])
            self._failures += 1

    def _serve(self) -> str:
        """One connection, from beginning to end. Gives the reason why it ended."""
        client = open_client(self._settings, self._client_id, will=self._will)
        client.on_connect, self._refusal = self._on_connack, ""
        client.on_subscribe = _warn_of_denial
        try:
            Pump(client).run(self._beat)
        finally:
            with self._lock:
                accepted, self._client, self._last = self._client, None, None
            if channel := client.socket():
                channel.close()
        where = f"the broker at {client.host}:{client.port}"
        return f"lost {where}" if accepted else self._refusal or f"{where} {hang_up(self._settings)}"

    def _on_connack(self, client: Client, _userdata: Any, _flags: Any, reason: ReasonCode, _properties: Any) -> None:
        if reason.is_failure:
            self._refusal = refusal(reason, self._settings)
            return
        with self._lock:
            if self._stopping.is_set():
                client.disconnect()
                return
            self._subscribe(client, self._handlers)
            self._client, self._failures, self._trouble = client, 0, ""
        log.info("connected to the broker at %s:%d", client.host, client.port)
        self.on_connect()

    @staticmethod
    def _subscribe(client: Client, handlers: dict[str, Handler]) -> None:
        for topic, handler in handlers.items():
            client.message_callback_add(topic, _guarded(handler))
        client.subscribe([(topic, 0) for topic in handlers])


def _guarded(handler: Handler) -> Callable[[Client, Any, MQTTMessage], None]:
    def on_message(_client: Client, _userdata: Any, message: MQTTMessage) -> None:
        try:
            handler(message)
        except Exception:
            log.exception("a bug in the handling of %r; the bridge carries on", message.topic)

    return on_message


def _warn_of_denial(_client: Client, _userdata: Any, _mid: int, reasons: list[ReasonCode], _properties: Any) -> None:
    if any(reason.is_failure for reason in reasons):
        log.warning("the broker refused a subscription, so some messages will not arrive; check its ACL")
