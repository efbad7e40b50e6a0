"""What a user may send, and how each kind of value goes to the wire and back."""

from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bridge.model.errors import InvalidValue
from bridge.model.parameter import Parameter
from bridge.model.values import UnknownCode, decode, encode, parse, payload, time_value


def make(kind, **fields):
    return Parameter.model_validate({"name": "it", "kind": kind, "code": "X", **fields})


SWITCH = make("switch", options={"ON": [1, 2], "OFF": 0})
INVERTED = make("switch", options={"ON": 0, "OFF": 1})
LEVEL = make("number", min=-10, max=31)
KELVIN = make("number", min=3200, max=11000, scale=100, offset=3200, unit="K")
TENTHS = make("number", min=1, max=20, scale=0.1, unit="s")
HALVES = make("number", min=0.5, max=3.5, offset=0.5)
SOURCE = make("select", options={"SDI 1": 15, "S-Video": 4, "2.2": 1, "1": 7, "-1": 8})
PRESET = make("select", options={"6500": 4, "User": 0}, unit="K")
LAMP = make("select", options={"Off": 0, "On": 1, "Timed": 2})
NAME = make("text", max_length=6)
TIME = make("text", format="time", unknown_codes=[12800])
CLOCK = make("text", format="datetime")
BUTTON = make("button", press=255)
FLAG = make("switch", bit=2)
FIELD = make("number", min=0, max=23, digits=[1, 3])
ALL = [SWITCH, LEVEL, KELVIN, TENTHS, HALVES, SOURCE, PRESET, LAMP, NAME, TIME, CLOCK, BUTTON]


@pytest.mark.parametrize(
    ("parameter", "spellings", "value"),
    [
        (SWITCH, ["ON", "on", " On ", "true", "TRUE", True, "1", 1, 1.0], "ON"),
        (SWITCH, ["OFF", "off", "false", False, "0", 0], "OFF"),
        (INVERTED, [1, True], "ON"),
        (LEVEL, ["12", 12, 12.0, "12.0", " +12 ", "1.2e1"], 12),
        (LEVEL, ["-10", -10], -10),
        (KELVIN, [6500, "6500K", "6500 k"], 6500),
        (TENTHS, [1.3, "1.3000000000000003", 1.33], 1.3),
        (TENTHS, [20, 20.000000000000004], 20.0),
        (HALVES, [2.5], 2.5),
        (SOURCE, ["SDI 1", "sdi1", "sdi_1", "SDI-1"], "SDI 1"),
        (SOURCE, ["s video", "SVIDEO"], "S-Video"),
        (SOURCE, [2.2, "2.20"], "2.2"),
        (SOURCE, [-1], "-1"),
        (SOURCE, [1, "1.0"], "1"),
        (PRESET, [6500, "6500 K", 6500.0], "6500"),
        (LAMP, [True, "ON"], "On"),
        (NAME, ["Lobby", "Lobby   "], "Lobby"),
        (NAME, [" a_b-C"], " a_b-C"),
        (NAME, ["007"], "007"),
        (TIME, ["07:30", "7:30", "07:30:00"], "07:30"),
        (CLOCK, ["2026-12-24 07:30", "2026-12-24T07:30:59"], "2026-12-24 07:30"),
        (BUTTON, ["PRESS", "press"], "PRESS"),
    ],
)
def test_spellings_of_one_value(parameter, spellings, value):
    assert {payload(parse(parameter, spelling)) for spelling in spellings} == {str(value)}


@pytest.mark.parametrize(
    ("parameter", "mistakes", "hint"),
    [
        (SWITCH, ["", "2", -1, 1.0000001, "toggle", None, [], {}], "ON or OFF"),
        (LEVEL, [32, -11, 12.5, "", "ten", "1_0", "0x10", "1e999", "nan", True, "\u0661"], "number from -10 to 31"),
        (KELVIN, [6550, 3100, 33], "from 3200 to 11000 in steps of 100"),
        (TENTHS, [0.9, 20.1], "from 1 to 20 in steps of 0.1"),
        (HALVES, [2], "from 0.5 to 3.5 in steps of 1"),
        (SOURCE, ["SDI", 15, True, ""], "one of SDI 1, S-Video"),
        (LAMP, [1, 0], "one of Off, On, Timed"),
        (NAME, ["Seventh", "café", "a\rb"], "up to 6 printable ASCII"),
        (TIME, ["24:00", "07:60", "0730", 730], "such as 07:30"),
        (CLOCK, ["2026-02-30 07:30", "1999-01-01 00:00", "2069-01-01 00:00"], "such as 2026-12-24 07:30"),
        (BUTTON, ["", "ON", 1], "PRESS"),
    ],
)
def test_a_refusal_says_what_would_have_been_taken(parameter, mistakes, hint):
    for mistake in mistakes:
        with pytest.raises(InvalidValue, match=hint):
            parse(parameter, mistake)


