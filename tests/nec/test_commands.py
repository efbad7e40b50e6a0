"""The profile against NEC's tables, with messages as the manuals print them."""

import pytest

from bridge.model.errors import UserError
from bridge.model.loader import load_profile
from tests.nec.frames import reply, request
from tests.support.virtual import VirtualLink, scripted, values


def test_the_profile_has_each_main_code_and_command():
    codes = """
        0060 0062 008D 0010 0012 0092 10B6 11E9 008C 021F 0090 0054 0016 0018 001A 009B 009C 009D 009E 009F 00A0 021A
        0268 0270 02E3 1040 028D 02D7 008F 0091 0093 0094 0234 1081 0240 102E 102F 1030 02D0 02D1 02D2 02D3 02D5 11EB
        110E 110F 1110 1111 022B 02D8 00E1 02BE 11EA 1176 00FB 023F 0068 00FC 023D 10C8 02B4 1075 0278 0279 027A 027B
        027D 00FF 00FA 11FE 11FA 1085 01D6 C203D6 C217 C216 CA0200 B1 CA040311 C211 C212 C22000 0C C210 F3
    """
    parameters = load_profile("nec").parameters.values()
    assert set(codes.split()) <= {code for each in parameters for code in (each.code, each.write_code)}


@pytest.mark.parametrize(
    ("name", "value", "type_", "message"),
    [
        ("power", "OFF", "A", "C203D60004"),
        ("input", "HDMI 2", "E", "00600012"),
        ("input", "DisplayPort", "E", "0060000F"),
        ("backlight", 100, "E", "00100064"),
        ("mute", "ON", "E", "008D0001"),
        ("mute", "OFF", "E", "008D0002"),
        ("picture_mute", "ON", "E", "10B60001"),
        ("power_led", "OFF", "E", "02BE0002"),
        ("color_temperature", 10000, "E", "0054004A"),
        ("osd_timeout", 240, "E", "00FC0030"),
        ("zoom", 300, "E", "026F00C9"),
        ("gamma", "PQ", "E", "02680011"),
        ("remote_lock", "ON", "E", "023F0004"),
        ("key_menu", "PRESS", "A", "C210002003"),
        ("clock", "2026-12-27 07:30", "A", "C2121A0C1B00071E00"),
    ],
)
def test_what_a_set_sends_to_id_100(name, value, type_, message):
    link = VirtualLink("nec", {"left": {"id": 100}}, sim={"ids": [100]})
    assert values(link.set(**{name: value})) == [value]
    assert request(type_, message, to=b"\xa4") in link.sent


@pytest.mark.parametrize(
    ("name", "replies", "value"),
    [
        ("power", ["B 0200D60000040002"], "ON"),
        ("power", ["B 0200D60000040004"], "OFF"),
        ("mute", ["D 00008D0000020000"], "OFF"),
        ("model", ["B C3174D3535310000"], "M551"),
        ("serial_number", ["B C3163132"], "12"),
        ("firmware", ["B CB020000R1.203AB"], "R1.203AB"),
        ("mac_address", ["B C3200002005E100001"], "02:00:5e:10:00:01"),
        ("hdmi_1_name", ["B CB040300115043"], "PC"),
        ("clock", ["B C3111A0C1804071E00"], "2026-12-24 07:30"),
        ("temperature_1", ["D 0002780000030001", "D 00027900FFFF0032"], 25),
        ("temperature_1", ["D 0002780000030001", "D 00027900FFFFFFCF"], -24.5),
        ("temperature_1", ["D 0002780000030000"], None),
        ("temperature_1", ["D 0002780000030002"], None),
        ("temperature_1", ["D 0102780000000000", "D 00027900FFFF0032"], 25),
        ("temperature_2", ["D 0102780000000000"], None),
        ("operating_time", ["D 0000FF00FFFF0003"], 1.5),
        ("operating_minutes", ["D 0011FE00FFFF0002", "D 0011FF00FFFF0003"], 131075),
        ("no_signal", ["B A181B0"], "ON"),
        ("fan_fault", ["B A181B0"], "ON"),
        ("overheated", ["B A181B0"], "OFF"),
        ("system_fault", ["B A100"], "OFF"),
        ("system_fault", ["B A1F7"], "ON"),
        ("fault_codes", ["B A181B0"], "81 B0"),
        ("capabilities", ["B E30000" + "a" * 32, "B E30020bc"], "a" * 32 + "bc"),
    ],
)
def test_what_a_reply_means(name, replies, value):
    link = scripted("nec", *(reply(*each.split()) for each in replies))
    assert values(link.get("tv", name)) == [value]


def test_a_raw_command_is_a_type_and_a_message():
    link = VirtualLink("nec", allow_dangerous=True)
    assert link.call(lambda driver: driver.raw("c 00 10", 1)) == "D 0000100000640046"
    assert link.call(lambda driver: driver.raw("A FF", 1)) == "B BE"
    for command in ("0010", "C", "C 0010\x03", "A " + "0" * 300):
        with pytest.raises(UserError, match="such as C 0010"):
            link.call(lambda driver, command=command: driver.raw(command, 1))
    assert link.sent == [request("C", "0010"), request("A", "FF")]
