"""What the profiles send and understand, against the frames that the manuals print."""

import pytest

from bridge.model.loader import load_profile
from tests.support.virtual import VirtualLink, failure, scripted, values

h = bytes.fromhex
PICTURE = dict.fromkeys(("brightness", "saturation", "contrast", "sharpness", "tint", "black_level"), 55)
SCHEDULE = {"enabled": "ON", "start": "06:30", "end": "22:00", "input": "HDMI 1", "weekly": "ON", "monday": "ON"}
WALL = {"wall_enabled": "ON", "wall_position": 2, "wall_columns": 3, "wall_rows": 2}

# The last frames that each message sends. Where a manual prints a wrong checksum, it is worked out here.
SETS = {
    "philips-sicp": [
        ({"input": "HDMI 1"}, "09 01 00 AC 0D 00 01 00 A8"),
        ({"input": "Media player", "playlist": "5"}, "09 01 00 AC 16 05 01 00 B6"),
        ({"input": "DisplayPort"}, "09 01 00 AC 0A 00 01 00 AF"),
        ({"volume": 22}, "07 01 00 44 16 32 66"),
        ({"mute": "OFF"}, "06 01 00 47 00 40"),
        ({"picture_mute": "ON"}, "06 01 00 72 01 74"),
        (PICTURE | {"gamma": "2.2"}, "0C 01 00 32 37 37 37 37 37 37 03 3C"),
        ({"volume_up": "PRESS"}, "07 01 00 41 01 02 44"),
        ({"volume_minimum": 10, "volume_limit": 77, "power_on_volume": 50}, "08 01 00 B8 0A 4D 32 C4"),
        ({"channel": 1250}, "07 01 00 C2 04 E2 22"),
        ({"pip_mode": "PiP", "pip_position": "Top right"}, "09 01 00 3C 01 02 00 00 37"),
        ({"pip_input": "Video", "pip_input_2": "VGA", "pip_input_3": "DVI"}, "09 01 00 84 FD 01 05 0E 7B"),
        ({"window_1_aspect": "Full"}, "10 01 00 FC 00 00 00 00 00 00 07 80 04 38 03 55"),
        ({"failover_1": "HDMI 1"}, "13 01 00 A5 00 01 02 03 04 05 06 07 08 09 0A 0B 0C 0D B6"),
        (WALL, "09 01 00 22 01 00 02 12 3B"),
        ({"wall_bezel_left": 3}, "07 01 00 5F 01 03 5B"),
        ({"canvas_rotation": 90}, "10 01 00 4B 00 5A 00 00 00 00 00 80 07 38 04 BB"),
        ({"stretch": "ON", "stretch_amount": 540}, "07 01 00 40 01 36 71"),
        ({"pixel_shift": 50}, "06 01 00 B2 05 B0"),
        ({"time_zone": "Pacific/Fiji"}, "06 01 00 8A 54 D9"),
        ({"clock": "2021-05-28 10:08"}, "09 01 00 96 1C 05 15 14 86, 07 01 00 86 0A 08 82"),
        ({"daily_restart": "ON", "daily_restart_time": "10:08"}, "08 01 00 9F 01 0A 08 95"),
        (
            {f"schedule_1_{name}": value for name, value in (SCHEDULE | {"playlist": "1"}).items()},
            "0D 01 00 5A 11 06 1E 16 00 0D 03 01 46",
        ),
        ({"schedule_2_brightness": 50}, "07 01 00 7D 02 32 4B"),
        ({"touch_lock": "On with PIN"}, "06 01 00 1E 00 19"),
        ({"key_enter": "PRESS"}, "07 01 00 FE 5C 00 A4"),
        ({"auto_adjust": "PRESS"}, "07 01 00 70 40 00 36"),
        ({"send_screenshot": "PRESS"}, "05 01 00 58 5C"),
        ({"factory_reset_scaler": "PRESS"}, "06 01 00 56 01 50"),
        ({"storage_erase": "All"}, "06 01 00 2E 00 29"),
        ({"storage_erase": "Internal"}, "06 01 00 2E 01 28"),
        ({"storage_erase": "USB"}, "06 01 00 2E 02 2B"),
        ({"storage_erase": "SD card"}, "06 01 00 2E 03 2A"),
        ({"firmware_update": "PRESS"}, "06 01 00 20 00 27"),
        ({"use_dhcp": "PRESS"}, "14 01 00 81 00 01 00" + " 00" * 12 + " 95"),
    ],
    "philips-sicp-1": [
        ({"input": "HDMI 2"}, "08 01 AC 06 03 01 00 A1"),
        ({"volume": 77}, "05 01 44 4D 0D"),
        ({"remote_lock": "OFF", "keypad_lock": "OFF"}, "05 01 1C 03 1B"),
        ({"pip_window": "Top right"}, "08 01 3C 01 02 00 00 36"),
        ({"volume_limits": "10 77 50"}, "07 01 B8 0A 4D 32 CB"),
        (WALL, "08 01 22 01 00 02 08 20"),
    ],
    "iiyama": [
        ({"input": "HDMI 1"}, "A6 01 00 00 00 07 01 AC 0D 00 00 00 00"),
        ({"language": "German"}, "A6 01 00 00 00 04 01 C1 01 62"),
    ],
}


