"""Sony displays as captures, owners and later manuals describe them."""

import pytest

from bridge.simulators import Fault
from tests.support.virtual import VirtualLink, scripted, values

h = bytes.fromhex
ARM, OFF = h("8C 00 01 02 01 90"), h("8C 00 00 02 00 8E")


def test_arming_is_sent_again_when_a_dozing_set_cannot_read_it():
    link = VirtualLink("sony-bravia", sim={"dozes_after_s": 10})
    link.monitor.values["00 01"] = 0
    assert link.set(power="OFF")["outcomes"] == [{"display": "tv", "parameter": "power", "value": "OFF"}]
    assert link.sent[:3] == [ARM, ARM, OFF]
    link.run(60)
    assert values(link.set(power="ON")) == ["ON"]


@pytest.mark.parametrize("fault", [Fault.LOST_REQUEST, Fault.LOST_REPLY, Fault.DAMAGED])
def test_arming_is_confirmed_before_power_off(fault):
    link = VirtualLink("sony-bravia")
    link.monitor.values["00 01"] = 0
    link.wire.inject(fault)
    assert values(link.set(power="OFF")) == ["OFF"]
    assert (link.monitor.values["00 01"], link.sent.count(ARM)) == (1, 2)


def test_a_key_that_a_dozing_set_could_not_read_is_pressed_once():
    link = VirtualLink("sony-bravia", sim={"dozes_after_s": 10})
    assert link.set(key_up="PRESS")["status"] == "ok"
    assert link.monitor.presses == ["00 67 01 74"]


def test_a_set_that_is_starting_is_armed_before_it_is_switched_off():
    link = VirtualLink("sony-bravia", sim={"warm_up_s": 12}, pause_after_on_s=0)
    link.set(power="OFF")
    link.set(power="ON")
    link.monitor.values["00 01"] = 0
    assert "warning" not in link.set(power="OFF")["outcomes"][0]
    assert link.monitor.values["00 01"] == 1


def test_a_set_that_refuses_arming_for_good_is_switched_off_with_a_warning(caplog):
    link = VirtualLink("sony-bravia", start=False, poll_s=4)
    link.monitor.refuses.add("00 01")
    link.run(600)
    assert caplog.text.count("may not wake from standby") == 1
    result = link.set(power="OFF")
    assert (result["status"], values(result), link.monitor.values["00 00"]) == ("ok", ["OFF"], 0)
    assert "may not wake from standby" in result["outcomes"][0]["warning"]


@pytest.mark.parametrize(("value", "frame"), [("ON", "8C 00 0D 03 01 00 9D"), ("OFF", "8C 00 0D 03 01 01 9E")])
def test_picture_mute(value, frame):
    link = VirtualLink("sony-bravia")
    assert values(link.set(picture_mute=value)) == [value]
    assert link.sent == [h(frame)]


@pytest.mark.parametrize(
    ("answer", "name"),
    [("70 00 02 54 C6", "Digital 3 RGB"), ("70 00 02 55 C7", "Digital 3 DTV"), ("70 00 02 45 B7", "Digital 2 DTV")],
)
def test_the_further_digital_inputs_of_an_fwd(answer, name):
    assert values(scripted("sony-fwd", h(answer), h(answer)).get("tv", "input")) == [name]
