"""The family through the hub, in virtual time: records, chains, refusals, faults and the differences of versions."""

import re
from functools import reduce
from operator import xor
from pathlib import Path

import pytest

from bridge.model.errors import UserError
from bridge.model.loader import load_profile
from bridge.model.values import parse
from bridge.protocols import check
from bridge.simulators import Emission, Fault
from tests.support.virtual import VirtualLink, failure, scripted, values

h = bytes.fromhex
PROFILES = ["philips-sicp", "philips-sicp-1", "iiyama"]
HEADER = {"philips-sicp": 3, "philips-sicp-1": 2, "iiyama": 7}
each_profile = pytest.mark.parametrize("profile", PROFILES)


def connect(profile="philips-sicp", displays=None, **settings):
    return VirtualLink(profile, displays, **{"paced": False} | settings)


def bodies(link):
    """Each request as its ID and its body."""
    return [(frame[1], frame[HEADER[link.link.profile.family] : -1].hex(" ").upper()) for frame in link.sent]


def sealed(frame):
    return h(frame) + bytes([reduce(xor, h(frame))])


@each_profile
def test_the_common_names_and_values(profile):
    link = connect(profile)
    names = ("power", "input", "volume", "brightness", "serial_number")
    assert values(link.get("tv", *names)) == ["ON", "HDMI 1", 20, 70, "AU1A2345000001"]
    assert values(link.set(input="HDMI 2", volume=9, brightness=30)) == ["HDMI 2", 9, 30]
    assert values(link.get("tv", *names[1:4])) == ["HDMI 2", 9, 30]


@each_profile
def test_a_record_is_read_afresh_and_written_once(profile):
    link = connect(profile)
    link.monitor.values["33/3"] = 99  # by remote control
    assert link.set(brightness=1, contrast=2)["status"] == "ok"
    rest = "" if profile == "philips-sicp-1" else " 2D 03"
    assert bodies(link) == [(1, "33"), (1, "32 01 37 02 63 32" + rest)]
    assert link.state("tv", "sharpness") == 99


def test_one_read_updates_a_whole_record():
    link = connect()
    link.monitor.values |= {"33/0": 1, "33/5": 2}
    link.get("tv", "brightness")
    assert (bodies(link), link.state("tv", "black_level")) == ([(1, "33")], 2)


def test_as_many_bytes_go_back_as_came():
    link = connect(sim={"platform": "Eagle"})
    assert values(link.set(volume=22)) == [22]
    assert link.sent[-1] == h("06 01 00 44 16 55")
    assert link.state("tv", "audio_output_volume") is None
    assert "does not have" in failure(link.set(audio_output_volume=3))[1]


@each_profile
def test_a_set_on_a_link_reaches_only_the_configured_displays(profile):
    link = connect(profile, 2, monitors=3)
    assert values(link.set(power="OFF")) == ["OFF", "OFF"]
    assert [each.values["power"] for each in link.monitors] == [0, 0, 1]
    assert {id_ for id_, _ in bodies(link)} == {1, 2}


@each_profile
def test_a_broadcast_is_confirmed_by_each_display(profile):
    link = connect(profile, 3, broadcast=True)
    link.monitors[1].refuses.add("A3")
    result = link.set(cold_start="On")
    assert bodies(link)[0] == (0, "A3 01")
    assert ["error" in each for each in result["outcomes"]] == [False, True, False]
    assert [link.state(f"tv_{n}", "cold_start") for n in (1, 2, 3)] == ["On", "Last", "On"]


def test_a_record_is_never_broadcast():
    link = connect(displays=2, broadcast=True)
    link.monitors[1].values["45/1"] = 7
    assert values(link.set(volume=5)) == [5, 5]
    assert [(each.values["45/0"], each.values["45/1"]) for each in link.monitors] == [(5, 50), (5, 7)]
    assert 0 not in {id_ for id_, _ in bodies(link)}


