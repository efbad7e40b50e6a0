"""Which entities are announced: the common ones, the bridge's own, the status sensor, and what a display reports."""

import json

from bridge.homeassistant.discovery import SiteDevices
from bridge.settings import config_from
from bridge.simulators import create
from tests.homeassistant.deployment import absent
from tests.support.bridges import QUICK
from tests.support.brokers import wait_for


def payloads(links, **homeassistant):
    config = config_from({"links": links, "homeassistant": homeassistant})
    devices = SiteDevices(config.site, {}, "m", config.homeassistant)
    return {name: devices.describe(name, {}).payload for name in devices.names}


def test_common_announces_exactly_the_entities_that_start_enabled():
    links = absent("wall", "sharp-pn", displays=2) | absent("lobby", "samsung-mdc")
    everything, common = payloads(links), payloads(links, entities="common")
    assert common.keys() == everything.keys()
    for name, payload in everything.items():
        enabled = {key: each for key, each in payload["components"].items() if each.get("enabled_by_default", True)}
        assert common[name] == payload | {"components": enabled}
    assert len(json.dumps(common["wall_1"])) < len(json.dumps(everything["wall_1"])) / 8


def test_a_change_to_common_removes_the_other_entities_and_keeps_their_topics(deployment):
    service = deployment.start(absent("tv"))
    before = deployment.devices()["m--tv"]["components"]
    deployment.live.publish("m/tv/model", "LC-60", retain=True)

    deployment.reload(service, absent("tv"), homeassistant={"entities": "common"})

    gone = before.keys() - deployment.devices()["m--tv"]["components"].keys()
    removal = deployment.payloads()["m--tv"][-2]["components"]
    assert "model" in gone
    assert {key for key, each in removal.items() if each.keys() == {"platform"}} == gone
    assert deployment.retained()["m/tv/model"] == "LC-60"


def test_no_device_of_the_bridge_grows_with_the_site():
    def own(count):
        links = {name: link for number in range(count) for name, link in absent(f"link{number:03}").items()}
        return [payload for name, payload in payloads(links).items() if name.startswith("bridge")]

    few, many = own(16), own(200)
    assert (len(few), len(many)) == (1, 13)
    assert max(len(json.dumps(each)) for each in many) == len(json.dumps(few[0]))
    ids = {each["default_entity_id"] for payload in many for each in payload["components"].values()}
    assert {f"binary_sensor.m_bridge_link{number:03}_connected" for number in range(200)} <= ids


def test_status_and_wake_are_available_while_the_display_is_not(deployment):
    deployment.start(absent("tv"))
    deployment.live.wait("m/tv/status", "unreachable")
    components = deployment.devices()["m--tv"]["components"]
    status = components["status"]
    assert (status["default_entity_id"], status["entity_category"]) == ("sensor.tv_status", "diagnostic")
    assert status["options"] == ["unreachable", "standby", "starting", "on", "no signal", "stopping", "busy"]
    assert status.get("enabled_by_default", True)
    for entity in (status, components["power--on"]):
        assert entity["availability"] == [{"topic": f"{deployment.root}/m/bridge/state"}]
    assert deployment.live.latest.get("m/tv/power", "None") == "None"


def test_the_options_and_ranges_that_a_display_reports_reach_its_entities(deployment, rig, render):
    projector, monitor = create("pjlink", latency_s=0), create("nec", gap_s=0, latency_s=0)
    monitor.monitors[0].levels["0062"] = range(61)
    links = {
        name: {"profile": profile, "port": rig.tcp(simulator).url} | QUICK
        for name, profile, simulator in (("beamer", "pjlink", projector), ("tv", "nec", monitor))
    }
    first = payloads(links)["beamer"]["components"]["input"]
    assert render(first["value_template"], "HDBaseT") == "None"

    deployment.start(links)

    def entity(device, key):
        return deployment.payloads()[f"m--{device}"][-1]["components"][key]

    wait_for(lambda: "HDBaseT" in entity("beamer", "input")["options"])
    assert render(entity("beamer", "input")["value_template"], "HDBaseT") == "HDBaseT"
    wait_for(lambda: entity("tv", "volume")["max"] == 60)


def test_a_links_entities_are_moved_and_not_removed_when_they_change_device(deployment):
    links = {name: link for number in range(17) for name, link in absent(f"tv{number}").items()}
    service = deployment.start(links, homeassistant={"entities": "common"})
    since = len(deployment.live.messages)

    deployment.reload(service, absent("new") | links, homeassistant={"entities": "common"})

    wait_for(lambda: "m--bridge__2" in deployment.payloads(since))
    unload, current = deployment.payloads(since)["m--bridge"]
    assert (unload, "tv15--connected" in current["components"]) == ({"migrate_discovery": True}, False)
    assert "tv15--connected" in deployment.devices()["m--bridge__2"]["components"]
