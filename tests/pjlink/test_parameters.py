"""The parameters through the hub, in virtual time."""

import pytest

from bridge.model.errors import UserError
from bridge.model.loader import load_profile
from bridge.simulators import Fault
from tests.support.virtual import failure, scripted, values

POLLED = {"poll_s": None, "slow_poll_s": None}


def sets(link):
    return [data.decode().rstrip() for data in link.sent if b"?" not in data]


def options(link):
    return list(link.hub.store.targets["tv"].parameters["input"].options)


def test_the_profile_has_every_command_of_the_standard():
    # INST and INNM give the options of `input`.
    commands = "POWR INPT AVMT ERST LAMP NAME INF1 INF2 INFO CLSS SNUM SVER IRES RRES FILT RLMP RFIL SVOL MVOL FREZ"
    assert {each.code for each in load_profile("pjlink").parameters.values()} == set(commands.split())


@pytest.mark.parametrize(
    ("name", "value", "line"),
    [
        ("power", "OFF", "%1POWR 0"),
        ("power", "ON", "%1POWR 1"),
        ("input", "DVI-D", "%2INPT 31"),
        ("input", "HDMI 1", "%2INPT 32"),
        ("mute", "ON", "%1AVMT 21"),
        ("mute", "OFF", "%1AVMT 20"),
        ("picture_mute", "ON", "%1AVMT 11"),
        ("picture_mute", "OFF", "%1AVMT 10"),
        ("av_mute", "ON", "%1AVMT 31"),
        ("av_mute", "OFF", "%1AVMT 30"),
        ("freeze", "ON", "%2FREZ 1"),
        ("volume_up", "PRESS", "%2SVOL 1"),
        ("volume_down", "PRESS", "%2SVOL 0"),
        ("microphone_volume_up", "PRESS", "%2MVOL 1"),
        ("microphone_volume_down", "PRESS", "%2MVOL 0"),
    ],
)
@pytest.mark.parametrize("start", [True, False], ids=["running", "first command"])
def test_what_a_set_sends(projector, name, value, line, start):
    link = projector(start=start)
    assert values(link.set(**{name: value})) == [value]
    assert sets(link) == [line]


def test_reading_everything_changes_nothing(projector):
    link = projector(start=False)
    before = dict(link.monitor.values)
    assert link.get()["status"] == "ok"
    assert (sets(link), link.monitor.values) == ([], before)


def test_class_2_inputs_have_the_devices_names(projector):
    link = projector(**POLLED)
    assert options(link) == ["Computer", "DVI-D", "HDMI 1", "USB", "LAN", "HDBaseT"]
    assert (link.monitor.values["INPT"], link.state("tv", "input")) == ("32", "HDMI 1")
    assert failure(link.set(input="HDMI 2"))[0] == "invalid"
    assert sets(link) == []


def test_an_input_is_never_published_under_its_default_name_first(projector):
    link = projector(start=False, **POLLED)
    link.run(60)
    assert link.history("tv/input") == ["HDMI 1"]


def test_inputs_with_a_letter_and_internal_ones(projector):
    link = projector(sim={"inputs": {"31": "HDMI1", "3A": "Slot", "61": ""}}, **POLLED)
    assert options(link) == ["HDMI 1", "Slot", "Internal 1"]
    assert values(link.set(input="Slot")) + values(link.set(input="Internal 1")) == ["Slot", "Internal 1"]
    assert sets(link) == ["%2INPT 3A", "%2INPT 61"]


def test_class_1_has_default_names_and_gets_no_class_2_line(projector):
    link = projector(sim={"pjlink_class": 1}, start=False, **POLLED)
    link.run(600)
    assert sorted(options(link)) == ["HDMI 1", "HDMI 2", "RGB 1", "RGB 2", "Video 1"]
    assert values(link.set(input="HDMI 1")) == ["HDMI 1"]
    assert "needs class 2" in failure(link.set(freeze="ON"))[1]
    assert sets(link) == ["%1INPT 31"]
    assert not [data for data in link.sent if data.startswith(b"%2")]
    assert link.history("tv/availability") == ["online"]


def test_a_class_2_device_without_names_has_the_defaults(projector):
    link = projector(start=False, **POLLED)
    link.monitor.refuses.add("INNM")
    link.run(60)
    assert sorted(options(link)) == ["HDMI 1", "HDMI 2", "Network 2", "Network 6", "RGB 1", "Storage 1"]


def test_a_device_that_lists_no_inputs_has_all_the_defaults(projector):
    link = projector(start=False, **POLLED)
    link.monitor.refuses.add("INST")
    assert values(link.set(input="RGB 1")) == ["RGB 1"]


def test_names_that_are_refused_in_standby_are_read_once_it_is_on(projector):
    link = projector(sim={"quirks": ["no inputs in standby"], "warm_up_s": 30}, start=False, **POLLED)
    link.monitor.values.update(POWR=0, INPT="11")
    link.run(60)
    assert values(link.set(power="ON", input="HDMI 1")) == ["ON", "HDMI 1"]
    assert link.monitor.values["INPT"] == "32"
    assert "DVI-D" in options(link)


@pytest.mark.parametrize("command", ["INST", "INNM"])
def test_a_device_that_is_on_and_never_ready_to_name_its_inputs_has_the_defaults(projector, command):
    link = projector(start=False)
    link.monitor.unavailable.add(command)
    assert values(link.set(input="RGB 1")) == ["RGB 1"]
    link.monitor.unavailable.clear()
    assert values(link.get("tv", "input")) == ["Computer"]


