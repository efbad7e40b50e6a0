"""Talking to a running bridge, as the command line does."""

import json
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from bridge.jobs.base import Json, Progress
from bridge.model.commands import Command
from bridge.model.errors import UserError
from bridge.mqtt.client import BrokerError, hang_up, open_client, refusal
from bridge.mqtt.inbound import MAX_PAYLOAD_BYTES
from bridge.mqtt.publisher import ONLINE
from bridge.settings import MqttSettings

_BROKER_S = 5
_RETAINED_S = 0.3
_SILENCE_S = 180


class Remote:
    """Has no thread: the network is served while a method waits. Raises `BrokerError` if there is no broker."""

    def __init__(self, settings: MqttSettings) -> None:
        self._settings, self._base = settings, settings.base_topic
        self._state: bytes | None = None
        self._connack: ReasonCode | None = None
        self._subscribed: set[int] = set()
        self._on_message: Callable[[MQTTMessage], None] = lambda message: None
        self._client = open_client(settings, f"monitor2mqtt-{secrets.token_hex(5)}", keepalive_s=600)
        self._client.on_connect, self._client.on_message = self._note_connack, self._note_message
        self._client.on_subscribe = lambda _client, _userdata, mid, *_: self._subscribed.add(mid)
        with suppress(BrokerError):
            self._wait(lambda: self._connack is not None, _BROKER_S)
        if self._connack is None:
            raise BrokerError(f"the broker {hang_up(settings)}")
        if self._connack.is_failure:
            raise BrokerError(refusal(self._connack, settings))
        self._subscribe("bridge/state")
        self._wait(lambda: self._state is not None, _RETAINED_S)

    @property
    def bridge_is_online(self) -> bool:
        return self._state == ONLINE.encode()

    def close(self) -> None:
        self._client.disconnect()

    def command(self, command: Command) -> Json:
        """Its result. States that come meanwhile show that a long command is still being worked on."""
        return self._ask(
            f"{command.target}/{command.verb}", command.values, f"{command.target}/result", f"{command.target}/+"
        )

    def job(self, name: str, request: Json, progress: Progress) -> Json:
        """Its response."""
        return self._ask(f"bridge/request/{name}", request, f"bridge/response/{name}", f"bridge/+/{name}", progress)

    def watch(self, topics: list[str], show: Callable[[str, MQTTMessage], None]) -> None:
        """Show each message, with its topic below the base, until the broker is lost."""
        self._on_message = lambda message: show(message.topic.removeprefix(f"{self._base}/"), message)
        self._subscribe(*topics)
        self._wait(lambda: False, float("inf"))

    def _ask(self, topic: str, fields: Json, answer_topic: str, signs: str, progress: Progress | None = None) -> Json:
        transaction, answers, signs_of_life = secrets.token_hex(8), list[Json](), [0]
        payload = json.dumps(fields | {"transaction": transaction}, separators=(",", ":"))
        if len(payload) > MAX_PAYLOAD_BYTES:
            raise UserError(f"the request is larger than the limit of {MAX_PAYLOAD_BYTES // 1024} KiB")

        def on_message(message: MQTTMessage) -> None:
            if transaction.encode() not in message.payload:
                signs_of_life[0] += not progress
            elif message.topic == f"{self._base}/{answer_topic}":
                answers.append(
                    {key: value for key, value in json.loads(message.payload).items() if key != "transaction"}
                )
            elif progress and "/bridge/progress/" in message.topic:
                signs_of_life[0] += 1
                report = json.loads(message.payload)
                progress(report["done"], report["total"])

        self._on_message = on_message
        self._subscribe(signs)
        self._client.publish(f"{self._base}/{topic}", payload)
        while not self._wait(lambda: bool(answers) or not self.bridge_is_online, _SILENCE_S):
            if not signs_of_life[0]:
                raise UserError(f"the bridge has not answered in {_SILENCE_S} s; does the broker's ACL let us through?")
            signs_of_life[0] = 0
        if not answers:
            raise UserError("the bridge stopped before it answered")
        return answers[0]

    def _subscribe(self, *topics: str) -> None:
        _, mid = self._client.subscribe([(f"{self._base}/{topic}", 0) for topic in topics])
        if not self._wait(lambda: mid in self._subscribed, _BROKER_S):
            raise BrokerError("the broker does not answer")

    def _wait(self, done: Callable[[], bool], timeout_s: float) -> bool:
        until = time.monotonic() + timeout_s
        while not done() and (left := until - time.monotonic()) > 0:
            if self._client.loop(min(left, 1)) != MQTTErrorCode.MQTT_ERR_SUCCESS:
                raise BrokerError("lost the broker")
        return done()

    def _note_connack(self, _client: Client, _userdata: Any, _flags: Any, reason: ReasonCode, _properties: Any) -> None:
        self._connack = reason

    def _note_message(self, _client: Client, _userdata: Any, message: MQTTMessage) -> None:
        if message.topic == f"{self._base}/bridge/state":
            self._state = bytes(message.payload)
        self._on_message(message)