@pytest.mark.parametrize("profile", SETS)
def test_sets(profile):
    link = VirtualLink(profile, allow_dangerous=True, paced=False)
    for message, frames in SETS[profile]:
        link.forget()
        link.monitor.values["AD/0"] = 2 if profile == "philips-sicp-1" else 0x0D
        assert link.set(**message)["status"] == "ok", message
        assert [link.sent.count(h(frame)) for frame in frames.split(",")] == [1] * len(frames.split(",")), message


READS = [
    ("operating_time", "07 01 01 0F 4D 00 45", 19712),
    ("temperature_2", "07 01 01 2F 1C 1F 2B", 31),
    ("serial_number", "13 01 01 15 48 41 31 41 30 39 31 37 31 32 33 34 35 36 77", "HA1A0917123456"),
    ("no_signal", "06 01 01 59 00 5F", "ON"),
    ("wall_columns", "09 01 01 23 01 00 02 57 7E", 12),
    ("wall_rows", "09 01 01 23 01 00 02 57 7E", 6),
    ("wall_columns", "09 01 01 23 01 00 02 96 BF", 15),
    ("wall_rows", "09 01 01 23 01 00 02 96 BF", 10),
    ("wall_rows", "09 01 01 23 00 00 01 00 2B", None),
    ("wall_bezel_left", "07 01 01 5E 01 03 5B", 3),
    ("ip_address", "14 01 01 82 01 01 01 31 39 32 31 36 38 30 30 31 30 31 30 92", "192.168.1.10"),
    ("mac_address", "14 01 01 82 01 01 06 30 38 35 42 44 36 30 38 36 31 42 39 E9", "08:5B:D6:08:61:B9"),
    ("schedule_1_end", "0D 01 01 5B 01 06 1E 16 00 0A FF 00 AC", "22:00"),
    ("schedule_1_start", "0D 01 01 5B 00 18 3C 18 3C 00 00 00 56", None),
    ("light_sensor", "06 01 01 25 FF DC", None),
]


@pytest.mark.parametrize(("name", "reply", "value"), READS)
def test_reads(name, reply, value, tmp_path):
    (tmp_path / "few.toml").write_text(f'extends = "philips-sicp"\nkeep = ["power", "{name}"]')
    link = scripted(str(tmp_path / "few.toml"), h(reply), h(reply))
    register = link.link.profile.parameters[name].register
    raws = link.hub.workers["tv"].scheduler.state.displays["tv"].raws
    known = raws.get(register)
    assert values(link.get("tv", name)) == [value]
    assert len(link.sent) == (1 if known in (None, raws[register]) else 2), "only a changed value is read twice"