def test_a_refusal_is_one_short_line():
    with pytest.raises(InvalidValue) as refusal:
        parse(LEVEL, "a\n" * 10_000)
    assert "\n" not in str(refusal.value)
    assert len(str(refusal.value)) < 200


@settings(max_examples=60, deadline=None, database=None)
@given(st.text(max_size=20) | st.from_regex(r"[-+\d.:e ]{1,8}", fullmatch=True) | st.integers() | st.floats())
def test_whatever_is_taken_survives_the_wire(sent):
    for parameter in ALL:
        try:
            value = parse(parameter, sent)
        except InvalidValue:
            continue
        assert parameter is BUTTON or decode(parameter, encode(parameter, value)) == value


@pytest.mark.parametrize(
    ("parameter", "value", "raw"),
    [
        (SWITCH, "ON", 1),
        (INVERTED, "ON", 0),
        (LEVEL, -9, -9),
        (KELVIN, 6500, 33),
        (TENTHS, 2.3, 23),
        (HALVES, 0.5, 0),
        (SOURCE, "SDI 1", 15),
        (NAME, " Hall", " Hall"),
        (TIME, "07:05", "0705"),
        (CLOCK, "2026-12-24 07:30", "2612240730"),
    ],
)
def test_value_and_wire_code(parameter, value, raw):
    assert encode(parameter, value) == raw
    assert payload(decode(parameter, raw)) == str(value)


def test_further_codes_of_an_option_are_read():
    assert decode(SWITCH, 2) == "ON"


def test_a_button_writes_its_code_or_the_time():
    sync = make("button", format="time")
    assert encode(BUTTON, "PRESS") == 255
    assert encode(sync, time_value(sync, datetime(2026, 12, 24, 7, 30))) == "0730"


def test_writing_a_part_keeps_the_rest():
    assert encode(FLAG, "OFF", register=0b1111) == 0b1011
    assert encode(FLAG, "ON", register=0b1000) == 0b1100
    assert encode(FIELD, 7, register="12345") == "10745"
    assert [decode(FLAG, 0b0100), decode(FLAG, 0b1011), decode(FIELD, "12345")] == ["ON", "OFF", 23]


def test_items_of_a_list():
    sensors = [make("sensor", index=index, unknown_codes=[126]) for index in range(4)]
    assert [decode(sensor, "35, 126, -4") for sensor in sensors] == [35, None, -4, None]


def test_options_that_depend_on_the_input():
    variant = {"inputs": [3], "options": {"Normal": 4}}
    aspect = make("select", options={"Normal": 2, "Zoom": 4}, by_input=[variant])
    assert [encode(aspect, "Normal", input_code=code) for code in (1, 3, None)] == [2, 4, 2]
    assert [decode(aspect, 4, input_code=code) for code in (1, 3)] == ["Zoom", "Normal"]
    with pytest.raises(InvalidValue, match="on this input, it takes one of Normal"):
        encode(aspect, "Zoom", input_code=3)


def test_a_scaled_reading_has_no_float_noise():
    assert payload(decode(make("sensor", scale=0.01), 5994)) == "59.94"
    assert payload(decode(make("sensor", scale=10), 4836)) == "48360"
    assert payload(decode(make("sensor", scale=0.01, step=0.1), -1)) == "0.0"


def test_reported_text_loses_padding_and_control_characters():
    assert decode(make("sensor", format="text"), "  PN-\x07E802\0\0") == "PN-E802"


def test_not_set_is_none():
    assert payload(decode(TIME, "12800")) == "None"


@pytest.mark.parametrize(
    ("parameter", "raw"), [(SWITCH, 3), (LEVEL, "OK"), (TIME, "2460"), (TIME, "730"), (FIELD, "1")]
)
def test_a_reading_without_meaning_is_not_guessed(parameter, raw):
    with pytest.raises(UnknownCode):
        decode(parameter, raw)
