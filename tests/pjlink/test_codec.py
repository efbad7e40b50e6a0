"""Bytes and digests are the standard's examples, or replies that owners of real devices have published."""

import pytest

from bridge.protocols.errors import NotNow, Refused
from bridge.protocols.pjlink import codec, inputs
from bridge.protocols.pjlink.codec import Reply, Request

PASSWORD = "JBMIAProjectorLink"


def test_a_request():
    assert bytes(Request(1, "POWR", "1")) == bytes.fromhex("25 31 50 4F 57 52 20 31 0D")
    assert bytes(Request(1, "POWR")) == b"%1POWR ?\r"


def test_the_standards_md5_example():
    challenge = codec.parse_greeting(b"PJLINK 1 498e4a67")
    assert codec.md5_proof(challenge, PASSWORD) == b"5d8409bc1c3fa39749434aa3a5c38682"


def test_the_standards_sha256_example():
    challenge = codec.parse_long_challenge(b"PJLINK 2 3db25e10f69c47a85adb24cf361897e0")
    assert codec.sha256_proof(challenge, bytes.fromhex("c14b279e603d8a5f17e849ba360f2dc5"), PASSWORD) == (
        b"c14b279e603d8a5f17e849ba360f2dc570ab129eac6924d4c129c9c4fcf45be42e1e776325a66db67e5b6eee50f2a692"
    )


@pytest.mark.parametrize(
    ("line", "challenge"),
    [
        (b"PJLINK 0", b""),
        (b"pjlink 0", b""),
        (b"pjlink 1 498E4A67", b"498E4A67"),
        (b"PJLINK 1", None),
        (b"PJLINK 1 498e", None),
        (b"PJLINK ERRA", None),
        (b"Login:", None),
    ],
)
def test_greetings(line, challenge):
    assert codec.parse_greeting(line) == challenge


@pytest.mark.parametrize(
    ("data", "reply"),
    [
        (bytes.fromhex("25 31 50 4F 57 52 3D 4F 4B 0D"), Reply(1, "POWR", "OK")),
        (b"%1powr=1\r", Reply(1, "POWR", "1")),
        (b"\0\r\n\r%1POWR=1\0\r", Reply(1, "POWR", "1")),
        (b"%1INFO=\r", Reply(1, "INFO", "")),
        (b"%1NAME=H\xc3\xb6rsaal %1POWR=1\r", Reply(1, "NAME", "Hörsaal %1POWR=1")),
        (b"%1NAME=H\xf6rsaal\r", Reply(1, "NAME", "Hörsaal")),
        (b"%2INST=11 31 32 41 52 56\r", Reply(2, "INST", "11 31 32 41 52 56")),
    ],
)
def test_a_reply_whole_in_pieces_and_with_more_behind_it(data, reply):
    buffer = bytearray(data + b"%1")
    assert codec.parse_reply(codec.take_line(buffer)) == reply
    assert buffer == b"%1"
    buffer.clear()
    for byte in data[:-1]:
        buffer.append(byte)
        assert codec.take_line(buffer) is None
    buffer.append(data[-1])
    assert codec.parse_reply(codec.take_line(buffer)) == reply


@pytest.mark.parametrize("code", ["ERR1", "ERR2", "ERR3", "ERR4", "err2"])
def test_an_error_code_is_never_a_value(code):
    with pytest.raises(Refused, match=code.upper()) as refusal:
        Reply(1, "NAME", code).content()
    assert isinstance(refusal.value, NotNow) == (code == "ERR3")


def test_a_name_is_never_taken_for_a_refused_password():
    assert codec.is_password_refusal(b"pjlink erra")
    assert not codec.is_password_refusal(b"%1NAME=PJLINK ERRA")


@pytest.mark.parametrize(("wire", "code"), [("11", 11), ("31", 31), ("69", 69), ("3A", 310), ("6Z", 635)])
def test_input_codes(wire, code):
    assert (inputs.from_wire(wire), inputs.to_wire(code), inputs.is_code(code)) == (code, wire, True)


@pytest.mark.parametrize("code", [-31, 0, 3, 30, 71, 301, 336, 710, 3100])
def test_numbers_that_are_no_input(code):
    assert not inputs.is_code(code)


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        ({31: "DVI-D", 32: "HDMI1"}, ["DVI-D", "HDMI 1"]),
        ({31: "DVI-D", 32: "HDMI"}, ["DVI-D", "HDMI 1"]),
        ({31: "hdmi-2", 32: " HDMI  1 "}, ["HDMI 2", "HDMI 1"]),
        ({31: "HDMI", 32: "HDMI"}, ["HDMI 1", "HDMI 2"]),
        ({31: "", 32: "", 310: ""}, ["HDMI 1", "HDMI 2", "Digital A"]),
        ({31: "", 32: "HDMI1"}, ["Digital 1", "HDMI 1"]),
        ({11: "PC", 12: "pc"}, ["PC", "pc (12)"]),
        ({11: "None", 61: "Test\x1b\npattern"}, ["RGB 1", "Testpattern"]),
    ],
)
def test_input_labels(names, labels):
    assert list(inputs.labels(names, {31: "HDMI 1", 32: "HDMI 2"}).values()) == labels