def test_a_static_address_is_queued_and_then_applied_whole():
    link = VirtualLink("philips-sicp", allow_dangerous=True)
    for wrong in ("192.168.102.235", "a b c d e", "192.168.102.256 255.0.0.0 10.0.0.1 10.0.0.1 10.0.0.1"):
        assert "two DNS servers" in failure(link.set(use_static_ip=wrong))[1]
    assert link.sent == []
    assert link.set(use_static_ip="192.168.102.235 255.255.255.0 192.168.102.1 1.1.1.1 9.9.9.9")["status"] == "ok"
    assert link.sent[2] == h("14 01 00 81 01 00 03 31 39 32 31 36 38 31 30 32 30 30 31 91")
    assert [frame[5] for frame in link.sent] == [0, 0, 0, 0, 1]
    assert values(link.get("tv", "dhcp", "ip_address", "dns_2")) == ["OFF", "192.168.102.235", "9.9.9.9"]


def commands(profile):
    parameters = load_profile(profile).parameters.values()
    return {code[:2] for each in parameters for code in (each.code, each.write_code)}


def test_philips_has_each_command_of_the_manuals_summary():
    """But for FB, which the manual lists and does not describe."""
    spans = "0F 11-12 15-20 22-7D 81-82 84-85 88-8F 91-96 9A-9F A1-A8 AC-AF B1-B4 B6-C3 D0-D3 DD-DE F1-F4 FC-FE"
    listed = {f"{n:02X}" for span in spans.split() for n in range(int(span[:2], 16), int(span[-2:], 16) + 1)}
    assert commands("philips-sicp") == listed


def test_iiyama_has_each_command_of_its_application_note():
    listed = "19 18 1D 1C 1B 1A A4 A3 AD AC 33 32 35 34 37 36 3B 3A 45 44 43 42 5B 5A B1 B2 A1 A2 0F 15 B8 70 C0 C1"
    assert commands("iiyama") == set(listed.split())


def test_what_can_do_harm_is_withheld():
    harmless = load_profile("philips-sicp").harmless
    written = {each.write_code[:2] for each in harmless.parameters.values() if each.writable}
    harmful = "56 2E 20 57 69 5C C0 81 9B BF 60 73 D2 D0 64 9D"
    assert not written & set(harmful.split())
    assert "Off" not in harmless.parameter("fan").options
    assert "factory_reset" in load_profile("philips-sicp-1").harmless.withheld


def test_the_factory_reset_of_older_displays_has_no_data():
    link = VirtualLink("philips-sicp", allow_dangerous=True, sim={"version": "2.09"})
    assert link.set(factory_reset="PRESS")["status"] == "ok"
    assert link.sent[0] == h("05 01 00 56 52")


@pytest.mark.parametrize(
    ("reply", "status"),
    [("06 01 01 20 06 20", "ok"), ("06 01 01 00 06 00", "ok"), ("06 01 01 00 18 1E", "error"), ("", "error")],
)
def test_a_firmware_update_is_sent_once_and_acknowledged_under_its_own_code(reply, status):
    link = scripted("philips-sicp", h("09 01 01 A2 32 2E 31 30 B6"), h(reply), allow_dangerous=True)
    assert link.set(firmware_update="PRESS")["status"] == status
    assert link.sent.count(h("06 01 00 20 00 27")) == 1


def test_the_acknowledgement_of_a_firmware_update_confirms_nothing_else():
    link = scripted("philips-sicp", h("06 01 01 20 06 20"), allow_dangerous=True)
    assert link.set(restart="PRESS")["status"] == "error"


def test_both_ids_are_set_at_once():
    link = VirtualLink("philips-sicp", allow_dangerous=True)
    assert [failure(link.set(canvas_ids=wrong))[0] for wrong in ("", "3", "3 256", "-3 1")] == ["invalid"] * 4
    assert link.set(canvas_ids="3, 2")["status"] == "ok"
    assert link.sent == [h("07 01 00 C0 03 02 C7")]


@pytest.mark.parametrize("output", ["", "audio_output_"])
def test_the_volume_at_power_on_must_stay_within_the_limits(output):
    link = VirtualLink("philips-sicp")
    assert failure(link.set(**{f"{output}volume_limit": 0}))[0] == "refused"
    for end in (0, 100):
        message = {output + name: end for name in ("volume_minimum", "volume_limit", "power_on_volume")}
        assert values(link.set(**message)) == values(link.get("tv", *message)) == [end] * 3
