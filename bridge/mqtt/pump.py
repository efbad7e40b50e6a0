"""Moving a client's bytes, in place of paho's own loop.

That loop makes two system calls for each message, and each lets every other thread take a turn first. It also reads
nothing while there is anything to write. On a large site, commands would wait for seconds behind the states.
"""

import selectors
import socket
import ssl
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client

_BATCH_BYTES = 65536
_LAST_WORDS_S = 0.3


class Pump:
    """Any thread may publish. What has gathered goes out in one write, and reading has a turn after each."""

    def __init__(self, client: Client) -> None:
        self._client, self._unsent = client, bytearray()
        self._bell, self._button = socket.socketpair()
        self._button.setblocking(False)
        # With this set, paho leaves all writing to the loop, whichever thread publishes.
        client.on_socket_register_write = self._ring
        client.on_socket_close = self._send_the_rest
        # paho has no public way to gather packets.
        self._send = client._sock_send
        client._sock_send = self._gather  # type: ignore[method-assign]

    def run(self, on_turn: Callable[[], None]) -> None:
        """Until the connection ends."""
        client, channel = self._client, self._client.socket()
        assert channel
        with self._bell, self._button, selectors.PollSelector() as selector:
            selector.register(self._bell, selectors.EVENT_READ)
            selector.register(channel, selectors.EVENT_READ)
            while client.socket():
                on_turn()
                writing = selectors.EVENT_WRITE if self._unsent or client.want_write() else 0
                selector.modify(channel, selectors.EVENT_READ | writing)
                # What TLS has already decrypted does not show on the socket.
                decrypted = isinstance(channel, ssl.SSLSocket) and channel.pending()
                ready = {key.fileobj: events for key, events in selector.select(0 if decrypted else 1)}
                if self._bell in ready:
                    self._bell.recv(4096)
                readable = decrypted or ready.get(channel, 0) & selectors.EVENT_READ
                if (readable and client.loop_read()) or client.loop_misc() or client.loop_write() or not self._write():
                    return

    def _ring(self, *_: object) -> None:
        with suppress(OSError):
            self._button.send(b"!")

    def _gather(self, buf: bytes | bytearray) -> int:
        if len(self._unsent) >= _BATCH_BYTES:
            raise BlockingIOError
        self._unsent += buf
        return len(buf)

    def _write(self) -> bool:
        """False if the connection is lost."""
        try:
            if self._unsent:
                del self._unsent[: self._send(bytes(self._unsent))]
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return True

    def _send_the_rest(self, _client: Client, _userdata: object, channel: Any) -> None:
        """paho closes the socket as soon as it has handed over DISCONNECT."""
        with suppress(OSError):
            channel.settimeout(_LAST_WORDS_S)
            channel.sendall(self._unsent)
        self._unsent.clear()
