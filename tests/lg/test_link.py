"""LG sets behind the hub, in virtual time."""

import re

import pytest

from bridge.simulators import Fault
from bridge.simulators.network import MAC
from tests.lg.scenarios import LACKING, UNANSWERED
from tests.support.virtual import VirtualLink, failure, values

POLLING = {"poll_s": None, "slow_poll_s": None}
each_model = pytest.mark.parametrize("model", ["signage", "tv"])


def readable(link):
    return {name for name, each in link.link.profile.parameters.items() if each.readable}


@each_model
def test_reading_everything_changes_nothing(model):
    link = VirtualLink("lg", sim={"model": model}, allow_dangerous=True, start=False, **POLLING)
    before = dict(link.monitor.values)
    link.run(400)
    link.get()
    assert (link.monitor.values, link.monitor.presses) == (before, [])
    assert all(re.fullmatch(rb"([a-z]{2} 01|s[nv] 01 ..) ff\r", each) for each in link.sent)
    assert not [each for each in link.sent if each.startswith((b"mc", b"dd", b"fk", b"jx", b"sn 01 9c"))]


@pytest.mark.parametrize("echo", [False, True])
def test_replies_that_come_in_pieces(echo):
    link = VirtualLink("lg", sim={"echo": echo})
    link.wire.inject(Fault.SPLIT, count=100, delay_s=0.2)
    names = ("picture_mode", "red_offset", "serial_number", "clock")
    assert values(link.get("tv", *names)) == ["Standard", 0, "910KCXM4X217", "2026-12-24 07:30"]
    assert values(link.set(picture_mode="Game")) == ["Game"]


@pytest.mark.parametrize("echo", [False, True])
def test_unanswered_reads_leave_the_set_online_and_cost_little(echo):
    def first_sweep(unanswered):
        link = VirtualLink("lg", sim={"echo": echo}, start=False, **POLLING)
        link.monitor.unanswered = unanswered
        wanted = readable(link) - LACKING["lg"]
        return link, link.until(lambda: all(link.state("tv", name) is not None for name in wanted))

    link, took_s = first_sweep({"sn c4", "sn c5", "sn ab"})
    assert took_s - first_sweep(set())[1] < link.link.tuning.timeout_s
    link.run(900)
    assert link.history("tv/availability") == ["online"]
    assert all(link.state("tv", name) is None for name in UNANSWERED)
    assert "does not answer this" in failure(link.get("tv", "hdr_tone_mapping"))[1]


def test_a_set_that_ignores_all_that_it_lacks_is_still_swept_quickly():
    link = VirtualLink("lg", sim={"model": "tv"}, start=False, **POLLING)
    codes = {each.code[:5] for each in link.link.profile.parameters.values()}
    link.monitor.unanswered = ignored = codes - link.monitor.values.keys()
    link.until(lambda: all(link.state("tv", name) for name in ("power", "input", "volume", "mute")), 1)
    took_s = link.until(lambda: any(each.startswith(b"sn 01 16") for each in link.sent))
    assert took_s < len(ignored) * link.link.tuning.timeout_s / 3
    assert link.history("tv/availability") == ["online"]


@pytest.mark.parametrize("fault", [Fault.LOST_REQUEST, Fault.LOST_REPLY])
def test_a_first_read_that_is_lost_is_not_taken_for_one_that_the_set_lacks(fault):
    link = VirtualLink("lg")
    link.wire.inject(fault, when=b"fv")
    assert values(link.get("tv", "model")) == ["75UH5F-HJ"]
    assert link.wire.struck


def test_a_slow_first_reply_is_still_taken():
    link = VirtualLink("lg")
    link.wire.inject(Fault.LATE, when=b"fv", delay_s=1.5)
    assert values(link.get("tv", "model", "volume")) == ["75UH5F-HJ", 15]


def test_a_late_reply_does_not_land_on_another_command_with_its_letter():
    link = VirtualLink("lg", attempts=1)
    link.get("tv", "contrast", "backlight")
    link.monitor.values |= {"kg": 11, "mg": 22}
    link.forget()
    link.wire.inject(Fault.LATE, when=b"kg", delay_s=3.5)
    link.get("tv", "contrast", "backlight")
    link.run(10)
    assert link.history("tv/backlight") == [22]


