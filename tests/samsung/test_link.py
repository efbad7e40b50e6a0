"""Samsung displays through the hub, in virtual time."""

from itertools import permutations

import pytest

from bridge.model.errors import UserError
from bridge.simulators import Fault
from bridge.simulators.samsung.commands import WITH_SUB_COMMAND
from tests.support.virtual import VirtualLink, failure, scripted, values

hexed = bytes.fromhex
EVERYDAY = ("power", "input", "volume", "mute")


def samsung(displays=None, **settings):
    return VirtualLink("samsung-mdc", displays, **{"paced": False} | settings)


def writes(link):
    return [each.hex(" ").upper() for each in link.sent if each[3] > (each[1] in WITH_SUB_COMMAND)]


def states(link, target, *names):
    return [link.state(target, name) for name in names]


def test_the_common_names_and_values_at_id_0():
    link = samsung(slow_poll_s=300)
    assert states(link, "tv", *EVERYDAY, "backlight", "brightness") == ["ON", "HDMI 1", 20, "OFF", 80, 50]
    assert states(link, "tv", "model", "serial_number", "operating_time") == ["QM55R", "0SIM3CFN500001X", 1200.0]
    assert values(link.set(input="hdmi2", volume=50, mute="ON", backlight=40)) == ["HDMI 2", 50, "ON", 40]
    assert writes(link) == ["AA 14 00 01 23 38", "AA 12 00 01 32 45", "AA 13 00 01 01 15", "AA 58 00 01 28 81"]


def test_a_read_never_writes():
    link = samsung(start=False, allow_dangerous=True, poll_s=3, slow_poll_s=20)
    before = dict(link.monitor.values)
    link.run(60)
    link.get()
    assert len(set(link.sent)) > 100
    assert (writes(link), link.monitor.values, link.monitor.presses) == ([], before, [])


def test_a_poll_is_one_exchange_for_each_display_and_updates_five_values():
    link = samsung(3, poll_s=3)
    link.monitors[1].values |= {"12": 7, "13": 1, "14": 0x25, "15": 0x18}
    link.until(lambda: link.state("tv_2", "volume") == 7)
    assert states(link, "tv_2", "mute", "input", "aspect") == ["ON", "DisplayPort", "PC 4:3"]
    link.run(60)
    link.forget()
    link.run(30)
    assert set(link.sent) == {hexed("AA 00 01 00 01"), hexed("AA 00 02 00 02"), hexed("AA 00 03 00 03")}
    assert 27 <= len(link.sent) <= 33


def test_a_get_of_the_live_state_is_one_exchange_for_each_display():
    link = samsung(3)
    assert link.get("tv", *EVERYDAY)["status"] == "ok"
    assert [request[1:3] for request in link.sent] == [b"\0\1", b"\0\2", b"\0\3"]


def test_a_model_that_refuses_the_status_is_asked_for_each_value():
    link = samsung(start=False, poll_s=3)
    link.monitor.refuses |= {"00", "0D", "8A", "83"}
    link.run(120)
    link.monitor.values["12"] = 7
    link.run(4)
    assert (link.online("tv"), states(link, "tv", *EVERYDAY, "model")) == (True, ["ON", "HDMI 1", 7, "OFF", None])


def test_a_model_that_refuses_its_power_too_is_not_busy_for_ever():
    link = samsung(start=False, poll_s=3)
    link.monitor.refuses |= {"00", "11"}
    link.run(120)
    assert states(link, "tv", "status", "power", "volume") == ["on", None, 20]
    link.forget()
    link.run(600)
    assert link.history("tv/status") == []


def test_the_false_mute_of_standby_is_not_published():
    link = samsung(poll_s=3)
    link.monitor.values["11"] = 0
    link.run(30)
    link.get("tv", *EVERYDAY)
    assert (link.online("tv"), states(link, "tv", *EVERYDAY)) == (True, ["OFF", "HDMI 1", 20, "OFF"])
    assert "ON" not in link.history("tv/mute")


