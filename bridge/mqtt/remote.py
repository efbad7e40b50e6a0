"""Talking to a running bridge, as the command line does. It imports little, so that a command starts quickly."""

import json
import logging
import os
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from paho.mqtt.client import MQTTMessage

from bridge.model.commands import Command
from bridge.model.errors import UserError
from bridge.mqtt.advice import LOST
from bridge.mqtt.client import BrokerError, connect, new_client_id
from bridge.mqtt.inbound import MAX_PAYLOAD_BYTES
from bridge.mqtt.topics import ONLINE, PING, STATE
from bridge.settings import MqttSettings

log = logging.getLogger(__name__)

Json = dict[str, Any]
Progress = Callable[[int, int], None]

_RETAINED_S, _PING_S, _PING_WITHOUT_RETAIN_S = 0.05, 0.3, 1
_BROKER_S = 5
_SILENCE_S = 180
_HEADER_BYTES = 8


class Remote:
    """Raises `BrokerError` if there is no broker. A thread keeps the connection alive until `close`."""

    def __init__(self, settings: MqttSettings) -> None:
        self._base = settings.base_topic
        self._state: bytes | None = None
        self._messages: queue.SimpleQueue[MQTTMessage | None] = queue.SimpleQueue()
        self._session = session = connect(settings, new_client_id(settings))
        session.client.on_message = self._note_message
        session.subscribe([f"{self._base}/{STATE}"])
        retains = settings.retain and session.can_retain
        session.wait(lambda: self._state is not None, _RETAINED_S if retains else 0)
        if self._state is None:
            session.client.publish(f"{self._base}/{PING}", "ping")
            session.wait(lambda: session.is_subscribed, _BROKER_S)
            answer_s = _PING_S if retains else _PING_WITHOUT_RETAIN_S
            session.wait(lambda: self.bridge_is_online or (retains and self._state), answer_s)
        self._thread = threading.Thread(target=self._serve, name="mqtt", daemon=True)
        self._thread.start()

    @property
    def bridge_is_online(self) -> bool:
        return self._state == ONLINE.encode()

    def close(self) -> None:
        self._session.client.disconnect()
        self._thread.join(1)

    def command(self, command: Command, progress: Progress | None = None) -> Json:
        """Its result. States that come meanwhile show that a long command is still being worked on."""
        target, verb = command.target, command.verb
        signs = [f"{target}/+", f"bridge/progress/{verb}"]
        return _unfolded(self._ask(f"{target}/{verb}", command.values, f"{target}/result", signs, progress))

    def job(self, name: str, request: Json, progress: Progress) -> Json:
        """Its response."""
        return self._ask(f"bridge/request/{name}", request, f"bridge/response/{name}", [f"bridge/+/{name}"], progress)

    def watch(self, topics: list[str], show: Callable[[str, MQTTMessage], None]) -> None:
        """Show each message, with its topic below the base, until the broker is lost."""
        self._subscribe(*topics)
        while message := self._next_message(None):
            show(message.topic.removeprefix(f"{self._base}/"), message)

    def _ask(self, topic: str, fields: Json, answer_topic: str, signs: list[str], progress: Progress | None) -> Json:
        transaction, topic = os.urandom(8).hex(), f"{self._base}/{topic}"
        payload = json.dumps(fields | {"transaction": transaction}, separators=(",", ":"))
        if len(payload) > MAX_PAYLOAD_BYTES:
            raise UserError(
                f"the request is larger than the limit of {MAX_PAYLOAD_BYTES // 1024} KiB; "
                "stop the bridge and run the command again, so that it does not go through MQTT"
            )
        if (most := self._session.max_packet_bytes) and len(payload) + len(topic.encode()) + _HEADER_BYTES > most:
            raise UserError(f"the request is larger than the broker's limit of {most} bytes; raise that limit")
        # The broker handles packets in order, so there is no need to wait for its answer to the subscription.
        self._subscribe(*signs)
        self._session.client.publish(topic, payload)
        until = time.monotonic() + _SILENCE_S
        while message := self._next_message(max(until - time.monotonic(), 0)):
            ours = transaction.encode() in message.payload
            if ours and message.topic == f"{self._base}/{answer_topic}":
                return {key: value for key, value in json.loads(message.payload).items() if key != "transaction"}
            if message.topic == f"{self._base}/{STATE}" and not self.bridge_is_online:
                raise UserError(
                    "the bridge stopped before it answered, or lost the broker, so the command may have run or not; "
                    "see the bridge's log, and try again"
                )
            if ours and progress and "/bridge/progress/" in message.topic:
                report = json.loads(message.payload)
                progress(report["done"], report["total"])
            if ours or not message.topic.startswith(f"{self._base}/bridge/"):
                until = time.monotonic() + _SILENCE_S
        raise UserError(f"the bridge has not answered in {_SILENCE_S} s; check that the broker's ACL lets this user in")

    def _subscribe(self, *topics: str) -> None:
        for topic in topics:
            self._session.client.subscribe(f"{self._base}/{topic}")

    def _next_message(self, timeout_s: float | None) -> MQTTMessage | None:
        """None after the timeout."""
        with suppress(queue.Empty):
            if message := self._messages.get(timeout=timeout_s):
                return message
            self._messages.put(None)
            raise BrokerError(f"lost the broker: {self._session.why_ended or LOST}")
        return None

    def _serve(self) -> None:
        try:
            while self._session.turn():
                pass
        finally:
            self._session.drop()
            self._messages.put(None)

    def _note_message(self, _client: object, _userdata: object, message: MQTTMessage) -> None:
        if message.topic == f"{self._base}/{STATE}":
            first, self._state = self._state is None, bytes(message.payload)
            if first:
                return
        self._messages.put(message)


def find_bridge(settings: MqttSettings) -> Remote | None:
    """None if there is no broker, or no bridge on it."""
    try:
        remote = Remote(settings)
    except BrokerError as error:
        log.info("going to the monitors directly: %s", error)
        return None
    if remote.bridge_is_online:
        return remote
    remote.close()
    return None


def _unfolded(result: Json) -> Json:
    """A folded result in the usual form, with one outcome for each display."""
    if result.pop("folded", False):
        result["outcomes"] = [
            {key: value for key, value in outcome.items() if key != "displays"} | {"display": display}
            for outcome in result["outcomes"]
            for display in outcome.get("displays", [outcome["display"]])
        ]
    return result
