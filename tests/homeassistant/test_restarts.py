"""After a restart of Home Assistant, the broker or the bridge, all is back, and no monitor was asked for it."""

import pytest

from bridge.simulators import create
from tests.homeassistant.deployment import Deployment
from tests.support.bridges import QUICK
from tests.support.brokers import wait_for


def serve(deployment, rig):
    simulator = create("sharp-aquos", latency_s=0)
    links = {"tv": {"profile": "sharp-aquos", "port": rig.tcp(simulator).url} | QUICK}
    service = deployment.start(links)
    deployment.live.wait("m/tv/availability", "online")
    deployment.live.publish("m/tv/get")
    deployment.live.wait("m/tv/result")
    return simulator, links, service


def lasting(retained):
    return {topic: text for topic, text in retained.items() if not topic.startswith("m/bridge/")}


@pytest.fixture
def no_settling(monkeypatch):
    monkeypatch.setattr("bridge.mqtt.announcer._FACTS_SETTLE_S", 0)


def described(deployment):
    wait_for(lambda: "sw_version" in deployment.payloads()["m--tv"][-1]["device"], "the firmware version")
    return deployment.devices()["m--tv"]


@pytest.mark.usefixtures("no_settling")
def test_home_assistants_birth_brings_back_a_deleted_device_from_memory(deployment, rig):
    simulator, _, _ = serve(deployment, rig)
    before = described(deployment)
    assert before["device"].items() >= {"model": "LC-60LE650U", "sw_version": "2.10"}.items()
    deployment.live.publish(f"ha/device/{before['device']['identifiers'][0]}/config", "", retain=True)
    wait_for(lambda: deployment.payloads()["m--tv"][-1] is None)
    asked, since = len(simulator.requests), len(deployment.live.messages)

    assert deployment.announce_home_assistant("m--tv")["m--tv"] == [before]

    wait_for(lambda: ("m/tv/volume", "15", False) in deployment.live.messages[since:], "the state")
    assert deployment.devices()["m--tv"] == before
    assert len(simulator.requests) == asked


@pytest.mark.usefixtures("no_settling")
def test_a_broker_that_lost_everything_gets_it_back_from_memory(mosquitto, rig):
    with Deployment(mosquitto.port) as deployment:
        simulator, _, _ = serve(deployment, rig)
        described(deployment)
        before, asked = deployment.retained(), len(simulator.requests)
        mosquitto.stop()
        mosquitto.start()
        wait_for(lambda: deployment.retained().get("m/bridge/state") == "online", "the bridge")
        after = deployment.retained()
        assert lasting(after) == lasting(before)
        assert after["m/bridge/inventory"] == before["m/bridge/inventory"]
        assert len(simulator.requests) == asked


def test_discovery_costs_a_restarted_bridge_no_request(deployment, rig):
    simulator, links, service = serve(deployment, rig)
    deployment.stop(service)
    counts = []
    for enabled in (True, False):
        simulator.requests.clear()
        deployment.live.latest.clear()
        service = deployment.start(links, homeassistant={"enabled": enabled})
        for topic, text in {"power": "ON", "volume": "15", "mute": "OFF"}.items():
            deployment.live.wait(f"m/tv/{topic}", text)
        wait_for(lambda: deployment.live.latest.get("m/tv/input"))
        deployment.stop(service)
        counts.append(sorted(simulator.requests))
    assert counts[0] == counts[1]