@pytest.mark.parametrize(("version", "broadcasts"), [("2.10", 1), ("1.87", 0)])
def test_an_input_is_broadcast_only_with_the_current_codes(version, broadcasts):
    link = connect(displays=2, broadcast=True, sim={"version": version})
    assert values(link.set(input="DVI")) == ["DVI", "DVI"]
    assert [id_ for id_, _ in bodies(link)].count(0) == broadcasts


def test_the_inputs_are_those_that_the_display_lists():
    link = connect(sim={"sources": (0x0D, 0x06, 0x10)})
    assert list(link.hub.store.targets["tv"].parameters["input"].options) == ["HDMI 1", "HDMI 2", "Browser"]
    assert failure(link.set(input="VGA"))[0] == "invalid"
    assert link.sent == []


def test_a_display_that_lists_no_inputs_is_offered_all():
    link = connect(sim={"version": "2.03"})
    assert len(link.hub.store.targets["tv"].parameters["input"].options) == 34


@pytest.mark.parametrize(
    ("profile", "sim", "body"),
    [
        ("philips-sicp", {"version": "1.87"}, "AC 07 01 01 00"),
        ("philips-sicp-1", {"version": "1.6"}, "AC 09 04 01 00"),
        ("philips-sicp-1", {"version": "1.87"}, "AC 07 01 01 00"),
        ("philips-sicp-1", {"version": "1.99"}, "AC 0A 00 01 00"),
        ("iiyama", {"old_sources": True}, "AC 09 04 01 00"),
    ],
)
def test_each_numbering_of_the_inputs(profile, sim, body):
    link = connect(profile, sim=sim)
    assert link.state("tv", "input") == "HDMI 1"
    link.set(input="DisplayPort")
    assert (1, body) in bodies(link)
    for option in link.hub.store.targets["tv"].parameters["input"].options:
        assert values(link.set(input=option)) == values(link.get("tv", "input")) == [option]


def test_the_numbering_is_asked_before_the_first_set():
    link = connect(sim={"version": "1.87"}, start=False)
    assert values(link.set(input="HDMI 2")) == ["HDMI 2"]
    assert link.monitor.values["AD/0"] == 0x09


@each_profile
@pytest.mark.parametrize("fault", [Fault.SPLIT, Fault.NUL, Fault.ECHO, Fault.NOISE])
def test_ids_and_values_that_look_like_a_header_or_a_status(profile, fault):
    ids = [0x06, 0x15, 0x18, 0x21]
    link = connect(profile, {f"d{id_}": {"id": id_} for id_ in ids}, sim={"ids": ids}, start=False)
    link.wire.inject(fault, count=10_000)
    for volume in (0, *ids):
        assert values(link.set(volume=volume)) == values(link.get("tv", "volume")) == [volume] * 4
    assert link.wire.struck


@each_profile
def test_a_refusal_is_no_value_and_leaves_the_display_online(profile):
    link = connect(profile)
    link.monitor.refuses.add("45")
    assert failure(link.set(volume=3))[0] == failure(link.get("tv", "volume"))[0] == "refused"
    assert set(link.history("tv/volume")) <= {20, None}
    assert link.history("tv/availability") == []


def test_a_nack_is_sent_again_and_one_that_lasts_is_a_refusal():
    nack = h("06 01 01 00 15 13")
    assert values(scripted("philips-sicp", nack).set(mute="ON")) == ["ON"]
    link = scripted("philips-sicp", *[nack] * 3)
    assert failure(link.set(mute="ON"))[0] == "refused"
    assert link.online("tv")


def test_a_display_that_refuses_even_its_power_is_online():
    link = connect(poll_s=3)
    link.monitor.refuses.add("19")
    link.run(60)
    assert link.history("tv/availability") == []


def test_an_unknown_code_costs_that_value_alone():
    link = connect()
    link.monitor.values |= {"33/6": 0x77, "33/0": 12}
    assert values(link.get("tv", "gamma", "brightness")) == [None, 12]
    assert link.online("tv")


