"""The profile against LG's command tables, with bytes from the manuals and from a real set's replies."""

import pytest

from bridge.model.errors import UserError
from bridge.model.loader import load_profile
from tests.lg.scenarios import TV_INPUTS
from tests.support.virtual import VirtualLink, failure, scripted, values


def test_the_profile_has_each_command():
    plain = """
        ka xb kb ke kd kf mg kg kh ki kj kt kk kr ks kc dx dy xu ku jq kl km to tp jm jn jo sx sy sz jp dd dz di dj
        de df dg dh fg mn fj tr fh fw th mi mj dv du fo sm tz fi fa fv fy fz dn dl dw kz mc fk jx
    """
    selected = {"sn": "0b 0c 16 52 85 90 99 9c 9d 9e a2 a3 a5 a9 aa ad ae c1 c4 c5", "sv": "02 03 09 10 16 17"}
    codes = {*plain.split(), *(f"{command} {each}" for command, listed in selected.items() for each in listed.split())}
    parameters = load_profile("lg").parameters.values()
    assert {code[:5] for each in parameters for code in (each.code, each.write_code)} == codes


@pytest.mark.parametrize(
    ("name", "value", "frames"),
    [
        ("mute", "ON", [b"ke 0a 00\r"]),
        ("mute", "OFF", [b"ke 0a 01\r"]),
        ("input", "HDMI 1", [b"xb 0a 90\r"]),
        ("volume", 26, [b"kf 0a 1a\r"]),
        ("backlight", 100, [b"mg 0a 64\r"]),
        ("color_temperature", 3200, [b"xu 0a 70\r"]),
        ("color_temperature", 13000, [b"xu 0a d2\r"]),
        ("screen_saver", "Off", [b"jp 0a 08\r"]),
        ("input_rotation", "180", [b"sn 0a 85 03\r"]),
        ("language", "German", [b"fi 0a 02\r"]),
        ("key_enter", "PRESS", [b"mc 0a 44\r"]),
        ("key_7", "PRESS", [b"mc 0a 17\r"]),
        ("clock", "2026-12-24 07:30", [b"fa 0a 10 0c 18\r", b"fx 0a 07 1e 00\r"]),
        ("monitor_id", 1000, [b"jx 0a 03 e8\r"]),
    ],
)
def test_what_a_set_sends_to_id_10(name, value, frames):
    link = VirtualLink("lg", {"left": {"id": 10}}, sim={"ids": [10]}, allow_dangerous=True)
    assert values(link.set(**{name: value})) == [value]
    assert link.sent == frames


@pytest.mark.parametrize(
    ("name", "reply", "value"),
    [
        ("input", b"b 01 OK90x", "HDMI 1"),
        ("input", b"b 01 OKa0x", "HDMI 1"),
        ("input", b"b 01 OKD0x", "DisplayPort"),
        ("mute", b"e 01 OK00x", "ON"),
        ("mute", b"e 01 OK01x", "OFF"),
        ("picture_mode", b"x 01 OK01x", "Standard"),
        ("model", b"v 01 OK3735554835462d484ax", "75UH5F-HJ"),
        ("model", b"v 01 OK41424300x", "ABC"),
        ("serial_number", b"y 01 OK414243X1x", "414243X1"),
        ("firmware", b"z 01 OK041350x", "04.13.50"),
        ("temperature_1", b"n 01 OK20x", 32),
        ("operating_time", b"l 01 OK1c2ax", 7210),
        ("no_signal", b"v 01 OK0201x", "OFF"),
        ("fan_fault", b"w 01 OK00x", "ON"),
        ("fan_fault", b"w 01 OK02x", None),
        ("wall_columns", b"z 01 OK010203x", 3),
        ("wall_rows", b"z 01 OK010203x", 2),
        ("color_temperature", b"u 01 OK32x", None),
        ("color_temperature_level", b"u 01 OK32x", 50),
        ("standby_cause", b"z 01 OK02x", "Remote control"),
    ],
)
def test_what_a_reply_means(name, reply, value):
    assert values(scripted("lg", reply, reply).get("tv", name)) == [value]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("input", each) for each in TV_INPUTS),
        ("legacy_input", "RGB PC"),
        ("color_temperature_level", 100),
        ("color_temperature_preset", "Warm"),
    ],
)
def test_what_only_a_tv_takes(name, value):
    link = VirtualLink("lg", sim={"model": "tv"})
    assert values(link.set(**{name: value})) == values(link.get("tv", name)) == [value]


def test_a_date_before_the_clock_begins_is_not_sent():
    link = VirtualLink("lg")
    assert "begins in 2010" in failure(link.set(clock="2009-12-31 23:59"))[1]
    assert link.sent == []


def test_a_walls_size_is_one_write_and_is_never_read_with_dd():
    link = VirtualLink("lg")
    assert values(link.set(wall_columns=3, wall_rows=2, wall_position=6)) == [3, 2, 6]
    assert link.state("tv", "wall_enabled") == "ON"
    assert failure(link.set(wall_position=7))[0] == "refused"
    assert values(link.set(wall_rows=4)) == [4]
    assert values(link.set(wall_enabled="OFF")) == ["OFF"]
    assert [each for each in link.sent if each.startswith(b"dd")] == [b"dd 01 32\r", b"dd 01 34\r", b"dd 01 00\r"]
    assert (link.state("tv", "wall_columns"), link.state("tv", "wall_rows")) == (1, 1)


def test_a_raw_command_is_sent_as_the_manual_prints_it():
    link = VirtualLink("lg", allow_dangerous=True)
    assert link.call(lambda driver: driver.raw("SN 01 0c ff", 1)) == "n 01 OK0c05x"
    for command in ("kf ff", "kf 02 05", "kf 00 05", "kf 01 05\rka 01 00"):
        with pytest.raises(UserError, match="this display's ID in hex: ka 01 ff"):
            link.call(lambda driver, command=command: driver.raw(command, 1))
    assert link.sent == [b"sn 01 0c ff\r"]
