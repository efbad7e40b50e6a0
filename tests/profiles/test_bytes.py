"""Each kind of value in each protocol, against bytes worked out from the manuals. The replies are scripted."""

import pytest

from tests.support.virtual import scripted, values

h = bytes.fromhex


def check_set(profile, name, value, requests, replies):
    link = scripted(profile, *replies, allow_dangerous=True)
    assert values(link.set(**{name: value})) == [value]
    assert link.sent == requests


def check_get(profile, name, value, requests, replies):
    """The monitor keeps to its reply, since a value that has changed may be asked for twice."""
    link = scripted(profile, *replies * 2)
    result = link.get("tv", name)
    assert (result["status"], values(result)) == ("ok", [value])
    assert link.sent in (requests, requests * 2)


@pytest.mark.parametrize(
    ("name", "value", "line"),
    [
        ("mute", "ON", b"MUTE0001"),
        ("power_led", "ON", b"OFLD0000"),
        ("backlight", 31, b"VLMP0031"),
        ("pixel_clock", 1200, b"CLCK1200"),
        ("treble", -5, b"AUTR-005"),
        ("wall_shift_vertical", -999, b"EPSV-999"),
        ("self_adjust_delay", 12.3, b"AADD0123"),
        ("wall_position", 1, b"EPOS0000"),
        ("color_temperature", "6500", b"CTMP0008"),
        ("color_temperature", "9300", b"CTMP0017"),
        ("color_temperature", "Through", b"CTMP0000"),
        ("color_temperature", "User", b"CTMP0099"),
        ("wall_size", "Off", b"EMAG0000"),
        ("picture_flip", "Mirror", b"PFIL0001"),
        ("picture_flip", "Upside down", b"PFIL0002"),
        ("screen_saver_time_2", 9999, b"MINT9999"),
        ("clock", "2027-03-09 05:04", b"DATE2703090504"),
        ("sync_clock", "PRESS", b"DATE2612240731"),
        ("auto_adjust", "PRESS", b"ASNC0001"),
        ("show_id", "PRESS", b"IDDP0002"),
        ("audio_reset", "PRESS", b"ARST0003"),
    ],
)
def test_sharp_set(name, value, line):
    check_set("sharp-pn", name, value, [line + b"\r\n"], [b"OK\r\n"])


@pytest.mark.parametrize(
    ("name", "value", "before", "line"),
    [
        ("wall_columns", 4, b"22", b"EMHV0042"),
        ("wall_rows", 3, b"22", b"EMHV0023"),
        ("schedule_2_time", "07:30", b"0109900000", b"SC020109907300"),
        ("schedule_2_day", "Friday", b"0109900000", b"SC020105900000"),
        ("schedule_8_enabled", "ON", b"0109900000", b"SC081109900000"),
    ],
)
def test_sharp_field_of_a_record(name, value, before, line):
    check_set("sharp-pn", name, value, [line[:4] + b"????\r\n", line + b"\r\n"], [before + b"\r\n", b"OK\r\n"])


@pytest.mark.parametrize(
    ("name", "value", "command", "reply"),
    [
        ("power", "OFF", b"POWR", b"0"),
        ("power", "ON", b"POWR", b"2"),
        ("no_signal", "ON", b"POWR", b"2"),
        ("no_signal", "OFF", b"POWR", b"1"),
        ("input", "DisplayPort", b"INPS", b"14"),
        ("red_offset", -127, b"OFSR", b"-127"),
        ("bass", -3, b"AUBS", b"-003"),
        ("self_adjust_delay", 2.5, b"AADD", b"25"),
        ("temperature_1", 35, b"ERRT", b"35, 126"),
        ("temperature_2", None, b"ERRT", b"35, 126"),
        ("temperature_3", None, b"ERRT", b"35, 36"),
        ("temperature_6", 46, b"ERRT", b"41, 42, 43, 44, 45, 46"),
        ("overheated", "ON", b"DSTA", b"3"),
        ("overheated", "OFF", b"DSTA", b"2"),
        ("standby_cause", "Heat", b"STCA", b"6"),
        ("resolution", "1920, 480", b"PXCK", b"1920, 480"),
        ("model", "PN-E802", b"INF1", b"PN-E802"),
        ("clock", "2009-01-02 03:04", b"DATE", b"0901020304"),
        ("schedule_1_time", "18:45", b"SC01", b"1029918450"),
    ],
)
def test_sharp_get(name, value, command, reply):
    check_get("sharp-pn", name, value, [command + b"????\r\n"], [reply + b"\r\n"])