def test_the_input_and_the_volume_are_known_in_standby():
    link = samsung(poll_s=3, start=False)
    link.monitor.values["11"] = 0
    link.run(30)
    assert states(link, "tv", *EVERYDAY, "status") == ["OFF", "HDMI 1", 20, None, "standby"]
    assert values(link.get("tv", "input", "volume")) == ["HDMI 1", 20]
    assert values(link.get("tv", "volume")) == [20]


def test_the_sets_of_one_message_are_ordered_around_the_walls_switch():
    link = samsung()
    assert link.set(wall_columns=3, wall_position=2, wall_enabled="ON", aspect="PC 4:3")["status"] == "ok"
    assert link.set(aspect="PC 16:9", wall_enabled="OFF", wall_mode="Full")["status"] == "ok"
    assert [link.monitor.values[code] for code in ("84", "89", "5C", "15")] == [0, "13 02", 1, 0x10]


@pytest.mark.parametrize("order", list(permutations(["pip_corner", "pip_enabled", "wall_enabled"])))
def test_a_condition_that_has_a_condition_of_its_own_is_met_in_any_order(order):
    link = samsung()
    link.set(wall_enabled="ON")
    wanted = {"pip_corner": "Bottom right", "pip_enabled": "ON", "wall_enabled": "OFF"}
    link.forget()
    assert link.set(**{name: wanted[name] for name in order})["status"] == "ok"
    assert writes(link) == ["AA 84 00 01 00 85", "AA 3C 00 01 01 3E", "AA 43 00 01 03 47"]
    wanted = {"pip_corner": "Top left", "pip_enabled": "OFF", "wall_enabled": "ON"}
    link.forget()
    assert link.set(**{name: wanted[name] for name in order})["status"] == "ok"
    assert writes(link) == ["AA 43 00 01 01 45", "AA 3C 00 01 00 3D", "AA 84 00 01 01 86"]


@pytest.mark.parametrize("order", list(permutations(["pip_orientation", "pip_enabled"])))
def test_pip_is_rotated_while_it_is_off(order):
    link = samsung()
    for switch, expected in (
        ("ON", ["AA C8 00 02 84 02 50", "AA 3C 00 01 01 3E"]),
        ("OFF", ["AA 3C 00 01 00 3D", "AA C8 00 02 84 02 50"]),
    ):
        wanted = {"pip_orientation": "Landscape flipped", "pip_enabled": switch}
        link.forget()
        assert link.set(**{name: wanted[name] for name in order})["status"] == "ok"
        assert writes(link) == expected


def test_the_color_tone_goes_off_before_the_temperature_is_set():
    link = samsung()
    assert failure(link.set(color_temperature="6500"))[0] == "refused"
    assert values(link.set(color_temperature="6500", color_tone="Off")) == ["Off", "6500"]


def test_codes_that_stand_for_no_value_are_not_published_as_one(caplog):
    link = samsung()
    link.monitor.values |= {"FE 81": 0xFF, "FE 91": 50}
    assert values(link.get("tv", "pc_red_gain", "pc_green_gain", "pip_corner")) == [None, 50, None]
    assert [record for record in caplog.records if record.levelname == "WARNING"] == []


def test_a_fan_speed_shows_the_manual_mode_that_it_brings():
    link = samsung(allow_dangerous=True, slow_poll_s=300)
    assert link.state("tv", "fan_mode") == "Auto"
    link.set(fan_speed=30)
    link.run(60)
    assert link.state("tv", "fan_mode") == "Manual"


def test_a_model_without_audio_has_no_volume_of_255():
    link = samsung(start=False)
    link.monitor.audio = False
    link.run(60)
    assert states(link, "tv", *EVERYDAY) == ["ON", "HDMI 1", None, None]


def test_an_unknown_input_costs_that_value_alone():
    link = samsung(poll_s=3)
    link.monitor.values |= {"14": 0x7E, "12": 9}
    link.run(10)
    assert (link.online("tv"), states(link, "tv", *EVERYDAY)) == (True, ["ON", None, 9, "OFF"])


