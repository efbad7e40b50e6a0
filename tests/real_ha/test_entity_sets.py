"""Entities that change while they exist: by what a display reports, by the setting, or by the broker's limit."""

from bridge.mqtt.size_limit import SizeLimit
from tests.real_ha.client import until


def test_reported_options_and_ranges_reach_the_entities_also_after_a_restart(ha, bridge):
    site = bridge()
    site.add("beamer", "pjlink")[0].values["INPT"] = "31"
    site.add("tv", "nec")[0].levels["0062"] = range(61)
    for _ in range(2):
        site.start()
        ha.shows({"select.beamer_input": "DVI-D", "number.tv_volume": "20"})
        until(lambda: ha.attributes("number.tv_volume")["max"], 60)
        assert "HDBaseT" in ha.attributes("select.beamer_input")["options"]
        site.stop()
        ha.shows({"select.beamer_input": "unavailable"})


def test_common_leaves_only_the_enabled_entities_and_all_brings_the_others_back(ha, bridge):
    site = bridge()
    site.add("tv", "sharp-aquos")
    site.start()
    ha.shows({"number.tv_volume": "15", "sensor.tv_status": "on"})
    until(lambda: "sensor.tv_model" in ha.entities(site.base), True)
    everything = ha.entities(site.base)
    enabled = {entity for entity, entry in everything.items() if not entry["disabled_by"]}

    for setting, expected in (("common", enabled), ("all", set(everything))):
        site.tables["homeassistant"]["entities"] = setting
        site.reload()
        until(lambda: set(ha.entities(site.base)), expected)
    ha.shows({"number.tv_volume": "15"})


def test_entities_keep_their_ids_when_discovery_is_split_and_joined_again(ha, bridge, monkeypatch):
    site = bridge()
    site.add("tv", "sony-pfm")
    site.start()
    ha.shows({"number.tv_volume": "15"})
    ha.ask("config/entity_registry/update", entity_id="number.tv_volume", new_entity_id="number.my_volume")
    before = set(ha.entities(site.base))

    for volume, limit in ((7, 16_000), (8, 1_000_000)):
        site.stop()
        ha.shows({"number.my_volume": "unavailable"})
        monkeypatch.setattr(SizeLimit, "fits", lambda _self, size, limit=limit: size <= limit)
        site.start()
        until(lambda: ha.states().get("number.my_volume", {}).get("state", "").isdigit(), True)
        ha.call("number.set_value", "number.my_volume", value=volume)
        ha.shows({"number.my_volume": str(volume)})
        assert set(ha.entities(site.base)) == before


def test_the_links_of_a_large_site_are_spread_over_several_devices_of_the_bridge(ha, bridge):
    site = bridge()
    for number in range(17):
        site.add(f"tv{number}", "sharp-aquos")
    site.start(entities="common")
    last = f"binary_sensor.{site.base}_bridge_tv16_connected"
    ha.shows({last: "on"})
    assert ha.entities(site.base)[last]["device_id"] == ha.devices(site.base)["bridge__2"]["id"]

    renamed = "binary_sensor.my_link"
    ha.ask("config/entity_registry/update", entity_id=last.replace("tv16", "tv15"), new_entity_id=renamed)
    site.add("new", "sharp-aquos")
    site.add("newer", "sharp-aquos")
    links = site.tables["links"]
    del links["tv1"]
    site.tables["links"] = {name: links.pop(name) for name in ("new", "newer")} | links
    site.reload()
    until(lambda: ha.entities(site.base)[renamed]["device_id"], ha.devices(site.base)["bridge__2"]["id"])
    ha.shows({renamed: "on", last: "on", last.replace("tv16", "tv1"): None})

    del site.tables["links"]["new"], site.tables["links"]["tv0"]
    site.reload()

    until(lambda: "bridge__2" in ha.devices(site.base), False)
    ha.shows({last: "on"})
