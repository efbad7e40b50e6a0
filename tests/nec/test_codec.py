"""NEC's frames, against the examples in its manuals."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.model.loader import load_profile
from bridge.protocols import check
from bridge.protocols.errors import Garbled
from bridge.protocols.nec.frames import ALL, Frame, take_frame
from bridge.simulators import create
from tests.nec.frames import reply, request
from tests.support.feeding import feed, seeded, three_ways

GET_BACKLIGHT = bytes.fromhex("01 30 41 30 43 30 36 02 30 30 31 30 03 04 0D")
BACKLIGHT_50 = bytes.fromhex("01 30 30 41 44 31 32 02 30 30 30 30 31 30 30 30 30 30 36 34 30 30 33 32 03 05 0D")
GET_POWER = bytes.fromhex("01 30 41 30 41 30 36 02 30 31 44 36 03 74 0D")
IS_ON = bytes.fromhex("01 30 30 41 42 31 32 02 30 32 30 30 44 36 30 30 30 30 30 34 30 30 30 31 03 74 0D")


@pytest.mark.parametrize(
    ("type_", "message", "frame"),
    [
        ("C", "0010", GET_BACKLIGHT),
        ("E", "00100064", bytes.fromhex("01 30 41 30 45 30 41 02 30 30 31 30 30 30 36 34 03 77 0D")),
        ("A", "01D6", GET_POWER),
        ("A", "C203D60001", bytes.fromhex("01 30 41 30 41 30 43 02 43 32 30 33 44 36 30 30 30 31 03 73 0D")),
    ],
)
def test_requests(type_, message, frame):
    assert bytes(Frame(1, type_, message)) == request(type_, message) == frame


def test_destinations():
    assert [bytes(Frame(each, "A", "01D6"))[2] for each in (1, 63, 100, ALL)] == [0x41, 0x7F, 0xA4, 0x2A]


def test_replies():
    assert reply("D", "0000100000640032") == BACKLIGHT_50
    frames = three_ways(take_frame, BACKLIGHT_50 + IS_ON, IS_ON[:9])
    assert frames == [Frame(1, "D", "0000100000640032"), Frame(1, "B", "0200D60000040001")]


@pytest.mark.parametrize("check_code", [0x00, 0x01, 0x02, 0x03, 0x0D])
def test_a_frame_is_cut_by_its_length_whatever_its_check_code(check_code):
    messages = (f"000010000064{value:04X}" for value in range(101))
    message = next(each for each in messages if reply("D", each)[-2] == check_code)
    assert three_ways(take_frame, reply("D", message) * 2, b"\x010") == [Frame(1, "D", message)] * 2


def test_a_frame_that_broke_off_does_not_take_the_next_with_it():
    for length in range(1, len(BACKLIGHT_50)):
        assert feed(take_frame, BACKLIGHT_50[:length] + IS_ON)[0] == [Frame(1, "B", "0200D60000040001")]


def test_a_wrong_check_code_is_garbled():
    with pytest.raises(Garbled):
        take_frame(bytearray(BACKLIGHT_50.replace(b"32\x03", b"33\x03")))


@seeded
@given(st.binary(max_size=40))
def test_a_frame_is_found_after_any_junk(junk):
    assert feed(take_frame, junk + IS_ON)[0][-1] == Frame(1, "B", "0200D60000040001")


def test_the_simulator_gives_the_manuals_replies_and_a_null_message_for_a_wrong_check_code():
    simulator = create("nec")
    simulator.monitors[0].values["0010"] = 50
    emissions = simulator.receive(GET_BACKLIGHT + GET_POWER + GET_POWER[:-2] + b"\x75\r", 0)
    assert [each.data for each in emissions] == [BACKLIGHT_50, IS_ON, reply("B", "BE")]


@pytest.mark.parametrize(
    ("entry", "complaint"),
    [
        ('kind = "sensor", code = "0C", wire = { command = true }', "the commands that can be read are"),
        ('kind = "button", code = "C21D", wire = { command = true }', "the commands that can be written are"),
        ('kind = "button", code = "C203D6", press = 2, wire = { command = true }', "only 1 for on and 4 for off"),
        ('kind = "sensor", code = "C217", wire = { command = true }', 'needs format = "text"'),
        ('kind = "sensor", code = "10"', "page and the operation code"),
        ('kind = "text", code = "0010"', "holds one number"),
        ('kind = "number", code = "0010", min = -1, max = 9', "from 0 to 65535"),
    ],
)
def test_a_users_entry_that_cannot_work_is_explained(entry, complaint, tmp_path):
    (tmp_path / "mine.toml").write_text(f'extends = "nec"\nparameters.mine = {{ {entry} }}')
    (mistake,) = check(load_profile("mine.toml", tmp_path))
    assert complaint in mistake