def test_a_lost_reply_does_not_make_a_set_use_the_default_names(projector):
    link = projector(start=False)
    link.monitor.values["INPT"] = "11"
    link.wire.inject(Fault.LOST_REPLY, when=b"INNM")
    assert values(link.set(input="HDMI 1")) == ["HDMI 1"]
    assert sets(link) == ["%2INPT 32"]


def test_a_users_profile_names_the_inputs(projector, tmp_path):
    profile = tmp_path / "epson.toml"
    profile.write_text('extends = "pjlink"\n[parameters.input]\noptions = { Computer = 11, "HDMI 1" = 32 }\n')
    link = projector(str(profile), sim={"pjlink_class": 1})
    assert values(link.set(input="HDMI 1")) == ["HDMI 1"]
    assert sets(link) == ["%1INPT 32"]


def test_a_users_profile_renames_and_hides_the_devices_names(projector, tmp_path):
    profile = tmp_path / "hall.toml"
    profile.write_text('extends = "pjlink"\n[parameters.input]\nrename = { "HDMI 1" = "Lectern" }\nhide = ["USB"]\n')
    link = projector(str(profile), **POLLED)
    assert options(link) == ["Computer", "DVI-D", "Lectern", "LAN", "HDBaseT"]
    assert link.state("tv", "input") == "Lectern"


def test_a_name_that_comes_twice_does_not_shift_the_others(projector):
    link = projector(start=False, **POLLED)
    link.wire.inject(Fault.DOUBLED, when=b"INNM", delay_s=0.005)
    link.run(60)
    assert link.wire.struck
    assert options(link) == ["Computer", "DVI-D", "HDMI 1", "USB", "LAN", "HDBaseT"]


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        ("11", "OFF ON OFF"),
        ("21", "ON OFF OFF"),
        ("31", "ON ON ON"),
        *((off, "OFF OFF OFF") for off in ("30", "20", "10")),
    ],
)
def test_mute_is_the_sound_and_picture_mute_the_picture(reply, expected):
    link = scripted("pjlink", *[f"%1AVMT={reply}\r".encode()] * 6, dialect={"notifications": False})
    assert values(link.get("tv", "mute", "picture_mute", "av_mute")) == expected.split()


def test_one_mute_leaves_the_other_alone(projector):
    link = projector()
    assert values(link.set(picture_mute="ON", mute="ON")) == ["ON", "ON"]
    assert values(link.set(mute="OFF")) == ["OFF"]
    assert (link.monitor.values["picture mute"], link.monitor.values["sound mute"]) == (1, 0)
    assert link.history("tv/picture_mute")[-1] == "ON"


@pytest.mark.parametrize(("name", "line"), [("mute", "%1AVMT 21"), ("picture_mute", "%1AVMT 11")])
def test_a_device_that_only_mutes_both_refuses_one(projector, name, line):
    link = projector(sim={"quirks": ["both mutes only"]})
    error, message = failure(link.set(**{name: "ON"}))
    assert (error, "use av_mute" in message, sets(link)) == ("refused", True, [line])
    assert (link.monitor.values["picture mute"], link.monitor.values["sound mute"]) == (0, 0)
    assert values(link.set(av_mute="ON")) == ["ON"]
    assert (link.state("tv", "mute"), link.state("tv", "picture_mute")) == ("ON", "ON")


def test_hours_and_each_class_of_error_are_sensors(projector):
    link = projector(sim={"lamps": 2})
    link.monitor.values["ERST"] = "012021"
    statuses = [f"{name}_status" for name in ("fan", "lamp", "temperature", "cover", "filter", "other")]
    assert values(link.get("tv", *statuses)) == ["Normal", "Warning", "Error", "Normal", "Error", "Warning"]
    hours = link.get("tv", "lamp_hours", "lamp_lit", "lamp_2_hours", "lamp_3_hours", "filter_hours")
    assert values(hours) == [1200, "ON", 1211, None, 310]


def test_a_flat_panel_has_no_lamp_and_stays_online(projector):
    link = projector(sim={"lamps": 0}, **POLLED)
    assert "ERR1" in failure(link.get("tv", "lamp_hours"))[1]
    assert link.online("tv")


@pytest.mark.parametrize(("reply", "value"), [("-", "No signal"), ("*", "Unknown signal"), ("800x600", "800x600")])
def test_the_resolution(projector, reply, value):
    link = projector()
    link.monitor.values["IRES"] = reply
    assert values(link.get("tv", "resolution")) == [value]


@pytest.mark.parametrize("quirk", ["lower case", "padding", "doubled", "wordy class", "status after power-on"])
def test_replies_that_stray_from_the_standard(projector, quirk):
    link = projector(password="x7!k", sim={"quirks": [quirk], "password": "x7!k", "warm_up_s": 5}, **POLLED)
    assert values(link.set(power="OFF")) == ["OFF"]
    assert values(link.set(power="ON", input="DVI-D", mute="ON")) == ["ON", "DVI-D", "ON"]
    assert values(link.get("tv", "model", "pjlink_class")) == ["PJ-4352", 2]
    assert link.history("tv/availability") == []


def test_raw(projector):
    link = projector(allow_dangerous=True)
    assert link.call(lambda driver: driver.raw("%2INNM ?31", None)) == "%2INNM=DVI-D"
    assert link.call(lambda driver: driver.raw("%1ABCD 1", None)) == "%1ABCD=ERR1"
    for command in ("POWR ?", "%1POWR ?\r%1POWR 0", "%1NAME " + "x" * 129):
        with pytest.raises(UserError, match="one PJLink line"):
            link.call(lambda driver, command=command: driver.raw(command, None))
    assert len(link.sent) == 2
