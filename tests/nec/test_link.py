"""NEC monitors behind the hub, in virtual time."""

import pytest

from bridge.protocols.nec.probe import probe, probe_fully
from tests.nec.frames import reply, request
from tests.support.virtual import VirtualLink, failure, values

POLLING = {"poll_s": None, "slow_poll_s": None}
LIVE = {"poll_s": None}
SAVE = request("A", "0C")


def own(link, name, target="tv"):
    return link.hub.store.targets[target].parameters[name]


def test_reading_everything_sends_no_set_and_changes_nothing():
    link = VirtualLink("nec", allow_dangerous=True, start=False, **POLLING)
    link.monitor.values |= {"0278": 2, "027A": 3}
    before = dict(link.monitor.values)
    link.run(600)
    assert link.get()["status"] == "ok"
    assert (link.monitor.values, link.monitor.presses, link.monitor.saves) == (before, [], 0)
    assert b"E" not in {each[4:5] for each in link.sent}
    assert [link.state("tv", f"temperature_{n}") for n in (1, 2, 3)] == [None, 38, None]
    assert [link.state("tv", f"fan_{n}_status") for n in (1, 2, 3)] == [None, None, "Off"]
    assert link.simulator.early == []


def test_the_user_chooses_the_sensor_and_the_self_diagnosis_covers_the_others():
    link = VirtualLink("nec", **POLLING)
    link.set(temperature_sensor=3)
    link.monitor.faults = [0x82, 0xA1]
    link.until(lambda: link.state("tv", "temperature_3") == 27)
    link.until(lambda: link.state("tv", "fan_fault") == link.state("tv", "overheated") == "ON", 20)


def test_a_reply_whose_check_code_is_cr():
    link = VirtualLink("nec")
    value = next(each for each in range(101) if reply("D", f"000010000064{each:04X}")[-2:] == b"\r\r")
    assert values(link.set(backlight=value)) == values(link.get("tv", "backlight")) == [value]
    assert link.scheduler.line.trust.fault_count == 0


@pytest.mark.parametrize("pause_s", [None, 0])
@pytest.mark.parametrize("deaf_s", [0, 16])
def test_commands_wait_while_the_monitor_starts(pause_s, deaf_s):
    link = VirtualLink("nec", sim={"warm_up_s": 25, "deaf_s": deaf_s}, pause_after_on_s=pause_s, **LIVE)
    link.set(power="OFF")
    link.run(60)
    assert values(link.set(power="ON", input="HDMI 2", volume=9, key_up="PRESS")) == ["ON", "HDMI 2", 9, "PRESS"]
    assert (link.monitor.values["0062"], link.monitor.values["0060"]) == (9, 0x12)
    assert link.monitor.presses == ["C210 0015"]
    assert not link.history("tv/availability")
    assert None not in link.history("tv/mute")


@pytest.mark.parametrize("known", [True, False])
def test_commands_wait_for_a_monitor_that_someone_else_has_made_busy(known):
    link = VirtualLink("nec", start=known, **LIVE)
    link.monitor.warm_at = link.clock.time + 14
    assert values(link.set(volume=9)) == [9]
    assert "offline" not in link.history("tv/availability")


@pytest.mark.parametrize("busy_s", [0.3, 0.9, 1.5])
def test_a_command_is_not_given_up_for_a_null_message_at_the_end_of_a_start(busy_s):
    link = VirtualLink("nec")
    link.monitor.warm_at = link.clock.time + busy_s
    link.get("tv", "model")
    link.run(5)
    assert "has no answer" not in str(link.results)
    assert values(link.get("tv", "model")) == ["M751"]


def test_a_monitor_that_ignores_requests_to_all_is_found_by_its_id():
    link = VirtualLink("nec", 2, sim={"ids": [7, 8]}, start=False)
    for monitor in link.monitors:
        monitor.values["1085"] = 2
    assert probe(link.link, link.scheduler.line) is None
    assert probe_fully(link.link, link.scheduler.line).ids == (7, 8)


def test_null_messages_keep_the_state():
    link = VirtualLink("nec", **LIVE)
    link.monitor.warm_at = link.clock.time + 40
    link.run(120)
    assert {topic for topic, _ in link.published} <= {"tv/status"}


@pytest.mark.parametrize(("values_", "silence_s"), [({"input": "HDMI 2"}, 10), ({"power": "OFF"}, 15)])
def test_the_manuals_silences_are_kept_without_holding_up_the_result(values_, silence_s):
    link = VirtualLink("nec", **LIVE)
    assert link.set(**values_)["status"] == "ok"
    sent_at = link.transport.sent[-1][0]
    assert link.clock.time - sent_at < 1
    link.forget()
    link.until(lambda: link.sent)
    assert link.transport.sent[0][0] - sent_at >= silence_s


@pytest.mark.parametrize("null_when_off", [False, True])
def test_a_set_in_standby_is_refused_at_once(null_when_off):
    link = VirtualLink("nec", **LIVE)
    link.monitor.null_when_off = null_when_off
    link.set(power="OFF")
    link.run(60)
    started = link.clock.time
    assert failure(link.set(volume=9))[0] == "refused"
    assert link.clock.time - started < 4
    assert (link.state("tv", "volume"), link.online("tv")) == (20, True)