@pytest.mark.parametrize(
    ("input_code", "codes"),
    [(b"10", "1 2 3 4 5"), (b"2", "1 2 3 4 5"), (b"9", "1 4 5 2 3"), (b"4", "1 4 5 2 3")],
    ids=["HDMI 1", "D-SUB", "HDMI 1 AV", "Video"],
)
def test_sharp_aspect_on_pc_and_av_inputs(input_code, codes):
    for option, code in zip(("Wide", "Normal", "Dot by dot", "Zoom 1", "Zoom 2"), codes.encode().split(), strict=True):
        link = scripted("sharp-pn")
        link.monitor.values["INPS"] = int(input_code)
        assert values(link.set(aspect=option)) == values(link.get("tv", "aspect")) == [option]
        assert [line for line in link.sent if b"?" not in line] == [b"WIDE000" + code + b"\r\n"]


def test_recent_sharp():
    check_set("sharp-pn-100", "volume", 100, [b"VOLM0100\r\n"], [b"OK\r\n"])
    check_set("sharp-pn-100", "aspect", "Zoom", [b"WIDE0012\r\n"], [b"OK\r\n"])
    check_get("sharp-pn-100", "input", "USB-C", [b"INPS????\r\n"], [b"27\r\n"])


def test_aquos():
    check_set("sharp-aquos", "volume", 100, [b"VOLM100 \r"], [b"OK\r"])
    check_set("sharp-aquos", "mute", "OFF", [b"MUTE2   \r"], [b"OK\r"])
    check_set("sharp-aquos", "mute_toggle", "PRESS", [b"MUTE0   \r"], [b"OK\r"])
    check_set("sharp-aquos", "input", "Input 3", [b"IAVD3   \r"], [b"OK\r"])
    check_get("sharp-aquos", "model", "LC-40LE830U", [b"MNRD1   \r"], [b"LC-40LE830U\r"])


@pytest.mark.parametrize(
    ("profile", "name", "value", "frame"),
    [
        ("sony-pfm", "mute", "ON", "8C 00 03 01 01"),
        ("sony-pfm", "dynamic_picture", "ON", "8C 10 0C 01 00"),
        ("sony-pfm", "saturation", 200, "8C 10 02 01 C8"),
        ("sony-pfm", "horizontal_total", 2500, "8C 20 0A 02 09 C4"),
        ("sony-pfm", "wall_position_3x3", 9, "8C 20 0C 01 08"),
        ("sony-pfm", "color_temperature", "User 3", "8C 10 04 01 05"),
        ("sony-pfm", "user_2_blue_gain", 30, "8C 10 07 02 04 1E"),
        ("sony-pfm", "user_3_name", "Day", "8C 10 08 07 05 44 61 79 20 20 20"),
        ("sony-pfm", "memory_20_name", "CINEMA", "8C 40 02 07 13 43 49 4E 45 4D 41"),
        ("sony-pfm", "power_off_time", "23:59", "8C 00 1F 02 17 3B"),
        ("sony-pfm", "memory_load", "20", "8C 40 00 01 13"),
        ("sony-pfm", "pll_reset", "PRESS", "8C 50 03 01 FF"),
        ("sony-fwd", "power", "ON", "8C 00 00 02 01 8F"),
        ("sony-fwd", "status_display", "ON", "8C 00 02 02 00 90"),
        ("sony-fwd", "power_on_delay", 120, "8C 00 81 02 78 87"),
        ("sony-fwd", "volume_limit", "70", "8C 10 38 02 46 1C"),
        ("sony-fwd", "sync_clock", "PRESS", "8C 00 22 03 07 1F D7"),
        ("sony-bravia", "volume", 20, "8C 00 05 03 01 14 A9"),
        ("sony-bravia", "mute", "ON", "8C 00 06 03 01 01 97"),
        ("sony-bravia", "mute_toggle", "PRESS", "8C 00 06 02 00 94"),
        ("sony-bravia", "volume_up", "PRESS", "8C 00 05 03 00 00 94"),
        ("sony-bravia", "picture_mode", "Game", "8C 00 20 03 01 08 B8"),
        ("sony-bravia", "key_back", "PRESS", "8C 00 67 03 97 23 B0"),
        ("sony-bravia", "contrast", 255, "8C 00 23 03 01 FF B2"),
        ("sony-bravia", "brightness", 255, "8C 00 24 03 01 FF B3"),
        ("sony-bravia", "saturation", 255, "8C 00 25 03 01 FF B4"),
        ("sony-bravia", "sharpness", 255, "8C 00 28 03 01 FF B7"),
    ],
)
def test_sony_set(profile, name, value, frame):
    check_set(profile, name, value, [h(frame)], [h("70 00" if profile == "sony-pfm" else "70 00 70")])


