"""One connection to the broker, and the loop that moves its bytes.

The loop is built on paho's interface for external event loops. paho's own loop uses select(), which fails once the
process has more than 1,024 files open, as a site with many links does.
"""

import os
import select
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, DisconnectFlags, MQTTv5
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from bridge.mqtt.advice import in_words
from bridge.mqtt.stream import PacketStream

# AWS IoT Core closes the connection on a SUBSCRIBE with more.
_FILTERS_PER_PACKET = 8
_READS_PER_TURN = 100
_END_S = 0.3


class Session:
    """Takes a client that has sent CONNECT. Any thread may publish; one thread calls `turn` or `wait`."""

    def __init__(self, client: Client) -> None:
        self.client = client
        self.address = f"[{client.host}]:{client.port}" if ":" in client.host else f"{client.host}:{client.port}"
        self.is_mqtt5 = client.protocol == MQTTv5
        self.answer: ReasonCode | None = None
        """The broker's answer to CONNECT."""
        self.announced: Properties | None = None
        """The limits that came with it."""
        self.why_ended = ""
        self.refused_filters: dict[str, ReasonCode] = {}
        self._subscribing: dict[int | None, list[str]] = {}
        self._channel: Any = client.socket()
        self._stream = self._channel if isinstance(self._channel, PacketStream) else None
        self._wake_up, self._waker = socket.socketpair()
        self._waker.setblocking(False)
        self._poll = select.poll()
        self._poll.register(self._wake_up, select.POLLIN)
        # With this callback set, paho leaves all writing to the loop, whichever thread publishes.
        client.on_socket_register_write = self._wake
        client.on_connect, client.on_disconnect = self._on_connack, self._on_disconnect
        client.on_subscribe = self._on_suback

    @property
    def max_packet_bytes(self) -> int | None:
        return getattr(self.announced, "MaximumPacketSize", None)

    @property
    def can_retain(self) -> bool:
        """Also true if the broker has not said."""
        return bool(getattr(self.announced, "RetainAvailable", True))

    @property
    def is_open(self) -> bool:
        return self.client.socket() is not None and self._wake_up.fileno() >= 0

    @property
    def is_subscribed(self) -> bool:
        return not self._subscribing

    def subscribe(self, filters: list[str]) -> None:
        """For the thread that runs the loop."""
        for start in range(0, len(filters), _FILTERS_PER_PACKET):
            batch = filters[start : start + _FILTERS_PER_PACKET]
            self._subscribing[self.client.subscribe([(each, 0) for each in batch])[1]] = batch

    def wait(self, done: Callable[[], object], timeout_s: float) -> bool:
        """Run the loop until `done`, the timeout or the end of the connection. Returns whether `done` came true."""
        until = time.monotonic() + timeout_s
        while not done() and (left_s := until - time.monotonic()) > 0 and self.turn(min(left_s, 1)):
            pass
        return bool(done())

    def turn(self, timeout_s: float = 1) -> bool:
        """Wait for something to do, and do it. Returns False once the connection has ended."""
        if not self.is_open:
            return False
        client, stream = self.client, self._stream
        writing = select.POLLOUT if client.want_write() or (stream and stream.unsent) else 0
        self._poll.register(self._channel, select.POLLIN | writing)
        ready = dict(self._poll.poll(0 if self._pending() else timeout_s * 1000))
        if self._wake_up.fileno() in ready:
            self._wake_up.recv(4096)
        readable = self._pending() or ready.get(self._channel.fileno(), 0) & ~select.POLLOUT
        try:
            failed = (readable and self._read()) or client.loop_misc() or client.loop_write()
            if stream and not failed:
                stream.flush()
        except OSError:
            failed = MQTTErrorCode.MQTT_ERR_CONN_LOST
        if failed:
            self.drop()
        return self.is_open

    def close(self) -> None:
        """Disconnect cleanly, so that the broker discards the last will."""
        self.client.disconnect()
        self.wait(lambda: not self.is_open, 1)
        self.drop()

    def disconnect(self) -> None:
        """Like `close`, for any thread. The thread that runs the loop then waits for the broker to close its end."""
        self.client.on_socket_close = self._await_end
        self.client.disconnect()

    def drop(self) -> None:
        for each in (self._channel, self._wake_up, self._waker):
            each.close()

    def _await_end(self, *_: object) -> None:
        """Closing a socket with unread data resets it, and the broker may then miss DISCONNECT and send the will."""
        with suppress(OSError), socket.socket(fileno=os.dup(self._channel.fileno())) as copy:
            if self._stream:
                self._stream.send_the_rest()
            until = time.monotonic() + _END_S
            while (left_s := until - time.monotonic()) > 0:
                copy.settimeout(left_s)
                if not copy.recv(65536):
                    break

    def _pending(self) -> bool:
        """Whether bytes are waiting in a buffer above the socket, where poll() does not see them."""
        return hasattr(self._channel, "pending") and bool(self._channel.pending())

    def _read(self) -> MQTTErrorCode:
        for _ in range(_READS_PER_TURN):
            try:
                failed = self.client.loop_read()
            except (ValueError, KeyError, IndexError):
                # paho raises these for a reason code or a property that it does not know.
                self.why_ended = 'it sent a packet that is not valid MQTT; try mqtt.protocol = "3.1.1"'
                return MQTTErrorCode.MQTT_ERR_PROTOCOL
            if failed or not self.is_open or not self._pending():
                break
        if self._stream and self.is_open and hasattr(socket, "TCP_QUICKACK"):
            # A broker that uses Nagle's algorithm holds its next message for 40 ms unless this one is acknowledged.
            self._stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
        return failed

    def _wake(self, *_: object) -> None:
        with suppress(OSError):
            self._waker.send(b"!")

    def _on_connack(self, _client: Client, _data: Any, _flags: Any, reason: ReasonCode, properties: Any) -> None:
        self.answer, self.announced = reason, properties

    def _on_disconnect(
        self, _client: Client, _data: Any, flags: DisconnectFlags, reason: ReasonCode, properties: Any
    ) -> None:
        if flags.is_disconnect_packet_from_server:
            self.why_ended = in_words(reason, properties)
        elif reason == "Keep alive timeout":
            self.why_ended = (
                self.why_ended
                or f"it has not answered for {self.client.keepalive} s; check the network, or raise mqtt.keepalive_s"
            )

    def _on_suback(self, _client: Client, _data: Any, mid: int, reasons: list[ReasonCode], _properties: Any) -> None:
        answers = zip(self._subscribing.pop(mid, ()), reasons, strict=False)
        self.refused_filters |= {topic: reason for topic, reason in answers if reason.is_failure}
