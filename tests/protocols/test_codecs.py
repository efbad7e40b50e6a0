"""Frames, with the bytes that the manuals print."""

from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.protocols.errors import Garbled, Refused
from bridge.protocols.mmib import codec as mmib
from bridge.protocols.mmib.codec import Frame
from bridge.protocols.qbtm import codec as qbtm
from bridge.protocols.sharp import codec as sharp
from bridge.protocols.sharp.codec import Reply
from bridge.protocols.sony import codec as sony
from bridge.protocols.sony import id_talk
from bridge.protocols.sony.codec import Answer
from tests.support.feeding import feed, seeded, three_ways

h = bytes.fromhex
octets = st.integers(0, 255)


class TestSharp:
    @pytest.mark.parametrize(
        ("data", "replies"),
        [
            (b"WAIT\r\nOK 001\r\nOK 002\r\nOK 003\r\nOK 004\r\n", [("WAIT",), *(("OK", n) for n in (1, 2, 3, 4))]),
            (
                b"WAIT\r\n10 001\r\n20 002\r\n30 003\r\n30 004\r\n",
                [("WAIT",), ("10", 1), ("20", 2), ("30", 3), ("30", 4)],
            ),
            (b"OK\r\nERR\r\nERR 255\r\nLOCKED\r\n", [("OK",), ("ERR",), ("ERR", 255), ("LOCKED",)]),
            (b"0030\r", [("0030",)]),
            (b"\0\r\n-9 002\r\n", [("-9", 2)]),
            (b"1920, 480\r\n35, 126 003\r\n", [("1920, 480",), ("35, 126", 3)]),
            (b"ID : 001 IDLK : 002\r\n", [("ID : 001 IDLK : 002",)]),
            (b"\xfeOK\r\n", [("OK",)]),
            (b"\xfe5\r\n", [("5", None, True)]),
        ],
    )  # fmt: skip
    def test_replies(self, data, replies):
        assert three_ways(sharp.take_reply, data, b"OK 0") == [Reply(*reply) for reply in replies]

    @seeded
    @given(
        st.lists(st.tuples(st.integers(-999, 9999), st.none() | st.integers(1, 255))), st.sampled_from(["\r", "\r\n"])
    )
    def test_any_numbers_keep_their_ids(self, lines, end):
        data = "".join(f"{value}{f' {id_:03}' if id_ else ''}{end}" for value, id_ in lines).encode()
        assert three_ways(sharp.take_reply, data, b"1") == [Reply(str(value), id_) for value, id_ in lines]


class TestSony:
    def test_requests(self):
        assert sony.control(h("10 00"), h("64"), checksum=False) == h("8C 10 00 01 64")
        assert sony.control(h("10 05 03"), h("1E"), checksum=False) == h("8C 10 05 02 03 1E")
        assert sony.control(h("00 00"), h("01"), checksum=True) == h("8C 00 00 02 01 8F")
        assert sony.enquiry(h("30 03"), checksum=False) == h("83 30 03 FF FF")
        assert sony.enquiry(h("40 02 13"), checksum=False) == h("83 40 02 13 FF")
        assert sony.enquiry(h("00 00"), checksum=True) == h("83 00 00 FF FF 81")
        assert sony.judge(h("10 08 03")) == h("89 10 08 FF FF")

    @pytest.mark.parametrize(
        ("data", "with_data", "checksum", "answer"),
        [
            *((f"70 0{code}", False, False, Answer(0x70, code)) for code in range(6)),
            *((f"E0 0{code}", True, False, Answer(0xE0, code)) for code in (0, 2, 6, 7)),
            ("70 00 01 01", True, False, Answer(0x70, 0, h("01"))),
            ("70 00 02 70 E0", True, False, Answer(0x70, 0, h("70 E0"))),
            ("70 00 06 53 74 75 64 69 6F", True, False, Answer(0x70, 0, b"Studio")),
            ("70 00 70", False, True, Answer(0x70, 0)),
            ("70 00 02 01 73", True, True, Answer(0x70, 0, h("01"))),
            ("70 00 03 04 01 78", True, True, Answer(0x70, 0, h("04 01"))),
            ("70 04 74", True, True, Answer(0x70, 4)),
            ("70 04 01 75", False, True, Answer(0x70, 4)),
        ],
    )
    def test_answers(self, data, with_data, checksum, answer):
        take = partial(sony.take_answer, with_data=with_data, checksum=checksum)
        assert three_ways(take, h(data), b"\x70") == [answer]

    @seeded
    @given(st.binary(min_size=1, max_size=32), st.integers(0, 40), st.integers(1, 255))
    def test_a_checksum_lets_no_changed_byte_through(self, data, place, change):
        take = partial(sony.take_answer, with_data=True, checksum=True)
        frame = bytearray([0x70, 0, len(data) + 1, *data])
        frame.append(sum(frame) % 256)
        assert three_ways(take, bytes(frame), b"\x70") == [Answer(0x70, 0, data)]
        frame[3 + place % len(data)] ^= change
        with pytest.raises(Garbled):
            take(frame)

    def test_id_talk(self):
        assert id_talk.wrap(h("8C 00 00 02 01 8F"), "SONY") == h("02 10 53 4F 4E 59 00 F1 00 06 8C 00 00 02 01 8F")
        response = h("02 10 53 4F 4E 59 01 F1 00 05 70 00 02 01 73")
        assert three_ways(id_talk.take_frame, response, b"\x02\x10") == [h("70 00 02 01 73")]
        with pytest.raises(Refused, match="community"):
            feed(id_talk.take_frame, h("02 10 53 4F 4E 59 00 F1 00 02 02 01"))