@pytest.mark.parametrize("fault", [Fault.SPLIT, Fault.NUL, Fault.NOISE, Fault.ECHO, Fault.DOUBLED])
def test_ids_and_values_that_look_like_a_header_or_an_ack(fault):
    link = samsung({"a": {"id": 0xAA}, "b": {"id": 6}, "c": {"id": 0x41}}, sim={"ids": [0xAA, 6, 0x41]})
    link.wire.inject(fault, count=1000)
    for name, value in (("volume", 6), ("volume", 0x41), ("volume", 0x4E), ("red_gain", 0xAA), ("red_gain", 0xFF)):
        assert values(link.set(**{name: value})) == values(link.get("tv", name)) == [value] * 3
    assert len(writes(link)) == 15


def test_a_refusal_is_no_value_and_no_absence():
    link = samsung(poll_s=3)
    link.monitor.inputs = {0x21, 0x23, 0x60}
    link.monitor.refuses.add("58")
    assert failure(link.set(input="DVI"))[0] == failure(link.get("tv", "backlight"))[0] == "refused"
    link.run(60)
    assert (writes(link), link.state("tv", "input")) == (["AA 14 00 01 18 2D"], "HDMI 1")
    assert 1 not in link.history("tv/backlight")
    assert link.history("tv/availability") == []


@pytest.mark.parametrize(
    "other",
    ["AA FF 01 03 41 12 07 5D", "AA FF 00 03 41 24 07 6E", "AA FF 00 03 4E 24 01 75"],
    ids=["display", "command", "refusal"],
)
def test_a_reply_that_names_something_else_is_dropped(other):
    link = scripted("samsung-mdc", hexed(other) + hexed("AA FF 00 03 41 12 32 87"))
    assert link.call(lambda driver: driver.read(link.link.profile.parameter("volume"), 0)) == 50


def test_a_late_refusal_is_not_taken_for_that_of_another_sub_command():
    link = samsung(attempts=1)
    link.monitor.refuses.add("CA 70")
    link.wire.inject(Fault.LATE, when=b"\xca\x00\x01\x70", delay_s=2.1)
    with pytest.raises(Exception, match="no reply"):
        link.call(lambda driver: driver.read(link.link.profile.parameter("hdmi_cec"), 0))
    assert link.call(lambda driver: driver.write(link.link.profile.parameter("auto_input_change"), 1, 0))


def test_an_ack_with_another_value_is_read_back():
    link = scripted("samsung-mdc", hexed("AA FF 00 03 41 12 14 69"))
    assert link.set(volume=90)["status"] == "ok"
    assert (link.monitor.values["12"], len(writes(link))) == (90, 2)


def test_a_record_keeps_what_the_remote_control_changed_and_is_written_once():
    link = samsung()
    link.monitor.values["AB"] = "FF FF FF 00 0B 1E 00 01 02 00 05 41 19 25 03"
    result = link.set(timer_4_on_time="00:30", timer_4_on_enabled="ON", timer_4_off_monday="ON")
    assert values(result) == ["00:30", "ON", "ON"]
    assert writes(link) == ["AA AB 00 0F 0C 1E 01 01 0B 1E 00 01 02 00 05 43 19 25 03 9B"]
    assert states(link, "tv", "timer_4_off_time", "timer_4_input") == ["23:30", "DisplayPort"]


def test_an_older_model_gets_back_the_13_bytes_of_its_timer():
    link = samsung(sim={"old": True}, slow_poll_s=300)
    assert states(link, "tv", "timer_1_volume", "timer_1_input", "operating_time") == [10, "HDMI 1", 1200.0]
    assert link.set(timer_1_volume=33, timer_1_off_repeat="Chosen days", timer_1_on_friday="ON")["status"] == "ok"
    assert writes(link) == ["AA A4 00 0D 08 00 01 00 06 00 00 00 05 20 21 21 00 27"]
    assert states(link, "tv", "timer_1_on_repeat", "timer_1_off_friday") == ["Chosen days", "ON"]


