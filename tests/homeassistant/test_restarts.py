"""After a restart of Home Assistant, the broker or the bridge, all is back, and no monitor was asked for it."""

import pytest

from bridge.simulators import create
from tests.homeassistant.scenes import Scene
from tests.support.bridges import QUICK
from tests.support.brokers import wait_for


def serve(scene, rig):
    simulator = create("sharp-aquos", latency_s=0)
    links = {"tv": {"profile": "sharp-aquos", "port": rig.tcp(simulator).url} | QUICK}
    service = scene.start(links)
    scene.live.wait("m/tv/availability", "online")
    scene.live.publish("m/tv/get")
    scene.live.wait("m/tv/result")
    return simulator, links, service


def lasting(retained):
    return {topic: text for topic, text in retained.items() if not topic.startswith("m/bridge/")}


@pytest.fixture
def no_settling(monkeypatch):
    monkeypatch.setattr("bridge.mqtt.announcer._FACTS_SETTLE_S", 0)


def described(scene):
    wait_for(lambda: "sw_version" in scene.payloads()["m--tv"][-1]["device"], "the firmware version")
    return scene.devices()["m--tv"]


@pytest.mark.usefixtures("no_settling")
def test_home_assistants_birth_brings_back_a_deleted_device_from_memory(scene, rig):
    simulator, _, _ = serve(scene, rig)
    before = described(scene)
    assert before["device"].items() >= {"model": "LC-60LE650U", "sw_version": "2.10"}.items()
    scene.live.publish(f"ha/device/{before['device']['identifiers'][0]}/config", "", retain=True)
    wait_for(lambda: scene.payloads()["m--tv"][-1] is None)
    asked, since = len(simulator.requests), len(scene.live.messages)

    assert scene.announce_home_assistant("m--tv")["m--tv"] == [before]

    wait_for(lambda: ("m/tv/volume", "15", False) in scene.live.messages[since:], "the state")
    assert scene.devices()["m--tv"] == before
    assert len(simulator.requests) == asked


@pytest.mark.usefixtures("no_settling")
def test_a_broker_that_lost_everything_gets_it_back_from_memory(mosquitto, rig):
    with Scene(mosquitto.port) as scene:
        simulator, _, _ = serve(scene, rig)
        described(scene)
        before, asked = scene.retained(), len(simulator.requests)
        mosquitto.stop()
        mosquitto.start()
        wait_for(lambda: scene.retained().get("m/bridge/state") == "online", "the bridge")
        after = scene.retained()
        assert lasting(after) == lasting(before)
        assert after["m/bridge/inventory"] == before["m/bridge/inventory"]
        assert len(simulator.requests) == asked


def test_discovery_costs_a_restarted_bridge_no_request(scene, rig):
    simulator, links, service = serve(scene, rig)
    scene.stop(service)
    counts = []
    for enabled in (True, False):
        simulator.requests.clear()
        scene.live.latest.clear()
        service = scene.start(links, homeassistant={"enabled": enabled})
        for topic, text in {"power": "ON", "volume": "15", "mute": "OFF"}.items():
            scene.live.wait(f"m/tv/{topic}", text)
        wait_for(lambda: scene.live.latest.get("m/tv/input"))
        scene.stop(service)
        counts.append(sorted(simulator.requests))
    assert counts[0] == counts[1]
