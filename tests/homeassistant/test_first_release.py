"""What the first release published still holds. first_release.json was written by that release's code."""

import json
from pathlib import Path

from bridge.homeassistant.discovery import SiteDevices
from bridge.homeassistant.naming import config_topic
from bridge.mqtt.inventory import Inventory, Record, without
from bridge.settings import config_from

RELEASED = json.loads(Path(__file__).with_name("first_release.json").read_text())
BASE = "site/a-1"


def devices():
    config = config_from(RELEASED["config"])
    return SiteDevices(config.site, {}, BASE, config.homeassistant)


def test_every_topic_and_entity_of_its_inventory_still_exists():
    released, now = Inventory.from_record(Record.parse(json.dumps(RELEASED["inventory"]))), Inventory.of(devices())
    assert sum(map(len, released.discovered.values())) > 900
    assert without(released.states, now.states) == {}
    # The board only shows its SDI format, so that select became a sensor.
    assert without(released.discovered, now.discovered) == {("homeassistant", "mmib"): {("select", "sdi_format")}}


def test_discovery_topics_unique_ids_and_entity_ids_are_the_same():
    now = devices()
    ids = {
        config_topic("homeassistant", BASE, name): {
            each["unique_id"]: each["default_entity_id"]
            for each in now.describe(name, {}).payload["components"].values()
        }
        for name in now.names
    }
    for topic, released in RELEASED["ids"].items():
        assert released.items() <= ids[topic].items()


def test_its_inventory_tells_what_to_remove(deployment):
    inventory = json.dumps(RELEASED["inventory"]).replace('"homeassistant"', f'"{deployment.root}/ha"')
    deployment.live.publish("m/bridge/inventory", inventory, retain=True)
    for name in ("Wall-A", "qbtm"):
        deployment.live.publish(f"m/{name}/volume", "7", retain=True)

    deployment.start({"qbtm": RELEASED["config"]["links"]["qbtm"]})

    assert deployment.payloads()["m--Wall-2dA"] == [None]
    assert None not in deployment.payloads()["m--qbtm"]
    retained = deployment.retained()
    assert (retained.get("m/Wall-A/volume"), retained["m/qbtm/volume"]) == (None, "7")
