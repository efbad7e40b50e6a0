import json
import random
import re

import pytest

from bridge.simulators import NAMES, Fault
from tests.jobs.samples import SNAPSHOT_VERSION_1


def snapshot(display="tv", **settings):
    return {"format": "monitor2mqtt-snapshot", "version": 1, "display": display, "settings": settings}


def restore(tv, display="tv", **settings):
    return tv.job("snapshot_restore", display=display, snapshot=snapshot(display, **settings))


def writes(tv):
    return [request.decode().strip() for request in tv.sent if b"?" not in request]


@pytest.mark.parametrize("profile", NAMES)
def test_every_family_comes_back_from_other_settings_and_from_standby(bench, profile):
    tv, chance = bench(profile, sim={"warm_up_s": 3}), random.Random(1)
    saved = tv.job("snapshot_save", display="tv")["data"]["snapshot"]
    assert {"power", "input"} <= set(saved["settings"])
    for name in chance.sample(sorted(saved["settings"]), k=min(len(saved["settings"]), 25)):
        parameter = tv.link.profile.parameters[name]
        # Some monitors take a calibration value only in a user preset, which a later test covers.
        if name != "power" and parameter.kind != "text" and not parameter.calibration:
            tv.set(**{name: chance.choice(list(parameter.options) or [parameter.min, parameter.max])})
    assert tv.job("snapshot_diff", display="tv", snapshot=saved)["data"]["differences"]
    tv.set(power="OFF")
    presses = list(tv.monitor.presses)

    response = tv.job("snapshot_restore", display="tv", snapshot=saved)

    assert (response["status"], response["data"]["failed"]) == ("ok", [])
    assert tv.job("snapshot_diff", display="tv", snapshot=saved)["data"]["differences"] == []
    assert tv.monitor.presses == presses
    assert tv.progress[-1][0] == tv.progress[-1][1]


@pytest.mark.parametrize("profile", ["samsung-mdc", "philips-sicp", "sharp-pn"])
def test_a_monitor_that_is_warming_up_is_read_when_it_is_ready(bench, profile):
    tv = bench(profile, sim={"warm_up_s": 3})
    saved = tv.job("snapshot_save", display="tv")["data"]["snapshot"]
    tv.set(power="OFF")
    data = tv.job("snapshot_restore", display="tv", snapshot=saved)["data"]
    assert ([change["parameter"] for change in data["changed"]], data["skipped"]) == (["power"], {})
    tv.set(power="OFF")
    tv.set(power="ON")
    assert tv.job("snapshot_save", display="tv")["data"]["snapshot"]["settings"] == saved["settings"]


def test_a_value_that_only_another_mode_takes_is_reported(bench):
    tv = bench("philips-sicp")
    saved = tv.job("snapshot_save", display="tv")["data"]["snapshot"]
    tv.set(color_temperature="User 1", red_offset=0)
    assert tv.job("snapshot_restore", display="tv", snapshot=saved)["status"] == "ok"
    tv.set(color_temperature="User 1", red_offset=0)
    tv.set(color_temperature="Native")
    response = tv.job("snapshot_restore", display="tv", snapshot=saved)
    assert (response["status"], [each["parameter"] for each in response["data"]["failed"]]) == (
        "partial",
        ["red_offset"],
    )
    assert tv.state("tv", "color_temperature") == "Native"


def test_a_file_of_version_1_is_restored_in_full(bench):
    tv = bench("sharp-pn")
    everything = {"with_position": True, "with_calibration": True}
    data = tv.job("snapshot_restore", display="tv", snapshot=json.loads(SNAPSHOT_VERSION_1), **everything)["data"]
    assert (data["failed"], data["skipped"]) == ([], {})
    assert (tv.monitor.values["VOLM"], tv.monitor.values["INPS"], tv.state("tv", "schedule_1_time")) == (9, 14, "07:30")


def test_a_snapshot_tells_what_the_monitor_is_and_what_it_lacks(bench):
    tv = bench("sharp-pn")
    tv.monitor.refuses.add("TINT")
    saved = tv.job("snapshot_save", display="tv")["data"]["snapshot"]
    assert saved["about"] == {"model": "PN-R556", "serial_number": "8B000001"}
    assert (list(saved["unread"]), saved["settings"]["volume"]) == (["tint"], 15)
    assert not {"tint", "clock", "model"} & set(saved["settings"])
    tv.set(power="OFF")
    assert "in standby" in tv.job("snapshot_save", display="tv")["message"]


def test_power_and_input_come_first_then_modes_and_off_comes_last(bench):
    tv = bench("sharp-pn")
    tv.set(white_balance="Preset", power="OFF")
    tv.forget()
    response = restore(tv, red_gain=9, volume=15, white_balance="User", power="OFF", input="DisplayPort")
    assert writes(tv) == ["POWR0001", "INPS0014", "WHBL0002", "CRTR0009", "POWR0000"]
    assert [change["parameter"] for change in response["data"]["changed"]] == ["input", "white_balance", "red_gain"]