class TestQbtm:
    def test_requests(self):
        assert qbtm.set_frame(1, 0x28, 30) == h("51 42 54 4D 8A 01 FE 28 1E F5")
        assert qbtm.get_frame(0xFE, 0xFE) == h("51 42 54 4D 8B FE FE FE F4")
        assert qbtm.key_frame(0, 0x17) == h("51 42 54 4D 8A 00 FD 17 F4")

    def test_a_frame_that_broke_off_does_not_borrow_from_the_next(self):
        assert feed(qbtm.take_reply, b"QBTM\xf3\x05QBTM" + h("F3 0C 01 28"))[0] == [h("F3 0C 01 28")]

    @seeded
    @given(octets | st.sampled_from([0xF3, 0xF4, 0xF5]), st.integers(0, 254), octets)
    def test_any_value_in_any_order(self, value, id_, code):
        for body in ([0xF3, value, id_, code], [0xF3, id_, code, value], [id_, code, value, 0xF3]):
            (taken,) = three_ways(qbtm.take_reply, b"QBTM" + bytes(body), b"QBTM\xf3")
            assert set(qbtm.readings(taken, id_, code).values()) == {value}


class TestMmib:
    @pytest.mark.parametrize(
        ("data", "frame"),
        [
            ("AA 55 01 03 10 FF 00 13 FF 00", Frame(1, 0x1003, 0x00FF)),
            ("AA 55 01 03 10 FF 00 13 FE 00", Frame(1, 0x1003, 0x00FF, 0xFE)),
            ("AA 55 02 04 00 00 00 06 FF 00", Frame(2, 0x0004, 0)),
            ("AA 55 02 04 00 00 05 0B FE 00", Frame(2, 0x0004, 0x0500, 0xFE)),
            ("AA 55 01 8C 20 00 00 AD FF 00", Frame(1, 0x208C, 0)),
            ("AA 55 01 8C 20 00 00 AD FE 00", Frame(1, 0x208C, 0, 0xFE)),
            ("AA 55 01 8C 20 00 05 B2 FE 00", Frame(1, 0x208C, 0x0500, 0xFE)),
            ("AA 55 00 00 50 00 55 A5 FF 00", Frame(0, 0x5000, 0x5500)),
            ("AA 55 00 00 50 01 55 A6 FE 00", Frame(0, 0x5000, 0x5501, 0xFE)),
            ("AA 55 00 00 50 02 55 A7 FE 00", Frame(0, 0x5000, 0x5502, 0xFE)),
        ],
    )
    def test_the_examples_of_section_7_3(self, data, frame):
        assert bytes(frame) == h(data)
        assert three_ways(mmib.take_frame, h(data), b"\xaa\x55\x01") == [frame]

    def test_communication_lost_has_no_checksum(self):
        (frame,) = three_ways(mmib.take_frame, h("AA 55 01 AA AA 55 55 AA 55 00"), b"\xaa")
        assert frame.failed

    @seeded
    @given(st.binary(min_size=5, max_size=5), st.integers(0, 7), st.integers(1, 255))
    def test_a_damaged_frame_is_passed_over(self, body, place, change):
        good = b"\xaa\x55" + body + bytes([sum(body) % 256, 0xFE, 0])
        bad = bytearray(good)
        bad[place] ^= change
        assert [bytes(frame) for frame in three_ways(mmib.take_frame, bytes(bad) + good, b"\xaa")] == [good]