def test_a_time_that_is_not_set_is_unknown():
    link = samsung()
    link.monitor.values["A4"] = "FF FF FF 00 0B 1E 00 01 02 00 05 41 19 25 03"
    assert values(link.get("tv", "timer_1_on_time", "timer_1_off_time")) == [None, "23:30"]


def test_the_ticker_text_may_grow_and_shrink():
    link = samsung()
    for text in ("Open until 9", "Shut", ""):
        assert values(link.set(ticker_text=text)) == [text]
        assert hexed(link.monitor.values["63"])[17:] == text.encode()


def test_text_in_the_wrong_form_is_invalid_and_not_sent():
    link = samsung(slow_poll_s=300)
    assert failure(link.set(holiday_add="Easter"))[0] == "invalid"
    assert (link.sent, link.online("tv")) == ([], True)
    assert link.set(holiday_add="12-24 to 12-26")["status"] == "ok"
    link.until(lambda: link.state("tv", "holiday_count") == 1)


def test_a_set_on_the_link_spares_displays_that_are_not_in_the_config():
    link = samsung(2, monitors=3)
    assert values(link.set(volume=5)) == [5, 5]
    assert [each.values["12"] for each in link.monitors] == [5, 5, 20]
    assert writes(link) == ["AA 12 01 01 05 19", "AA 12 02 01 05 1A"]


def test_with_broadcast_one_frame_sets_all_and_each_is_read_back():
    link = samsung(3, broadcast=True)
    assert values(link.set(volume=5)) == [5, 5, 5]
    assert writes(link) == ["AA 12 FE 01 05 16"]
    link.monitors[1].refuses.add("12")
    outcomes = link.set(volume=6)["outcomes"]
    assert ["error" in each for each in outcomes] == [False, True, False]


def test_a_record_a_key_and_one_displays_set_are_never_broadcast():
    link = samsung(2, broadcast=True)
    link.monitors[1].values["4C"] = "00 03 03 02"
    for target, command in (("tv", {"pixel_shift": "ON"}), ("tv", {"key_menu": "PRESS"}), ("tv_1", {"volume": 1})):
        assert link.set(target, **command)["status"] == "ok"
    assert 0xFE not in [request[2] for request in link.sent]
    assert [each.values["4C"] for each in link.monitors] == ["01 01 01 04", "01 03 03 02"]


def test_a_dead_display_does_not_take_its_neighbours_offline():
    link = samsung(3, poll_s=3)
    link.monitors[1].mute = True
    link.run(60)
    began = link.clock.time
    assert values(link.set("tv_3", volume=1)) == [1]
    assert link.clock.time - began < 1
    assert [link.online(f"tv_{n}") for n in (1, 2, 3)] == [True, False, True]


@pytest.mark.parametrize(
    "start",
    [{}, {"silent_start": True}, {"silent_start": True, "lan_restart_s": 10}],
    ids=["refusing", "silent", "lan"],
)
@pytest.mark.parametrize("displays", [None, 3])
def test_sets_wait_for_a_display_that_is_starting(start, displays):
    link = samsung(displays, sim={"warm_up_s": 31} | start, poll_s=3)
    link.set(power="OFF")
    link.run(30)
    link.forget()
    assert link.set(power="ON", input="HDMI 2", volume=33)["status"] == "ok"
    link.run(60)
    assert {(each.values["11"], each.values["14"], each.values["12"]) for each in link.monitors} == {(1, 0x23, 33)}
    assert [event for event in link.published if event[1] == "offline"] == []


def test_a_power_on_whose_ack_was_lost_is_no_failure():
    link = samsung(sim={"warm_up_s": 31, "silent_start": True}, poll_s=3)
    link.set(power="OFF")
    link.run(30)
    link.wire.inject(Fault.LOST_REPLY, when=b"\x11\x00\x01\x01")
    assert values(link.set(power="ON")) == ["ON"]