@pytest.mark.parametrize("seen_on", [True, False])
def test_a_tv_that_is_silent_in_standby_is_switched_on(seen_on):
    link = VirtualLink("lg", sim={"model": "tv", "warm_up_s": 12}, start=seen_on, **POLLING)
    if seen_on:
        assert values(link.set(power="OFF")) == ["OFF"]
    else:
        link.monitor.values["ka"] = 0
    link.run(120)
    assert link.state("tv", "power") == ("OFF" if seen_on else None)
    assert values(link.set(power="ON", volume=9)) == ["ON", 9]
    assert (link.monitor.values["ka"], link.monitor.values["kf"], link.online("tv")) == (1, 9, True)


def test_a_tv_switched_off_by_its_remote_control_is_switched_on():
    link = VirtualLink("lg", sim={"model": "tv", "warm_up_s": 12}, **POLLING)
    link.monitor.values["ka"] = 0
    link.run(120)
    assert link.state("tv", "power") != "ON" or not link.online("tv")
    assert values(link.set(power="ON")) == ["ON"]
    assert link.monitor.values["ka"] == 1


@pytest.mark.parametrize("fault", [Fault.UNSOLICITED, Fault.LOST_REPLY])
def test_a_tv_that_falls_silent_is_believed_to_be_off_just_after_a_fault(fault):
    link = VirtualLink("lg", sim={"model": "tv"}, attempts=1)
    link.wire.inject(fault)
    link.get("tv", "volume")
    link.run(1)
    assert values(link.set(power="OFF")) == ["OFF"]


def test_a_restart_is_waited_for():
    link = VirtualLink("lg", sim={"warm_up_s": 12}, **POLLING)
    assert values(link.set(restart="PRESS", volume=9)) == ["PRESS", 9]
    assert not link.history("tv/availability")


def test_power_on_is_not_confirmed_by_a_set_that_is_not_there():
    link = VirtualLink("lg", start=False, **POLLING)
    link.monitor.mains = False
    assert failure(link.set(power="ON"))[0] == "timeout"
    assert "ON" not in link.history("tv/power")


def test_signage_that_answers_power_on_only_when_it_has_started():
    link = VirtualLink("lg", sim={"answers_when_started": True, "warm_up_s": 12}, **POLLING)
    link.set(power="OFF")
    link.run(30)
    assert values(link.set(power="ON", backlight=30)) == ["ON", 30]
    assert not link.history("tv/availability")


def test_signage_that_has_left_the_network_is_woken():
    link = VirtualLink("lg", {"sign": {"id": 1, "mac": MAC}}, wake_address="127.0.0.1:9", **POLLING)
    link.monitor.values["sn 0c"] = 0
    link.set(power="OFF")
    link.run(120)
    assert not link.simulator.network.present(link.clock.time)
    assert values(link.set(power="ON")) == ["ON"]
    assert link.wake_packets
    assert link.monitor.values["ka"] == 1


@pytest.mark.parametrize(
    ("cause", "name"), [("external_sound", "volume"), ("playing_media", "contrast"), ("energy_saving", "backlight")]
)
def test_a_refusal_for_the_time_being_leaves_the_set_online(cause, name):
    link = VirtualLink("lg", sim={"model": "tv"}, **POLLING)
    if cause == "energy_saving":
        link.set(energy_saving="Maximum")
    else:
        setattr(link.monitor, cause, True)
    assert failure(link.set(**{name: 5}))[0] == "refused"
    link.run(60)
    assert not link.history("tv/availability")


def test_a_set_on_a_link_reaches_only_the_configured_displays():
    link = VirtualLink("lg", 2, monitors=3)
    assert values(link.set(volume=7)) == [7, 7]
    assert [monitor.values["kf"] for monitor in link.monitors] == [7, 7, 15]


def test_a_link_that_lists_every_display_may_broadcast_and_reads_each_back():
    link = VirtualLink("lg", 3, broadcast=True)
    link.monitors[2].refuses.add("kf")
    result = link.set(volume=7)
    assert link.sent[0] == b"kf 00 07\r"
    assert [outcome.get("error") for outcome in result["outcomes"]] == [None, None, "refused"]


def test_an_absent_set_does_not_hold_up_its_neighbour():
    link = VirtualLink("lg", 2, monitors=1, **POLLING)
    assert (link.online("tv_1"), link.online("tv_2")) == (True, False)
    started = link.clock.time
    assert values(link.set("tv_1", volume=7)) == [7]
    assert link.clock.time - started < link.link.tuning.timeout_s / 2
