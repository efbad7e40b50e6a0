"""Adapters and serial servers that come and go, on real descriptors and threads."""

import os
import threading
from contextlib import ExitStack

import pytest
import serial

from bridge.links.hub import Hub
from bridge.links.listener import Listener
from bridge.model.commands import Command
from bridge.settings import config_from
from bridge.simulators import Fault, create
from tests.faults.families import each_family
from tests.support.bridges import QUICK
from tests.support.brokers import wait_for
from tests.support.ser2net import Ser2net
from tests.support.virtual import VirtualLink, failure, values


class RealLink(Listener):
    def __init__(self, profile, port, **settings):
        link = {"profile": profile, "port": str(port)} | QUICK | settings
        self.hub = Hub(config_from({"links": {"tv": link}}).site)
        self.availability = []
        self.hub.listeners.append(self)

    def on_availability(self, target, online):
        self.availability.append(online)

    def wait_until_online(self):
        wait_for(lambda: self.hub.store.online["tv"], "the display")

    def set(self, **values):
        return self.hub.run(Command("tv", "set", values)).as_json()


@pytest.fixture
def connect(monkeypatch):
    # The waits that these tests repeat, shortened.
    monkeypatch.setattr("bridge.links.poller._PROBE_S", 0.05)
    monkeypatch.setattr("bridge.protocols.ordered.SETTLE_S", 0.005)
    monkeypatch.setattr("bridge.protocols.ordered.LISTEN_S", 0.005)
    with ExitStack() as stack:

        def start(*arguments, **settings):
            link = RealLink(*arguments, **settings)
            link.hub.start()
            stack.callback(link.hub.stop)
            return link

        yield start


def test_an_adapter_is_unplugged_in_mid_command_fifty_times(connect, rig, tmp_path):
    simulator = create("sony-pfm", 1, gap_s=0, latency_s=0)
    port = rig.pty(simulator, link=tmp_path / "usb-adapter")
    link = connect("sony-pfm", port.url)
    link.wait_until_online()
    descriptors, threads = len(os.listdir("/proc/self/fd")), threading.active_count()  # noqa: PTH208
    for level in range(50):
        results, struck = [], len(port.wire.struck)
        port.wire.inject(Fault.LOST_REPLY, when=b"\x8c")
        link.hub.submit(Command("tv", "set", {"contrast": 100}), results.append)
        wait_for(lambda struck=struck: len(port.wire.struck) > struck)
        port.unplug()
        assert failure(wait_for(lambda results=results: results)[0].as_json())[0] == "unreachable"
        port.plug()
        assert link.set(contrast=level)["status"] == "ok"
        assert simulator.monitors[0].values["10 00"] == level
    # What earlier tests left behind may have ended meanwhile.
    assert len(os.listdir("/proc/self/fd")) <= descriptors  # noqa: PTH208
    assert threading.active_count() <= threads


def test_a_port_that_is_absent_at_start(connect, rig, tmp_path, caplog):
    link = connect("sharp-pn", tmp_path / "usb-adapter")
    assert failure(link.set(volume=3))[0] == "unreachable"
    rig.pty(create("sharp-pn", 1, gap_s=0), link=tmp_path / "usb-adapter")
    link.wait_until_online()
    assert caplog.text.count("is the adapter plugged in?") == 1


def test_a_port_that_is_busy_at_start(connect, rig):
    port = rig.pty(create("sharp-pn", 1, gap_s=0))
    with serial.Serial(port.url, exclusive=True):
        link = connect("sharp-pn", port.url)
        assert "another program has it open" in failure(link.set(volume=3))[1]
    link.wait_until_online()


@pytest.mark.parametrize("rfc2217", [False, True], ids=["socket", "rfc2217"])
def test_a_real_serial_server_restarts(rfc2217, connect, rig, tmp_path):
    with Ser2net(tmp_path, rig.pty(create("sharp-pn", 1, gap_s=0)).url, rfc2217) as server:
        link = connect("sharp-pn", server.url, poll_s=0.2)
        link.wait_until_online()
        server.stop()
        wait_for(lambda: link.availability == [True, False], "offline")
        server.start()
        link.wait_until_online()
        assert values(link.set(volume=3)) == [3]


def test_a_serial_server_that_goes_mute_gets_a_new_connection(connect, rig):
    port = rig.tcp(create("sony-pfm", 1, gap_s=0))
    link = connect("sony-pfm", port.url, poll_s=0.1, timeout_s=0.2)
    link.wait_until_online()
    before = port.connections
    port.freeze()
    wait_for(lambda: port.connections > before and link.availability[-1] is False, "a new connection")
    port.thaw()
    link.wait_until_online()


def test_a_serial_server_that_drops_idle_connections_causes_no_flicker(connect, rig):
    port = rig.tcp(create("sony-pfm", 1, gap_s=0, latency_s=0), idle_drop_s=0.1)
    link = connect("sony-pfm", port.url, poll_s=0.3)
    wait_for(lambda: port.connections > 4, "several connections")
    assert values(link.set(volume=3)) == [3]
    assert link.availability == [True]


@each_family
def test_a_connection_dropped_at_any_moment_causes_no_flicker(family):
    link = family.link(poll_s=3)
    for turn in range(1, 100):
        link.clock.after(turn * 5.013, link.transport.drop)
    link.run(500)
    assert link.transport.opens > 90
    assert not link.history(f"{link.target}/availability")
    link.transport.drop()
    assert link.set(link.target, **{family.key: "PRESS"})["status"] == "ok"


def test_a_command_to_an_offline_display_is_tried_and_not_stored():
    link = VirtualLink("sony-pfm", poll_s=3)
    link.transport.plugged = False
    link.until(lambda: not link.online("tv"))
    assert failure(link.set(volume=3))[0] == "unreachable"
    link.transport.plugged = True
    assert values(link.set(contrast=4)) == [4]
    link.run(60)
    assert link.monitor.values["10 30"] != 3