@each_profile
def test_a_read_never_writes(profile):
    link = connect(profile, allow_dangerous=True, poll_s=3, slow_poll_s=30, start=False)
    before = dict(link.monitor.values)
    link.run(60)
    link.get()
    set_codes = {each.set_code for each in link.monitor.model.settings.values()} | {0x18, *link.monitor.model.actions}
    assert not {int(body[:2], 16) for _, body in bodies(link)} & set_codes
    assert (link.monitor.values, link.monitor.presses) == (before, [])


@pytest.mark.parametrize(("fault", "delay_s"), [(Fault.LATE, 2.05), (Fault.LATE, 4.5), (Fault.DOUBLED, 0.065)])
def test_reports_that_look_alike_are_not_confused(fault, delay_s):
    link = connect()
    link.wire.inject(fault, when=h("A1 00"), delay_s=delay_s)
    names = ("model", "firmware", "build_date")
    assert values(link.get("tv", *names)) == ["55BDL4550D/00", "1.204", "2024/01/15"]
    assert link.wire.struck


@each_profile
@pytest.mark.parametrize("fault", [Fault.LATE, Fault.TRUNCATED, Fault.LOST_REPLY])
def test_a_stray_report_does_not_stand_in_for_a_missing_one(profile, fault):
    link = VirtualLink(profile)
    known = link.state("tv", "volume")
    link.run(1)
    link.wire.inject(fault, delay_s=1)
    link.wire.send_unasked(link.simulator.stray(), link.clock.time + 0.05)
    link.get("tv", "volume")
    assert link.wire.struck and set(link.history("tv/volume")) <= {known} != {7}


@each_profile
@pytest.mark.parametrize("true_one_is_damaged", [False, True])
def test_a_stray_report_is_neither_published_nor_written_back(profile, true_one_is_damaged):
    link = VirtualLink(profile)
    link.monitor.values["45/0"] = 20
    answer, stray = link.simulator.answer, [link.simulator.stray()]

    def after_a_stray_report(request, now, began=None):
        replies = answer(request, now, began)
        if not stray:
            return replies
        (true,) = replies
        checksum = bytes([true.data[-1] ^ true_one_is_damaged])
        return [Emission(now, stray.pop()), Emission(true.at, true.data[:-1] + checksum)]

    link.simulator.answer = after_a_stray_report
    assert values(link.set(volume="INCREASE")) == [21]
    assert 7 not in link.history("tv/volume")


@pytest.mark.parametrize("profile", [*PROFILES, "samsung-mdc", "sharp-pn", "lg", "nec"])
@pytest.mark.parametrize("name", ["D-SUB", "VGA"])
def test_the_analog_input_has_one_name_on_every_make(profile, name):
    assert parse(load_profile(profile).parameters["input"], name) == "D-SUB"


def test_a_late_acknowledgement_does_not_confirm_the_next_set():
    link = connect(attempts=1)
    link.monitor.refuses.add("76")
    link.wire.inject(Fault.LATE, when=h("47 01"), delay_s=2.1)
    assert link.set(mute="ON", freeze="ON")["outcomes"][1]["error"] == "refused"
    assert "ON" not in link.history("tv/freeze")


def test_the_reply_of_another_display_is_not_taken():
    link = scripted("philips-sicp", sealed("06 02 01 46 01") + sealed("06 01 01 46 00"), displays=2)
    assert values(link.get("tv_1", "mute")) == ["OFF"]


def test_a_dead_display_costs_its_neighbour_no_extra_request():
    link = connect(displays=2)
    link.monitors[0].mute = True
    link.get("tv_1", "power")
    link.forget()
    assert values(link.set("tv_2", mute="ON")) == ["ON"]
    assert [body for id_, body in bodies(link) if id_ == 2] == ["47 01"]


def test_an_ignored_format_is_no_success():
    link = connect()
    link.monitor.ignores.add("3B")
    assert link.set(aspect="21:9")["status"] == "error"
    assert link.state("tv", "aspect") == "Full"


@each_profile
def test_off_in_standby_succeeds_and_values_are_kept(profile):
    link = connect(profile, poll_s=3, slow_poll_s=30)
    assert values(link.set(power="OFF")) == values(link.set(power="OFF")) == ["OFF"]
    link.run(120)
    assert (link.state("tv", "volume"), link.online("tv")) == (20, True)


