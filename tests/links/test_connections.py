"""Letting go of an idle connection, and waking a display that has left the network."""

import socket

import pytest

from bridge.model.errors import FileMistakes
from bridge.settings import config_from
from bridge.simulators.network import MAC, NetworkCard
from bridge.transports.wake import send_wake_packet
from tests.faults.families import each_family
from tests.support.virtual import VirtualLink, failure, values


@each_family
def test_an_idle_connection_is_released_and_opened_on_demand(family):
    link = family.link(poll_s=30, release_after_s=2)
    link.run(300)
    link.until(lambda: not link.transport.is_open, 30)
    assert values(link.set(link.target, **{family.first[0]: 7})) == [7]
    assert link.transport.is_open
    link.run(300)
    assert link.transport.opens > 10
    assert not [topic for topic, _ in link.published if topic.endswith(("availability", "status"))]


def test_a_connection_is_kept_unless_the_link_says_otherwise():
    link = VirtualLink("sharp-pn")
    link.run(3600)
    assert (link.transport.is_open, link.transport.opens) == (True, 1)


def sleeping_display(**settings):
    link = VirtualLink("sharp-pn", poll_s=3, mac=MAC, wake_address="127.0.0.1:4009", **settings)
    monitor = link.monitor
    link.simulator.network = NetworkCard(
        lambda: monitor.values["POWR"], lambda now: monitor.switch("POWR", 1, now + 15)
    )
    link.simulator.network.returns_after_s = 12
    monitor.values["POWR"] = 0
    link.until(lambda: not link.online("tv"))
    link.forget()
    return link


def test_power_on_wakes_a_display_that_has_left_the_network():
    link = sleeping_display()
    link.submit("tv", "set", {"power": "ON", "contrast": 9})
    link.run(10)
    assert link.published == []
    link.until(lambda: link.results)
    assert values(link.results[0]) == ["ON", 9]
    assert link.wake_packets[0][1:] == ("02005e100001", ("127.0.0.1", 4009))
    assert b"POWR????\r\n" in link.sent
    assert link.online("tv")


def test_a_display_that_does_not_wake_is_not_claimed_to_be_on():
    link = sleeping_display()
    link.simulator.network.wakes = False
    started = link.clock.time
    error, message = failure(link.set(power="ON", contrast=9))
    assert (error, "Wake-on-LAN" in message, link.online("tv")) == ("unreachable", True, False)
    assert 60 <= link.clock.time - started < 90
    assert link.history("tv/status") == []


def test_only_power_on_sends_a_packet():
    link = sleeping_display()
    link.set(power="OFF"), link.set(volume=1), link.get("tv", "power")
    assert link.wake_packets == []


def test_the_packet_is_six_ff_and_sixteen_times_the_address():
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(30)
        send_wake_packet("001122aabbcc", listener.getsockname())
        assert listener.recv(200) == bytes.fromhex("FF" * 6 + "001122AABBCC" * 16)


def link_with(**settings):
    return config_from({"links": {"tv": {"profile": "sharp-pn", "port": "tcp://127.0.0.1", **settings}}}).site.links[
        "tv"
    ]


@pytest.mark.parametrize("mac", ["00:11:22:AA:BB:CC", "00-11-22-aa-bb-cc", "0011.22aa.bbcc", "001122AABBCC"])
def test_a_mac_address_in_its_usual_spellings(mac):
    assert link_with(displays={"left": {"mac": mac}}).displays[0].mac == "001122aabbcc"


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"mac": "00:11:22"}, "should be a MAC address"),
        ({"mac": MAC, "displays": 2}, "is for one display"),
        ({"wake_address": "udp://192.0.2.255"}, "should be an IPv4 address"),
        ({"wake_address": "192.0.2.255:70000"}, "should be an IPv4 address"),
    ],
)
def test_a_mistake_in_the_wake_settings_is_named(settings, words):
    with pytest.raises(FileMistakes, match=words):
        link_with(**settings)
