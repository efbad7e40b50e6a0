"""Frames for the tests, built by the manual's rule and checked against its examples in test_codec.py."""

from functools import reduce


def sealed(head, message):
    """`head` is the reserved byte, the destination, the source and the type."""
    body = head + b"%02X\x02" % (len(message) + 2) + message + b"\x03"
    return b"\x01" + body + bytes([reduce(int.__xor__, body)]) + b"\r"


def request(type_, message, to=b"A"):
    return sealed(b"0" + to + b"0" + type_.encode(), message.encode())


def reply(type_, message, source=b"A"):
    return sealed(b"00" + source + type_.encode(), message.encode())