@pytest.mark.parametrize("allowed", [False, True])
def test_a_restore_runs_no_action_and_nothing_dangerous(bench, allowed):
    tv = bench("sharp-pn", allow_dangerous=allowed)
    barred = {"baud_rate": "9600", "factory_reset": "PRESS", "input_next": "PRESS", "clock": "2020-01-01 00:00"}
    assert list(restore(tv, volume=3, **barred)["data"]["skipped"]) == list(barred)
    assert writes(tv) == ["VOLM0003"]


def test_each_value_that_did_not_take_is_reported_and_the_rest_is_set(bench):
    tv = bench("sharp-pn")
    tv.monitor.refuses.add("TINT")
    tv.monitor.ignores.add("CONT")
    tv.monitor.clamps["SHRP"] = (0, 20)
    response = restore(
        tv, tint=1, contrast=2, sharpness=24, volume=99, volum=1, bass=[], treble=4, mute="TOGGLE", balance={"step": 1}
    )
    assert (response["status"], tv.monitor.values["AUTR"]) == ("partial", 4)
    assert {each["parameter"]: each["error"] for each in response["data"]["failed"]} == {
        **dict.fromkeys(["tint", "contrast", "sharpness"], "refused"),
        **dict.fromkeys(["volume", "volum", "bass", "mute", "balance"], "invalid"),
    }
    changed = {each["parameter"]: each["to"] for each in response["data"]["changed"]}
    assert changed == {"sharpness": 20, "treble": 4}


@pytest.mark.parametrize(("with_position", "position"), [(False, 1), (True, 4)])
def test_a_copy_keeps_its_own_place_in_the_wall_and_is_saved_to_flash(bench, with_position, position):
    tv = bench("mmib", 2)
    other = snapshot("tv_1", contrast=9, wall_position=4)
    tv.job("snapshot_restore", display="tv_2", snapshot=other, with_position=with_position)
    assert [(board.saved["3AA"], board.saved["AC7"]) for board in tv.monitors] == [(32, 1), (9, position)]


def test_another_familys_snapshot_is_refused(bench):
    tv = bench("qbtm", start=False)
    response = tv.job("snapshot_restore", display="tv", snapshot=snapshot(volume=1) | {"protocol": "sharp"})
    assert ("another family" in response["message"], tv.sent) == (True, [])


def test_a_restore_that_breaks_says_what_was_changed(bench):
    tv = bench("sharp-pn")
    tv.unplug_at(b"CONT0002")
    assert restore(tv, volume=1, contrast=2, bass=3)["message"] == (
        "tv: cannot open the port; changed: tv/volume to 1; tv/contrast may have changed; nothing else was set"
    )
    assert [tv.monitor.values[code] for code in ("VOLM", "CONT", "AUBS")] == [1, 2, 0]


@pytest.mark.parametrize("job", ["snapshot_save", "snapshot_diff"])
def test_a_monitor_that_falls_silent_gives_no_half_answer(bench, job):
    tv = bench("sharp-pn")
    tv.at_request(b"CONT", lambda: setattr(tv.monitor, "mute", True))
    fields = {"snapshot": snapshot(volume=1, contrast=2)} if job == "snapshot_diff" else {}
    assert tv.job(job, display="tv", **fields)["error"] == "timeout"


def test_a_passing_break_leaves_no_hole(bench):
    tv = bench("sharp-pn")
    tv.wire.inject(Fault.LOST_REPLY, count=2, when=b"CONT")
    assert tv.job("snapshot_save", display="tv")["data"]["snapshot"]["settings"]["contrast"] == 30


def test_a_command_gets_in_between_the_steps_of_a_restore(bench):
    tv = bench("sharp-pn")
    tv.at_request(b"VOLM0001", lambda: tv.submit("tv", "set", {"treble": 4}))
    assert [each["parameter"] for each in restore(tv, volume=1, bass=3)["data"]["changed"]] == ["volume", "bass"]
    assert writes(tv) == ["VOLM0001", "AUTR0004", "AUBS0003"]


@pytest.mark.parametrize(("name", "value"), [("input", "DisplayPort"), ("power", "OFF")])
def test_a_save_does_not_mix_two_inputs_or_end_in_standby(bench, name, value):
    tv = bench("sharp-pn")
    tv.at_request(b"CONT", lambda: tv.submit("tv", "set", {name: value}))
    response = tv.job("snapshot_save", display="tv")
    assert (response["error"], f"{name} of tv went to {value}" in response["message"]) == ("busy", True)


