"""The real service on real ports: a chain, the secured protocol, Wake-on-LAN, and a group of two makes."""

import json
import signal

from bridge.simulators import create
from bridge.simulators.network import MAC
from tests.support.bridges import QUICK, Process, cli
from tests.support.brokers import wait_for

SAMSUNG = {"profile": "samsung-mdc", "poll_s": 0.2, "slow_poll_s": 0}


def test_a_group_of_two_makes_and_a_secured_display_that_is_woken(rig, observer, configure, pins, tmp_path):
    chain, sharp = create("samsung-mdc", 3), create("sharp-pn", gap_s=0)
    lobby = create("samsung-mdc", pin=pins[0], network_standby=False, warm_up_s=0.3)
    lobby.network.leaves_after_s = lobby.network.returns_after_s = 0.3
    port = rig.tcp(lobby)
    links = {
        "wall": SAMSUNG | {"port": rig.pty(chain).url, "displays": 2},
        "lobby": SAMSUNG | {"port": port.url, "password": pins[0], "mac": MAC, "wake_address": rig.wake(port).address},
        "hall": {"profile": "sharp-pn", "port": rig.pty(sharp).url} | QUICK,
    }
    config = configure(
        links,
        groups={"all": ["wall", "lobby", "hall"]},
        homeassistant={"discovery_prefix": f"{observer.base}/ha"},
    )
    with Process(tmp_path / "log", "run", "--config", config, "--log-level", "debug") as bridge:
        observer.wait("lobby/input", "HDMI 1")
        assert observer.ask("all/set", {"input": "HDMI 2", "volume": 12})["status"] == "ok"
        assert [each.values["14"] for each in (*chain.monitors, *lobby.monitors)] == [0x23, 0x23, 0x21, 0x23]
        observer.wait("all/input", "HDMI 2")

        assert observer.ask("lobby/set/power", "OFF")["status"] == "ok"
        observer.wait("lobby/availability", "offline")
        assert lobby.network.packets == []
        # Home Assistant's Wake button does not depend on the display's availability.
        devices = [json.loads(text) for topic, text, _ in list(observer.messages) if topic.startswith("ha/device/")]
        button = next(
            each
            for device in devices
            for each in device["components"].values()
            if each.get("default_entity_id") == "button.lobby_wake"
        )
        assert f"{observer.base}/lobby/availability" not in json.dumps(button)
        topic = button["command_topic"].removeprefix(f"{observer.base}/")
        assert observer.ask(topic, button["payload_press"])["status"] == "ok"
        observer.wait("lobby/availability", "online")
        assert (observer.latest["lobby/power"], lobby.monitors[0].on) == ("ON", True)

        assert bridge.stop() == 0
    assert "AA 12 00 01 0C 1F" in bridge.log
    assert "Traceback" not in bridge.log
    assert pins[0] not in bridge.log + repr(observer.messages)


def test_a_wrong_pin_is_not_tried_again_until_it_is_corrected(rig, observer, configure, pins, tmp_path):
    def reload(**changes):
        configure({"lobby": link | changes})
        before = bridge.log.count("reloaded:")
        bridge.popen.send_signal(signal.SIGHUP)
        wait_for(lambda: bridge.log.count("reloaded:") > before, "the reload")

    display = create("samsung-mdc", pin=pins[0])
    link = SAMSUNG | {"port": rig.tcp(display).url, "password": pins[1]}
    with Process(tmp_path / "log", "run", "--config", configure({"lobby": link}), "--log-level", "debug") as bridge:
        observer.wait("lobby/availability", "offline")
        assert "refused the PIN" in json.dumps(observer.ask("lobby/set/volume", "5"))
        assert "refused the PIN" in json.dumps(observer.ask("bridge/request/snapshot_save", {"display": "lobby"}))
        advice = cli("doctor", "--config", configure({"lobby": link})).out
        assert "each wrong try counts" in advice
        assert "stop the bridge" not in advice
        reload(poll_s=0.3)
        assert "refused the PIN" in json.dumps(observer.ask("lobby/get/power"))
        assert display.lock.tried == [pins[1].encode()]

        reload(password=pins[0])
        observer.wait("lobby/availability", "online")
    assert not any(pin in bridge.log + repr(observer.messages) for pin in pins)
