"""A relay in front of Mosquitto that behaves as other brokers do. It parses MQTT itself, without paho."""

import socket
import threading
from contextlib import suppress

CONNECT, PUBLISH, SUBSCRIBE = 1, 3, 8
UNSUPPORTED_VERSION = bytes.fromhex("20 02 00 01")


def packet(first_byte, body):
    length, digits = len(body), []
    while length or not digits:
        length, digit = divmod(length, 128)
        digits.append(digit | (0x80 if length else 0))
    return bytes([first_byte, *digits]) + body


def publish_packet(topic, payload):
    """As in MQTT 3.1.1, at QoS 0 and not retained."""
    return packet(0x30, len(topic.encode()).to_bytes(2) + topic.encode() + payload)


def read_packet(stream):
    """Its first byte and its body."""
    first, length, shift = stream.read(1), 0, 0
    while digit := stream.read(1):
        length, shift = length | (digit[0] & 0x7F) << shift, shift + 7
        if digit[0] < 0x80:
            return first[0], stream.read(length)
    raise ConnectionError


class Relay:
    """`to_mqtt5` is sent in answer to a CONNECT of MQTT 5, before hanging up; None lets it through.

    `replays` are pairs of a delay after the first SUBSCRIBE and a packet for the client.
    """

    def __init__(self, port, to_mqtt5=None, replays=()):
        self._listener, self._to = socket.create_server(("127.0.0.1", 0)), port
        self.port, self.to_mqtt5, self.replays = self._listener.getsockname()[1], to_mqtt5, replays
        self.connects, self.subscribes, self._ends = [], [], []
        self._flowing, self._writing = threading.Event(), threading.Lock()
        self._flowing.set()

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.cut()

    def cut(self):
        ends, self._ends = self._ends, []
        self._close(*ends)

    def stall(self, seconds):
        self._flowing.clear()
        threading.Timer(seconds, self._flowing.set).start()

    def send(self, data, client=None):
        with self._writing, suppress(OSError):
            (client or self._ends[-2]).sendall(data)

    def _accept(self):
        with suppress(OSError):
            while client := self._listener.accept()[0]:
                broker = socket.create_connection(("127.0.0.1", self._to))
                self._ends += [client, broker]
                for carry in (self._upwards, self._downwards):
                    threading.Thread(target=carry, args=(client, broker), daemon=True).start()

    def _upwards(self, client, broker):
        replays = list(self.replays)
        with suppress(OSError), client.makefile("rb") as stream:
            while True:
                first, body = read_packet(stream)
                self._flowing.wait()
                if first >> 4 == CONNECT:
                    self.connects.append(body)
                    if body[6] == 5 and self.to_mqtt5 is not None:
                        self.send(self.to_mqtt5, client)
                        break
                elif first >> 4 == SUBSCRIBE:
                    self.subscribes.append(body)
                    while replays:
                        delay_s, data = replays.pop()
                        threading.Timer(delay_s, self.send, (data, client)).start()
                broker.sendall(packet(first, body))
        self._close(client, broker)

    def _downwards(self, client, broker):
        with suppress(OSError, ValueError), broker.makefile("rb") as stream:
            while data := packet(*read_packet(stream)):
                self._flowing.wait()
                self.send(data, client)
        self._close(client, broker)

    @staticmethod
    def _close(*ends):
        for end in ends:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
            end.close()
