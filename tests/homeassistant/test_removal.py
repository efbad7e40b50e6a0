"""What leaves the config leaves the broker, and nothing else does."""

import json

import pytest

from tests.homeassistant.deployment import absent

TV, OLD = absent("tv"), absent("old")


def targets(retained, base="m"):
    return {topic.split("/")[1] for topic in retained if topic.startswith(f"{base}/")} - {"bridge"}


@pytest.fixture(params=["restart", "reload"])
def change(request, deployment):
    def change(service, links, **more):
        if request.param == "reload":
            deployment.reload(service, links, **more)
        else:
            deployment.stop(service)
            deployment.start(links, **more)

    return change


def test_a_display_a_chain_and_a_group_go_but_an_offline_monitor_stays(deployment, change):
    wall = absent("wall", "sharp-pn-100", displays=2)
    service = deployment.start(TV | OLD | wall, groups={"both": ["tv", "old"]})
    assert targets(deployment.retained()) == {"tv", "old", "wall", "wall_1", "wall_2", "both"}

    change(service, TV | absent("wall", "sharp-pn-100", displays=1))

    retained, devices = deployment.retained(), deployment.devices()
    assert targets(retained) == {"tv", "wall", "wall_1"}
    assert retained["m/tv/availability"] == "offline"
    assert devices.keys() == {"m--bridge", "m--tv", "m--wall_1"}
    assert None not in deployment.payloads()["m--tv"]
    assert "old--connected" not in devices["m--bridge"]["components"]
    assert {"platform": "binary_sensor"} in [
        each["components"].get("old--connected") for each in deployment.payloads()["m--bridge"]
    ]


def test_a_parameter_goes_and_one_of_a_new_kind_is_replaced(deployment, change, tmp_path):
    profile = tmp_path / "own.toml"
    profile.write_text(
        'extends = "sharp-aquos"\n[parameters.extra]\nkind = "switch"\ncode = "XTRA"\n'
        '[parameters.level]\nkind = "switch"\ncode = "LEVL"\n'
    )
    service = deployment.start(absent("tv", str(profile)))
    for name in ("extra", "level"):
        deployment.live.publish(f"m/tv/{name}", "ON", retain=True)
    profile.write_text('extends = "sharp-aquos"\n[parameters.level]\nkind = "sensor"\ncode = "LEVL"\n')
    since = len(deployment.live.messages)

    change(service, absent("tv", str(profile)))

    assert {"m/tv/extra", "m/tv/level"} & deployment.retained().keys() == {"m/tv/level"}
    removal, final = (each["components"] for each in deployment.payloads(since)["m--tv"])
    assert removal["extra"] == removal["level"] == {"platform": "switch"}
    assert removal["power"] == final["power"]
    assert final == deployment.devices()["m--tv"]["components"]
    assert "extra" not in final
    assert final["level"]["platform"] == "sensor"


def test_a_new_name_or_area_removes_nothing(deployment, change):
    service = deployment.start(absent("tv", displays={"tv": {"name": "Left", "area": "Hall"}}))
    change(service, absent("tv", displays={"tv": {"name": "Right", "area": "Lobby"}}))
    before, after = deployment.payloads()["m--tv"]
    assert after["components"] == before["components"]
    assert after["device"] == before["device"] | {"name": "Right", "suggested_area": "Lobby"}


def test_a_later_enable_all_adds_the_long_tail_anew_and_only_once(deployment, change):
    service = deployment.start(TV)
    before, since = deployment.devices()["m--tv"]["components"], len(deployment.live.messages)

    change(service, TV | OLD, homeassistant={"enable_all": True})

    removal, renewal, final = (each["components"] for each in deployment.payloads(since)["m--tv"])
    assert removal["power"] == renewal["power"] == final["power"] == before["power"]
    assert removal["model"] == {"platform": "sensor"}
    assert renewal["model"] | {"default_entity_id": "sensor.tv_model"} == final["model"] != renewal["model"]
    assert len(deployment.payloads(since)["m--old"]) == 1
    assert json.loads(deployment.retained()["m/bridge/inventory"])["disabled"] == []


def test_turning_discovery_off_removes_the_devices_and_keeps_the_states(deployment):
    deployment.reload(deployment.start(TV), TV, homeassistant={"enabled": False})
    assert not deployment.devices()
    assert targets(deployment.retained()) == {"tv"}


def test_a_new_discovery_prefix_clears_the_old_one(deployment):
    deployment.reload(deployment.start(TV), TV, homeassistant={"discovery_prefix": f"{deployment.root}/new"})
    assert [topic.split("/")[0] for topic in deployment.retained() if topic.endswith("/config")] == ["new", "new"]


def test_a_removal_is_repeated_once_for_a_home_assistant_that_was_down(deployment):
    service = deployment.start(TV | OLD | absent("back"))
    entities = deployment.devices()["m--old"]["components"]
    deployment.reload(service, TV)
    deployment.stop(service)
    deployment.start(absent("back") | TV)

    answer = deployment.announce_home_assistant("m--tv")

    stand_ins, removal = (each["components"] for each in answer["m--old"])
    assert {key: each["unique_id"] for key, each in stand_ins.items()} == {
        key: each["unique_id"] for key, each in entities.items()
    }
    assert removal == {key: {"platform": each["platform"]} for key, each in entities.items()}
    assert answer["m--back"] == [deployment.devices()["m--back"]]
    assert "old" not in json.dumps(deployment.retained()).replace(deployment.root, "")
    assert "m--old" not in deployment.announce_home_assistant("m--tv")


def test_two_bridges_share_no_topic_and_no_id_and_leave_each_other_alone(deployment):
    first = deployment.start(TV | OLD)
    own, own_devices = deployment.retained(), deployment.devices()
    # The worst case: its topics lie below a display that the first is about to lose.
    deployment.start(TV | OLD, "m/old")
    others = deployment.retained().keys() - own.keys()
    assert len(others) == len(own)
    devices = deployment.devices().values()
    assert len(devices) == 2 * len(own_devices)
    ids = [each["unique_id"] for device in devices for each in device["components"].values()]
    ids += [each for device in devices for each in device["device"]["identifiers"]]
    assert len(set(ids)) == len(ids)

    deployment.reload(first, TV)

    assert "m/old/availability" not in deployment.retained()
    assert others <= deployment.retained().keys()


@pytest.mark.parametrize(
    "record",
    ["{", "[]", {"instance": "x", "states": [{"targets": ["other/tv"], "topics": ["power"]}]}],
    ids=["cut", "list", "beyond its base"],
)
def test_a_damaged_inventory_is_reported_and_replaced(deployment, record, caplog):
    deployment.live.publish("m/other/tv/power", "ON", retain=True)
    deployment.live.publish("m/bridge/inventory", record, retain=True)
    deployment.start(TV)
    retained = deployment.retained()
    assert retained["m/other/tv/power"] == "ON"
    assert json.loads(retained["m/bridge/inventory"])["states"][0]["targets"] == ["tv"]
    assert "inventory is damaged" in caplog.text
