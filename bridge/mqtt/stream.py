"""A layer between paho and its socket that batches small writes and cuts off packets that are too large.

paho makes a system call for each message, which slows commands down on a large site. It also collects an incoming
packet of any size in memory and then copies it twice, and MQTT 3.1.1 has no way to tell the broker a limit.
"""

import socket
import ssl
from contextlib import suppress
from typing import Any

MAX_PACKET_BYTES = 1024 * 1024

_READ_BYTES, _BATCH_BYTES = 64 * 1024, 1024 * 1024
_LAST_WRITE_S = 0.3
_MORE_DIGITS = 0x80
_MAX_HEADER_BYTES = 5


class PacketCutter:
    """Passes a stream of MQTT packets on, but only the first `MAX_PACKET_BYTES` of each.

    A message that was cut keeps its topic, and its payload is still too large for a command, so it is refused.
    """

    def __init__(self) -> None:
        self._header = bytearray()
        self._to_pass = self._to_skip = 0

    def feed(self, data: bytes) -> bytearray:
        passed, at = bytearray(), 0
        while at < len(data):
            if self._to_pass:
                count = min(self._to_pass, len(data) - at)
                passed += data[at : at + count]
                self._to_pass -= count
            elif self._to_skip:
                count = min(self._to_skip, len(data) - at)
                self._to_skip -= count
            else:
                count = 1
                passed += self._read_header(data[at])
            at += count
        return passed

    def _read_header(self, byte: int) -> bytes:
        """A fixed header is the packet's type, and then its length at 7 bits a byte, lowest first (MQTT 5, 1.5.5)."""
        self._header.append(byte)
        if len(self._header) == 1 or (byte & _MORE_DIGITS and len(self._header) < _MAX_HEADER_BYTES):
            return b""
        header = bytes(self._header)
        self._header.clear()
        length = sum((digit & 0x7F) << 7 * place for place, digit in enumerate(header[1:]))
        self._to_pass = kept = min(length, MAX_PACKET_BYTES)
        self._to_skip = length - kept
        if not self._to_skip:
            return header
        return bytes([header[0], kept & 0x7F | _MORE_DIGITS, kept >> 7 & 0x7F | _MORE_DIGITS, kept >> 14])


class PacketStream:
    """Takes the place of the socket. Whoever runs the client's loop calls `flush`."""

    def __init__(self, channel: socket.socket, cutter: PacketCutter | None) -> None:
        self._channel, self._cutter = channel, cutter
        self._received, self.unsent = bytearray(), bytearray()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._channel, name)

    def do_handshake(self) -> None:
        if isinstance(self._channel, ssl.SSLSocket):
            self._channel.do_handshake()

    def pending(self) -> int:
        return len(self._received)

    def recv(self, size: int) -> bytes:
        if not self._received:
            if not (arrived := self._channel.recv(_READ_BYTES)):
                return b""
            self._received = self._cutter.feed(arrived) if self._cutter else bytearray(arrived)
        if not (data := bytes(self._received[:size])):
            raise BlockingIOError
        del self._received[:size]
        return data

    def send(self, data: bytes) -> int:
        if len(self.unsent) >= _BATCH_BYTES:
            raise BlockingIOError
        self.unsent += data
        return len(data)

    def flush(self) -> None:
        """Write as much as the socket takes. Raises OSError if the connection is lost."""
        with suppress(BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError):
            if self.unsent:
                del self.unsent[: self._channel.send(self.unsent)]

    def send_the_rest(self) -> None:
        with suppress(OSError):
            self._channel.settimeout(_LAST_WRITE_S)
            self._channel.sendall(self.unsent)
        self.unsent.clear()

    def close(self) -> None:
        """paho closes the socket as soon as it has handed over DISCONNECT, which has yet to be written."""
        self.send_the_rest()
        self._channel.close()


class StreamContext:
    """Installs a `PacketStream`, with or without TLS. Give it to `Client.tls_set_context`.

    That is paho's one public way to wrap its socket.
    """

    check_hostname = True
    """Tells paho that it need not check the name itself."""

    def __init__(self, tls: ssl.SSLContext | None, *, limit_packets: bool) -> None:
        self._tls, self._limit_packets = tls, limit_packets

    def wrap_socket(self, channel: socket.socket, **options: Any) -> PacketStream:
        channel = self._tls.wrap_socket(channel, **options) if self._tls else channel
        return PacketStream(channel, PacketCutter() if self._limit_packets else None)