@each_profile
def test_a_set_waits_for_the_warm_up(profile):
    link = connect(profile, sim={"warm_up_s": 12})
    link.set(power="OFF")
    assert values(link.set(power="ON", input="VGA", volume=5)) == ["ON", "D-SUB", 5]


def test_the_picture_returns_after_an_android_input():
    link = connect(poll_s=3, slow_poll_s=300)
    link.set(input="Browser")
    assert failure(link.set(brightness=5))[0] == "refused"
    link.run(600)
    link.monitor.values |= {"AD/0": 0x0D, "33/0": 44}
    link.until(lambda: link.state("tv", "brightness") == 44, 30)


def test_a_key_is_kept_from_a_display_that_would_calibrate():
    link = connect(sim={"version": "2.09"})
    assert failure(link.set(key_home="PRESS")) == ("refused", "key_home needs SICP 2.10, and the display has 2.09")
    assert link.monitor.presses == []


def test_a_new_id_is_acknowledged_under_either_id():
    link = connect(allow_dangerous=True)
    assert (values(link.set(monitor_id=6)), link.monitor.id) == ([6], 6)
    assert values(scripted("philips-sicp", h("06 01 01 00 06 00"), allow_dangerous=True).set(monitor_id=6)) == [6]


def test_raw_takes_a_body_or_a_whole_frame():
    link = connect(allow_dangerous=True)
    for command in ("19", "05 01 00 19 1D"):
        assert link.call(lambda driver, command=command: driver.raw(command, 1)) == "06 01 01 19 02 1D"
    assert link.call(lambda driver: driver.raw("2E 02", 1)) == "06 01 01 00 06 00"
    link.forget()
    for command in ("", "power", "06 00 00 18 01 1F", "00" * 37):
        with pytest.raises(UserError):
            link.call(lambda driver, command=command: driver.raw(command, 1))
    assert link.sent == []


def test_the_phoenix_profile_of_the_manual_page(tmp_path):
    page = (Path(__file__).parents[2] / "docs/monitors/philips.md").read_text()
    (tmp_path / "phoenix.toml").write_text(re.search(r"```toml\n(extends.*?)```", page, re.DOTALL)[1])
    link = connect(str(tmp_path / "phoenix.toml"), sim={"platform": "Phoenix", "version": "1.88"})
    assert values(link.set(tint=-50, bass=-8)) == values(link.get("tv", "tint", "bass")) == [-50, -8]
    assert (link.monitor.values["33/4"], link.monitor.values["43/1"]) == (0xCE, 0xF8)


@pytest.mark.parametrize(
    ("entry", "mistake"),
    [
        ('kind = "sensor", code = "VOLM"', "command in hex"),
        ('kind = "switch", code = "46"', "needs a set_code"),
        ('kind = "sensor", code = "56 01"', "cannot be read"),
        ('kind = "button", code = "2E 02"', "dangerous = true"),
        ('kind = "number", code = "46", set_code = "47", min = 0, max = 256', "do not fit"),
        ('kind = "sensor", code = "23", wire = { layout = "tiling" }', "does not suit"),
        ('kind = "sensor", code = "5B", field = [0, 1], wire = { layout = "schedule" }', "one selector"),
        ('kind = "sensor", code = "87", format = "time"', "use field"),
        ('kind = "text", code = "A1", set_code = "A0"', "max_length"),
    ],
)
def test_mistakes_in_a_users_entry(entry, mistake, tmp_path):
    (tmp_path / "mine.toml").write_text(f'extends = "iiyama"\nparameters.mine = {{ {entry} }}')
    (found,) = check(load_profile("mine.toml", tmp_path))
    assert mistake in found


@pytest.mark.parametrize("code", ["20", "2E"])
def test_a_users_entry_for_updating_or_erasing_is_dangerous_by_itself(code, tmp_path):
    (tmp_path / "mine.toml").write_text(f'extends = "iiyama"\nparameters.mine = {{ kind = "button", code = "{code}" }}')
    assert "mine" in load_profile("mine.toml", tmp_path).harmless.withheld