@pytest.mark.parametrize("command", ["12 32", "AA 12 00 01 32", "aa1200013245"])
def test_raw_takes_a_command_or_a_whole_frame(command):
    link = samsung()
    assert link.call(lambda driver: driver.raw(command, 0)) == "AA FF 00 03 41 12 32 87"
    assert link.call(lambda driver: driver.raw("EE", 0)) == "AA FF 00 03 4E EE 01 3F"


@pytest.mark.parametrize("command", ["", "volume", "AA 12", "AA 12 FE 01 32", "AA 12 00 01 32 46", "AA 12 00 02 32"])
def test_raw_sends_nothing_that_is_not_one_frame_for_this_display(command):
    link = samsung()
    with pytest.raises(UserError):
        link.call(lambda driver: driver.raw(command, 0))
    assert link.sent == []


@pytest.mark.parametrize(
    ("name", "value", "frame"),
    [
        ("holiday_delete", "12-24", "AA A8 00 05 01 0C 18 0C 18 F6"),
        ("wifi_add", "a/b", "AA 1B 00 07 8A 00 01 61 01 01 62 72"),
        ("magicinfo_channel", 258, "AA 1C 00 03 81 01 02 A3"),
        ("id_display", "ON", "AA B9 00 01 01 BB"),
        ("monitor_id", 7, "AA FD 00 02 00 07 06"),
        ("ip_settings", "1.0.0.2 0.0.0.0 0.0.0.0 0.0.0.0", "AA 1B 00 11 82 01 00 00 02" + " 00" * 12 + " B1"),
        ("backlight_low", 30, "AA 57 00 08 08 00 01 64 08 00 00 1E F2"),
        ("restart", "PRESS", "AA 11 00 01 02 14"),
        ("panel", "OFF", "AA F9 00 01 01 FB"),
        ("picture_mute", "ON", "AA FE 00 02 51 00 51"),
        ("volume_up", "PRESS", "AA 62 00 01 00 63"),
        ("equalizer_1_khz", -10, "AA 53 00 01 00 54"),
        ("color_temperature", "6500", "AA 3F 00 01 41 81"),
        ("noise_reduction", "Auto visualization", "AA 73 00 01 05 79"),
        ("message_no_signal", "OFF", "AA A3 00 02 02 00 A7"),
    ],
)
def test_the_bytes_of_the_unusual_commands(name, value, frame):
    link = samsung(allow_dangerous=True)
    link.monitor.values["3E"] = 0x50  # no color tone, so that a temperature is taken
    assert values(link.set(**{name: value})) == [value]
    assert writes(link) == [frame]


def test_a_users_change_of_power_or_a_key_is_not_dangerous(tmp_path):
    edits = 'parameters.power.label = "Screen"\nparameters.key_menu.label = "Menu"\nparameters.no_signal.poll = "live"'
    (tmp_path / "mine.toml").write_text(f'extends = "samsung-mdc"\n{edits}')
    link = VirtualLink(str(tmp_path / "mine.toml"), poll_s=3)
    assert link.set(power="ON", key_menu="PRESS")["status"] == "ok"
    assert [failure(link.set(**{name: "PRESS"}))[0] for name in ("restart", "key_lock")] == ["invalid"] * 2
    link.monitor.values["0D"] = "00 00 02 01 26 02"
    link.until(lambda: link.state("tv", "no_signal") == "ON", 4)


def test_network_standby_can_be_seen_to_be_off_but_not_switched_off(caplog):
    link = samsung(sim={"network_standby": False})
    assert "which the profile lacks" not in caplog.text
    assert values(link.get("tv", "network_standby_active")) == ["OFF"]
    assert values(link.set(network_standby="ON")) == ["On"]
    assert failure(link.set(network_standby="OFF"))[0] == "invalid"


def test_conditions_that_form_a_circle_do_not_stop_a_set(tmp_path):
    edits = 'parameters.mute.only_with = { freeze = "ON" }\nparameters.freeze.only_with = { mute = "ON" }'
    (tmp_path / "mine.toml").write_text(f'extends = "samsung-mdc"\n{edits}')
    assert values(VirtualLink(str(tmp_path / "mine.toml")).set(mute="ON", freeze="ON")) == ["ON", "ON"]
