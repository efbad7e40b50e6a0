"""The three framings, against the bytes that the manuals print."""

from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.protocols.errors import Clamped, Garbled, Refused
from bridge.protocols.philips import codec
from tests.support.feeding import feed, seeded, three_ways

h = bytes.fromhex


def taking(framing, sent=""):
    return partial(codec.take_reply, framing=framing, sent=h(sent))


@pytest.mark.parametrize(
    ("framing", "id_", "body", "frame"),
    [
        ("group", 1, "19", "05 01 00 19 1D"),
        ("group", 3, "69 06", "06 03 00 69 06 6A"),
        ("group", 1, "AC 0D 00 01 00", "09 01 00 AC 0D 00 01 00 A8"),
        ("short", 1, "19", "04 01 19 1C"),
        ("short", 0, "18 01", "05 00 18 01 1C"),
        ("a6", 1, "19", "A6 01 00 00 00 03 01 19 BC"),
        ("a6", 1, "AC 0D 00 00 00", "A6 01 00 00 00 07 01 AC 0D 00 00 00 00"),
    ],
)
def test_requests(framing, id_, body, frame):
    assert codec.request(framing, id_, h(body)) == h(frame)
    assert codec.body_of_request(framing, h(frame)) == h(body)
    assert codec.body_of_request(framing, h(body)) is None


@pytest.mark.parametrize(
    ("framing", "data", "id_", "body"),
    [
        ("group", "06 01 01 19 01 1E", 1, "19 01"),
        ("group", "00 00 06 03 01 19 02 1F", 3, "19 02"),
        ("group", "FF 80 06 01 00 00 06 01", 1, "00 06"),
        ("group", "06 06 06 46 06 46", 6, "46 06"),
        ("group", "0B 01 01 37 06 01 01 00 06 00 3C", 1, "37 06 01 01 00 06 00"),
        ("group", "29 01 01 A1" + " 41" * 36 + " 88", 1, "A1" + " 41" * 36),
        ("short", "00 05 01 19 01 1C", 1, "19 01"),
        ("a6", "00 21 01 00 00 04 01 19 01 3D", 1, "19 01"),
        ("a6", "21 21 21 00 00 05 01 45 21 A6 C6", 0x21, "45 21 A6"),
    ],
)
def test_a_reply_is_the_same_however_it_arrives(framing, data, id_, body):
    (reply,) = three_ways(taking(framing), h(data), b"\x21")
    assert (reply.id, reply.body) == (id_, h(body))


@pytest.mark.parametrize(
    ("framing", "frame", "error", "transient"),
    [
        ("group", "06 01 01 00 18 1E", Refused, False),
        ("group", "06 01 01 00 15 13", Refused, True),
        ("group", "06 01 01 00 00 06", Refused, False),
        ("short", "05 01 00 18 1C", Refused, False),
        ("a6", "21 01 00 00 04 01 00 01 24", Clamped, False),
        ("a6", "21 01 00 00 04 01 00 02 27", Clamped, False),
        ("a6", "21 01 00 00 04 01 00 03 26", Refused, False),
        ("a6", "21 01 00 00 04 01 00 04 21", Refused, True),
        ("a6", "21 01 00 00 04 01 00 06 23", Refused, False),
    ],
)
def test_refusals(framing, frame, error, transient):
    reply = taking(framing)(bytearray(h(frame)))
    assert (type(reply.refusal), reply.refusal.transient, reply.is_done) == (error, transient, False)


@pytest.mark.parametrize(
    ("framing", "frame"),
    [("group", "06 01 01 00 06 00"), ("short", "05 01 00 06 02"), ("a6", "21 01 00 00 04 01 00 00 25")],
)
def test_an_acknowledgement_answers_no_get(framing, frame):
    reply = taking(framing)(bytearray(h(frame)))
    assert reply.is_done
    assert not reply.answers(b"\x19")


@pytest.mark.parametrize(
    ("framing", "sent", "reply"),
    [
        ("group", "06 01 00 A1 00 A6", "06 01 01 A1 41 E6"),
        ("short", "04 01 19 1C", "05 01 19 02 1F"),
        ("a6", "A6 21 00 00 00 03 01 19 9C", "21 21 00 00 04 01 19 01 1D"),
    ],
)
def test_an_echo_is_no_reply(framing, sent, reply):
    assert [each.frame for each in three_ways(taking(framing, sent), h(f"00 {sent} {reply}"), b"")] == [h(reply)]


def test_a_wrong_checksum_costs_that_frame_alone():
    buffer = bytearray(h("06 01 01 19 02 1E 06 01 01 19 01 1E"))
    with pytest.raises(Garbled, match="wrong checksum"):
        codec.take_reply(buffer, "group")
    assert codec.take_reply(buffer, "group").data == b"\x01"


@seeded
@given(st.sampled_from(["group", "short", "a6"]), st.binary(max_size=400))
def test_junk_never_fills_the_buffer(framing, junk):
    def take(buffer):
        try:
            return codec.take_reply(buffer, framing)
        except Garbled as error:
            return error

    assert len(feed(take, junk)[1]) <= 260
