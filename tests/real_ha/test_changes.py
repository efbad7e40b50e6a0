"""Restarts, and changes to the config."""

import pytest

from tests.real_ha.client import until

PROFILE = 'extends = "sharp-aquos"\n'


@pytest.fixture
def site(ha, bridge, tmp_path):
    """Two monitors and their group, with every value read."""
    site = bridge()
    (tmp_path / "own.toml").write_text(PROFILE)
    site.add("tv", "sharp-aquos")
    site.tables["links"]["tv"]["profile"] = str(tmp_path / "own.toml")
    site.add("old", "sharp-aquos")
    site.tables["groups"] = {"both": ["tv", "old"]}
    site.start(enable_all=True)
    ha.shows(site.expected() | {"number.both_volume": "15"})
    return site


@pytest.fixture
def shrink(site, tmp_path):
    """Takes a display, a group and a parameter out of the config."""

    def shrink():
        del site.tables["groups"], site.tables["links"]["old"]
        (tmp_path / "own.toml").write_text(PROFILE + 'drop = ["mute"]\n')

    return shrink


def is_gone(topic):
    return topic.startswith(("old/", "both/", "tv/mute"))


def check_shrunk(ha, site):
    gone = ("old", "both", "tv_mute", f"{site.base}_bridge_old")
    until(
        lambda: [
            entity
            for entity in ha.entities(site.base)
            if entity.partition(".")[2].startswith(gone) and entity != "button.tv_mute_toggle"
        ],
        [],
    )
    until(lambda: set(ha.devices(site.base)), {"bridge", "tv"})
    ha.shows(site.expected())
    assert not any(map(is_gone, site.retained()))


def test_entities_are_unavailable_while_the_bridge_is_down_and_then_return(ha, site):
    expected, registered = site.expected(), ha.entities(site.base)
    connectivity = f"binary_sensor.{site.base}_bridge_connectivity"
    site.stop()
    ha.shows(dict.fromkeys(expected, "unavailable") | {connectivity: "off"})
    site.start()
    ha.shows(expected | {connectivity: "on"})
    assert ha.entities(site.base) == registered


def test_all_is_back_after_a_restart_of_the_broker_and_no_monitor_is_asked(ha, site, restart_broker):
    expected, asked = site.expected(), site.requests()
    before = ha.states()["number.tv_volume"]["last_changed"]

    restart_broker()

    until(lambda: ha.states()["number.tv_volume"]["last_changed"] != before, True)
    ha.shows(expected)
    assert site.requests() == asked
    ha.call("number.set_value", "number.tv_volume", value=7)
    ha.shows({"number.tv_volume": "7"})
    # Losing the broker is worth a warning.
    assert [each for each in ha.warnings() if not each.startswith("homeassistant.components.mqtt.client:")] == []
    ha.forget_warnings()


def test_all_is_back_after_its_restart_and_what_was_removed_meanwhile_is_gone(ha, site, shrink, restart_ha):
    asked = []

    def meanwhile():
        shrink()
        site.reload()
        until(lambda: any(map(is_gone, site.retained())), False)
        until(lambda: site.service.hub.store.values["tv"].keys() >= readable(site), True)
        asked.append(site.requests())

    restart_ha(meanwhile)

    check_shrunk(ha, site)
    assert [site.requests()] == asked


def readable(site):
    return {name for name, each in site.service.config.site.targets["tv"].parameters.items() if each.readable}


@pytest.mark.parametrize("how", ["restart", "reload"])
def test_what_leaves_the_config_leaves_home_assistant(ha, site, shrink, how):
    shrink()
    if how == "restart":
        site.stop()
        site.start()
    else:
        site.reload()
    check_shrunk(ha, site)


def test_a_new_name_or_area_keeps_the_users_entities(ha, site):
    ha.ask("config/entity_registry/update", entity_id="number.tv_volume", name="Loudness", new_entity_id="number.mine")
    ha.shows({"number.mine": "15"})
    before = {entity: each["id"] for entity, each in ha.entities(site.base).items()}

    site.tables["links"]["tv"]["displays"] = {"tv": {"name": "Telly", "area": "Kitchen"}}
    site.reload()

    until(lambda: ha.devices(site.base)["tv"]["name"], "Telly")
    ha.shows({"number.mine": "15", "switch.tv_power": "on"})
    assert {entity: each["id"] for entity, each in ha.entities(site.base).items()} == before
    assert ha.entities(site.base)["number.mine"]["name"] == "Loudness"
    assert ha.devices(site.base)["tv"]["area_id"] is None


def test_a_later_enable_all_turns_the_long_tail_on_and_keeps_the_users_edits(ha, bridge):
    site = bridge()
    site.add("tv", "sharp-pn")
    site.start()
    expected = site.expected()
    until(lambda: expected.keys() - ha.entities(site.base).keys(), set())
    ha.ask("config/entity_registry/update", entity_id="select.tv_gamma", name="Curve", new_entity_id="select.mine")
    ha.ask("config/entity_registry/update", entity_id="number.tv_sharpness", disabled_by="user")
    expected |= {"select.mine": expected["select.tv_gamma"], "select.tv_gamma": None, "number.tv_sharpness": None}

    site.stop()
    site.start(enable_all=True)

    ha.shows(expected | {f"sensor.{site.base}_bridge_tv_timeouts": "0"})
    assert ha.entities(site.base)["select.mine"]["name"] == "Curve"
