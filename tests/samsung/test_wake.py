"""A display that leaves the network in standby, in virtual time."""

import pytest

from bridge.simulators.network import MAC
from tests.support.virtual import VirtualLink, failure, values


def away(*, mac=MAC, **sim):
    link = VirtualLink("samsung-mdc", sim={"network_standby": False} | sim, mac=mac, poll_s=3, password=sim.get("pin"))
    link.simulator.network.leaves_after_s, link.simulator.network.returns_after_s = 60, 12
    assert values(link.set(power="OFF")) == ["OFF"]
    link.run(300)
    assert not link.transport.is_open
    link.forget()
    return link


@pytest.mark.parametrize("sim", [{}, {"silent_start": True, "warm_up_s": 31}])
def test_power_on_sends_the_packet_waits_for_the_port_and_reads(sim):
    link = away(**sim)
    assert link.wake_packets == []
    link.submit("tv", "set", {"power": "ON", "volume": 9})
    link.run(10)
    assert link.wake_packets
    assert link.history("tv/power") == link.results == []
    link.until(lambda: link.results)
    assert values(link.results[0]) == ["ON", 9]
    assert link.history("tv/power") == ["ON"]
    assert {bytes.fromhex("AA 11 00 00 11"), bytes.fromhex("AA 00 00 00 00")} & set(link.sent)


def test_a_secured_display_is_woken_too(pins):
    assert values(away(pin=pins[0]).set(power="ON")) == ["ON"]


def test_a_display_that_does_not_wake_is_not_said_to_be_on():
    link = away(mac="02:00:5e:10:00:02")
    assert "Wake-on-LAN" in failure(link.set(power="ON"))[1]
    link.run(120)
    assert "ON" not in link.history("tv/power")


def test_nothing_but_power_on_wakes_it():
    link = away()
    for result in (link.set(volume=1), link.set(power="OFF"), link.get("tv", "power")):
        assert result["status"] != "ok"
    assert (link.wake_packets, link.monitor.on) == ([], False)


def test_without_a_mac_the_error_names_the_settings():
    assert "Network Standby" in failure(away(mac=None).set(power="ON"))[1]


def test_waking_does_not_try_a_refused_pin_again(pins):
    link = VirtualLink("samsung-mdc", sim={"pin": pins[0]}, mac=MAC, password=pins[1], poll_s=3)
    assert "refused the PIN" in failure(link.set(power="ON"))[1]
    assert len(link.simulator.lock.tried) == 1