@pytest.mark.parametrize(
    ("profile", "name", "value", "enquiry", "answer"),
    [
        ("sony-pfm", "horizontal_frequency", 48360, "83 30 04 FF FF", "70 00 02 12 E4"),
        ("sony-pfm", "vertical_frequency", 59.94, "83 30 05 FF FF", "70 00 02 17 6A"),
        ("sony-pfm", "sync_polarity", "H+ V-", "83 30 06 FF FF", "70 00 01 02"),
        ("sony-pfm", "operating_time", 2, "83 30 02 FF FF", "70 00 04 00 00 1C 20"),
        ("sony-pfm", "serial_number", 2000001, "83 30 01 FF FF", "70 00 04 00 1E 84 81"),
        ("sony-pfm", "user_1_red_gain", 16, "83 10 05 03 FF", "70 00 02 03 10"),
        ("sony-pfm", "memory_2_name", "pp", "83 40 02 01 FF", "70 00 06 70 70 20 20 20 20"),
        ("sony-pfm", "clock", "16:05", "83 00 22 FF FF", "70 00 02 10 05"),
        ("sony-fwd", "clock", None, "83 00 22 FF FF A3", "70 00 03 80 00 F3"),
        ("sony-fwd", "temperature_1", -20, "83 30 0A FF FF BB", "70 00 02 EC 5E"),
        ("sony-fwd", "supply_3v3", 3.3, "83 30 07 FF FF B8", "70 00 02 21 93"),
        ("sony-fwd", "firmware", "0.100", "83 30 03 FF FF B4", "70 00 03 01 00 74"),
        ("sony-fwd", "model", "FWD-42PV1", "83 30 00 FF FF B1", "70 00 02 22 94"),
        ("sony-fwd", "fan_fault", "ON", "83 30 11 FF FF C2", "70 00 02 02 74"),
        ("sony-fwd", "panel_fault", "OFF", "83 30 11 FF FF C2", "70 00 02 02 74"),
        ("sony-bravia", "input", "HDMI 1", "83 00 02 FF FF 83", "70 00 03 04 01 78"),
        ("sony-bravia", "input", "TV", "83 00 02 FF FF 83", "70 00 02 01 73"),
        ("sony-bravia", "volume", 20, "83 00 05 FF FF 86", "70 00 03 01 14 88"),
    ],
)
def test_sony_get(profile, name, value, enquiry, answer):
    check_get(profile, name, value, [h(enquiry)], [h(answer)])


@pytest.mark.parametrize(
    ("name", "value", "code", "byte"),
    [
        ("mute", "ON", "00", "01"),
        ("keypad_lock", "ON", "6B", "00"),
        ("phase", 248, "18", "F8"),
        ("wall_column", 5, "19", "04"),
        ("color_temperature_variable", 3200, "07", "00"),
        ("color_temperature_variable", 11000, "07", "4E"),
        ("timecode_transparency", 75, "80", "03"),
        ("peaking_level", 0, "B3", "23"),
        ("peaking_level", 50, "B3", "31"),
        ("peaking_level", 100, "B3", "3F"),
        ("input", "SDI 2", "01", "10"),
        ("color_temperature", "6500", "06", "04"),
        ("gamma", "2.3", "67", "0F"),
        ("gamma", "2.35", "67", "10"),
        ("gamma", "2.4", "67", "11"),
        ("pip_position", "Top left", "38", "02"),
        ("marker_background", "Off", "47", "00"),
    ],
)
def test_qbtm_set_and_its_reading(name, value, code, byte):
    requests = [b"QBTM" + h(f"8A 01 FE {code} {byte} F5"), b"QBTM" + h(f"8B 01 FE {code} F4")]
    check_set("qbtm", name, value, requests, [b"", b"QBTM" + h(f"F3 {byte} 01 {code}")])