def test_power_save_counts_as_on():
    link = VirtualLink("nec", **LIVE)
    link.monitor.asleep = True
    link.run(30)
    assert (link.state("tv", "power"), link.state("tv", "status"), link.state("tv", "no_signal")) == (
        "ON",
        "no signal",
        "ON",
    )


@pytest.mark.parametrize("highest", [10, 200])
def test_a_range_is_the_monitors_own(highest):
    link = VirtualLink("nec", 2)
    link.monitors[1].levels["008F"] = range(highest + 1)
    assert failure(link.set("tv_2", treble=highest + 1))[0] == "invalid"
    assert b"E" not in {each[4:5] for each in link.sent}
    assert values(link.set("tv_2", treble=highest)) == [highest]
    link.get("tv", "treble")
    assert (own(link, "treble", "tv_1").max, own(link, "treble", "tv_2").max) == (100, highest)


def test_a_range_costs_no_exchange_of_its_own_and_is_scaled():
    link = VirtualLink("nec")
    link.monitor.levels["0054"] = range(0x44)
    link.get("tv", "color_temperature")
    assert link.sent == [request("C", "0054")]
    assert own(link, "color_temperature").max == 9300


def test_the_inputs_are_those_that_the_monitor_lists():
    link = VirtualLink("nec", start=False)
    link.monitor.inputs = [0x11, 0x13, 0x0F]
    assert values(link.set(input="HDMI 3")) == ["HDMI 3"]
    assert link.monitor.values["0060"] == 0x13
    assert list(own(link, "input").options) == ["HDMI 1", "HDMI 3", "DisplayPort"]
    assert failure(link.set(input="DVI"))[0] == "invalid"


def test_a_model_that_lacks_commands_loses_only_those():
    link = VirtualLink("nec", start=False, **POLLING)
    link.monitor.lacks = {"CA", "B1"}
    link.monitor.refuses = {"10B6"}
    link.run(600)
    assert [link.state("tv", name) for name in ("model", "firmware", "picture_mute")] == ["M751", None, None]
    assert (link.history("tv/availability"), link.state("tv", "status")) == (["online"], "on")
    assert values(link.set(input="HDMI 2")) == ["HDMI 2"]
    assert failure(link.set(input="DVI"))[0] == "refused"


def test_an_echo_is_not_taken_for_a_reading():
    link = VirtualLink("nec")
    link.monitor.clamps["0062"] = (0, 30)
    assert failure(link.set(volume=50)) == ("refused", "the monitor did not take 50; it reports 30")
    assert 50 not in link.history("tv/volume")


def test_changes_are_saved_once_after_a_quiet_spell():
    link = VirtualLink("nec", 2, **LIVE)
    for volume in (1, 2, 3):
        link.set("tv_1", volume=volume)
    link.run(120)
    assert [monitor.saves for monitor in link.monitors] == [1, 0]
    assert link.monitor.saved["0062"] == 3


def test_changes_are_saved_before_the_monitor_is_switched_off():
    link = VirtualLink("nec")
    assert values(link.set(volume=3, power="OFF")) == [3, "OFF"]
    assert link.monitor.saved["0062"] == 3


def test_a_save_does_not_break_the_silence_after_an_input_change():
    link = VirtualLink("nec")
    link.set(input="HDMI 2")
    changed_at = link.transport.sent[-1][0]
    link.until(lambda: SAVE in link.sent)
    assert link.transport.sent[-1][0] - changed_at >= 10


def test_a_save_that_keeps_failing_is_reported_and_given_up(caplog):
    link = VirtualLink("nec")
    link.monitor.lacks = {"0C"}
    link.set(volume=3)
    assert "dialect.save = false" in str(link.call(lambda driver: driver.save([1]))[1])
    link.run(600)
    assert caplog.text.count("has not saved its latest changes") == 1
    assert link.transport.sent[-1][0] < link.clock.time - 400


def test_saving_can_be_turned_off():
    link = VirtualLink("nec", dialect={"save": False})
    link.set(volume=3, power="OFF")
    link.run(60)
    assert SAVE not in link.sent


def test_a_set_on_a_link_reaches_only_the_configured_displays():
    link = VirtualLink("nec", 2, monitors=3)
    assert values(link.set(volume=7)) == [7, 7]
    assert [monitor.values["0062"] for monitor in link.monitors] == [7, 7, 20]


def test_a_link_that_lists_every_display_may_broadcast_and_reads_each_back():
    link = VirtualLink("nec", 3, broadcast=True)
    link.monitors[2].ignores.add("0062")
    result = link.set(volume=7)
    assert request("E", "00620007", to=b"*") in link.sent
    assert [outcome.get("error") for outcome in result["outcomes"]] == [None, None, "refused"]


def test_a_chain_is_switched_on_without_a_pause_for_each_monitor():
    link = VirtualLink("nec", 4, **LIVE)
    link.set(power="OFF")
    link.run(60)
    started = link.clock.time
    assert values(link.set(power="ON")) == ["ON"] * 4
    assert link.clock.time - started < 15