def test_a_null_leaves_its_setting_alone(bench):
    tv = bench("sharp-pn")
    response = restore(tv, volume=3, bass=None)
    assert (response["status"], list(response["data"]["skipped"]), writes(tv)) == ("ok", ["bass"], ["VOLM0003"])


@pytest.mark.parametrize("differing", [{"VOLM": 3}, {"LANG": 1}, {"WHBL": 0}, {"INPS": 14}])
def test_a_restore_of_one_value_takes_little_more_than_a_save(bench, differing):
    tv = bench("sharp-pn", 4)
    saved = tv.job("snapshot_save", display="tv_3")["data"]["snapshot"]
    to_save = len(tv.sent)
    tv = bench("sharp-pn", 4)
    tv.monitors[2].values.update(differing)
    response = tv.job("snapshot_restore", display="tv_3", snapshot=saved)
    assert (response["status"], len(response["data"]["changed"])) == ("ok", 1)
    assert len(tv.sent) <= 1.15 * to_save


def test_a_mode_that_a_later_write_undoes_is_set_again_with_all_that_it_brings(bench):
    tv = bench("sharp-pn")
    tv.set(white_balance="User")
    values, wanted = tv.monitor.values, {"white_balance": "User", "volume": 15, "bass": 3}

    def tap(direction, data):
        if direction == "request" and data.startswith(b"AUBS0003"):
            values["WHBL"] = 1
        elif direction == "request" and data.startswith(b"WHBL0002"):
            values["VOLM"] = 0

    tv.wire.tap = tap
    assert restore(tv, **wanted)["status"] == "ok"
    assert (values["WHBL"], values["VOLM"], values["AUBS"]) == (2, 15, 3)


CALIBRATION = {"mmib": ("red_pre_gain", "751"), "qbtm": ("red_gain", "0E"), "sharp-pn": ("red_gain", "CRTR")}


@pytest.mark.parametrize("profile", CALIBRATION)
@pytest.mark.parametrize(
    ("origin", "asked", "restored"),
    [("tv", False, True), ("other", False, False), (None, False, False), ("other", True, True)],
)
def test_calibration_is_restored_only_from_the_displays_own_snapshot_or_on_request(
    bench, profile, origin, asked, restored
):
    tv, (name, code) = bench(profile), CALIBRATION[profile]
    request = {"display": "tv", "snapshot": snapshot(origin, contrast=9, **{name: 7}), "with_calibration": asked}
    data = tv.job("snapshot_restore", **request)["data"]
    assert (tv.monitor.values[code] == 7, name not in data["skipped"]) == (restored, restored)
    assert (tv.state("tv", "contrast"), tv.job("snapshot_diff", **request)["data"]["differences"]) == (9, [])


def test_all_of_the_mmibs_color_setup_counts_as_calibration(bench):
    parameters = bench("mmib", start=False).link.profile.parameters.values()
    assert {each.code for each in parameters if each.calibration} == {
        *(f"{item:X}" for item in range(0x74E, 0x754)),
        "769",
        "76A",
    }


@pytest.mark.parametrize("power", [0, 1])
@pytest.mark.parametrize(("name", "serial", "restored"), [("tv", "8B000002", False), ("renamed", "8B000001", True)])
def test_the_serial_number_outranks_the_name(bench, name, serial, restored, power):
    tv = bench("sharp-pn")
    tv.monitor.values["POWR"] = power
    saved = snapshot(name, power="ON", red_gain=7) | {"about": {"serial_number": serial}}
    assert tv.job("snapshot_restore", display="tv", snapshot=saved)["status"] == "ok"
    assert (tv.monitor.values["CRTR"] == 7) == restored


def test_the_steps_of_the_backlight_are_restored_before_its_level(bench):
    tv = bench("mmib")
    assert restore(tv, backlight=31, backlight_steps=32)["status"] == "ok"
    assert tv.monitor.saved["3B4"] == 31


@pytest.mark.parametrize("profile", NAMES)
def test_no_familys_gains_offsets_or_white_points_are_copied_to_another_display(bench, profile):
    tv = bench(profile, start=False, paced=False)
    pattern = r"(user_\d_)?(red|green|blue)_(pre_)?(gain|offset)|analog_(gain|offset)|.*white_(point_)?[xy]"
    names = {name for name in tv.link.profile.parameters if re.fullmatch(pattern, name)}
    # The MMIB has its calibration in a factory menu. These three are the user's color temperature.
    names -= {"red_gain", "green_gain", "blue_gain"} if profile == "mmib" else set()
    data = tv.job("snapshot_restore", display="tv", snapshot=snapshot("other", **dict.fromkeys(names, 1)))["data"]
    assert (set(data["skipped"]), data["changed"], data["failed"]) == (names, [], [])