@pytest.mark.parametrize(
    ("name", "value", "frame"),
    [
        ("key_wheel_down", "PRESS", "8A 01 FD 7B F4"),
        ("memory_load", "User 1", "8A 01 FE 57 01 F5"),
        ("memory_save", "User 1", "8A 01 FE 58 00 F5"),
        ("memory_load", "Factory reset", "8A 01 FE 57 00 F5"),
    ],
)
def test_qbtm_action(name, value, frame):
    check_set("qbtm", name, value, [b"QBTM" + h(frame), b"QBTM" + h("8B 01 FE FE F4")], [])


def to_board(*bodies):
    """Each body is command and item, value and checksum."""
    return [h(f"AA 55 01 {body} FF 00") for body in bodies]


def from_board(*bodies):
    return [h(f"AA 55 01 {body} FE 00") for body in bodies]


@pytest.mark.parametrize(
    ("name", "value", "write", "read", "reading"),
    [
        ("freeze", "ON", "C4 13 01 00 D9", "C4 03 00 00 C8", "C4 03 FF FF C6"),
        ("horizontal_total", 1344, "99 13 40 05 F2", "99 03 00 00 9D", "99 03 40 05 E2"),
        ("temperature_low_limit", -20, "D2 15 EC FF D3", "D2 05 00 00 D8", "D2 05 EC FF C3"),
        ("anti_sticking_shift", 2, "86 1D 00 00 A4", "86 0D 00 00 94", "86 0D 00 00 94"),
        ("anti_sticking_shift", 8, "86 1D 03 00 A7", "86 0D 00 00 94", "86 0D 03 00 97"),
        ("color_temperature", "7100", "A0 15 05 00 BB", "A0 05 00 00 A6", "A0 05 05 00 AB"),
    ],
)
def test_mmib_set_and_its_reading(name, value, write, read, reading):
    # The first read tells whether the write leaves anything to save.
    check_set("mmib", name, value, to_board(read, write, read), from_board(read, write, reading))


def test_mmib_set_of_an_item_that_is_known_to_differ():
    write = "3A 17 01 00 53"
    check_set("mmib", "input", "DVI", to_board(write, "3A 07 00 00 42"), from_board(write, "3A 07 01 00 43"))


@pytest.mark.parametrize(
    ("name", "value", "body"),
    [
        ("key_up", "PRESS", "8B 20 00 00 AC"),
        ("key_up_repeat", "PRESS", "8B 30 00 00 BC"),
        ("auto_adjust", "PRESS", "9F 13 01 00 B4"),
        ("color_defaults", "Factory", "87 14 01 00 9D"),
        ("save", "PRESS", "00 40 00 00 41"),
        ("restart", "PRESS", "09 60 00 00 6A"),
        ("backlight_enabled", "OFF", "0B 60 00 00 6C"),
    ],
)
def test_mmib_command(name, value, body):
    check_set("mmib", name, value, to_board(body), from_board(body))


@pytest.mark.parametrize(
    ("name", "value", "read", "reading"),
    [
        ("temperature", -5, "D1 05 00 00 D7", "D1 05 FB FF D1"),
        ("vertical_frequency", 59.94, "BA 03 00 00 BE", "BA 03 6A 17 3F"),
        ("horizontal_frequency", 48000, "B9 03 00 00 BD", "B9 03 E0 2E CB"),
        ("sync_polarity", "H- V+", "B1 05 00 00 B7", "B1 05 4A 00 01"),
        ("no_signal", "ON", "C5 0A 00 00 D0", "C5 0A 22 00 F2"),
        ("suspended", "ON", "C5 0A 00 00 D0", "C5 0A 22 00 F2"),
        ("menu_open", "OFF", "C5 0A 00 00 D0", "C5 0A 22 00 F2"),
    ],
)
def test_mmib_get(name, value, read, reading):
    check_get("mmib", name, value, to_board(read), from_board(reading))
