"""A display that leaves the network in standby, and Wake-on-LAN."""

import pytest

from bridge.simulators.network import MAC
from tests.support.virtual import VirtualLink, failure, values

each_profile = pytest.mark.parametrize("profile", ["philips-sicp", "iiyama"])


def connect(profile, display, **settings):
    sim = {"leaves_network": True, "warm_up_s": 8}
    return VirtualLink(profile, {"shop": display}, sim=sim, poll_s=3, paced=False, **settings)


@each_profile
def test_power_on_wakes_the_display_and_is_confirmed_by_reading(profile):
    link = connect(profile, {"id": 1, "mac": MAC}, wake_address="127.0.0.1:9")
    assert values(link.set("shop", power="OFF")) == ["OFF"]
    link.run(600)
    assert (link.state("shop", "power"), link.wake_packets) == ("OFF", [])
    link.forget()
    assert values(link.set("shop", power="ON", volume=7)) == ["ON", 7]
    assert link.wake_packets
    assert any(frame[-2] == 0x19 for frame in link.sent)
    assert (link.monitor.values["power"], link.monitor.values["45/0"]) == (1, 7)


@each_profile
def test_a_display_that_is_away_from_the_start_has_no_state_and_can_be_woken(profile):
    link = connect(profile, {"id": 1, "mac": MAC}, start=False)
    link.monitor.values["power"] = 0
    link.simulator.network.present(0)
    link.run(120)
    assert link.state("shop", "power") is None
    assert values(link.set("shop", power="ON")) == ["ON"]


@each_profile
def test_a_display_that_does_not_wake_is_not_said_to_be_on(profile):
    link = connect(profile, {"id": 1, "mac": MAC})
    link.simulator.network.wakes = False
    link.set("shop", power="OFF")
    link.run(60)
    assert link.set("shop", power="ON")["status"] == "error"
    assert "ON" not in link.history("shop/power")


@pytest.mark.parametrize(("profile", "setting"), [("philips-sicp", "APM"), ("iiyama", "Power Save")])
def test_without_a_mac_the_error_names_the_displays_setting(profile, setting):
    link = connect(profile, {"id": 1})
    link.set("shop", power="OFF")
    link.run(60)
    assert setting in failure(link.set("shop", power="ON"))[1]
    assert link.wake_packets == []
