"""The dashboard and the media players as the commands print them, and the automations as the docs print them."""

import json
import re
from pathlib import Path

import yaml

from tests.real_ha.client import until

DOCS = Path(__file__).parents[2] / "docs/home-assistant.md"
NAME = "Bar {{ 7 * 7 }}: 'a' #b"


def test_the_dashboard_loads_and_its_keys_work(ha, bridge):
    site = bridge()
    site.add("wall", "sharp-pn-100", 2)
    (cam,) = site.add("rack", "qbtm", displays={"cam": {"name": NAME}})
    site.tables["groups"] = {"studio": ["wall", "cam"]}
    site.start()
    config, path = yaml.safe_load(site.prints("dashboard")), f"monitors-{site.base}"
    created = ha.ask("lovelace/dashboards/create", url_path=path, title="Monitors")
    try:
        ha.ask("lovelace/config/save", url_path=path, config=config)
        loaded = json.dumps(ha.ask("lovelace/config", url_path=path))
    finally:
        ha.ask("lovelace/dashboards/delete", dashboard_id=created["id"])
    assert f'"title": {json.dumps(NAME)}' in loaded
    used = set(re.findall(r'"entity": "(.+?)"', loaded))
    assert {"switch.wall_power", "switch.wall_2_power", "switch.studio_power"} <= used
    until(lambda: used - {entity for entity, each in ha.states().items() if each["state"] != "unavailable"}, set())

    taps = [json.loads(each) for each in re.findall(r'"tap_action": (\{.+?\}\})', loaded)]
    for tap in taps:
        ha.call(tap["perform_action"], tap["target"]["entity_id"])
    until(lambda: len(set(cam.presses)), len(taps))
    assert taps


def test_the_media_players_and_the_automations_work(ha, bridge, add_to_configuration):
    """One test, since each needs a restart of Home Assistant."""
    site = bridge()
    wall = site.add("wall", "sharp-pn", 2, poll_s=0.2)
    (bar,) = site.add("bar", "sharp-aquos", displays={"bar": {"name": NAME}}, poll_s=0.2, timeout_s=0.5)
    site.start()
    automations = re.findall(r"```yaml\n(alias: .+?)```", DOCS.read_text(encoding="utf-8"), re.DOTALL)
    assert len(automations) == 2
    listed = [yaml.safe_load(each) for each in automations]
    # The docs assume the default base topic.
    event, usual = (f"event.{base}_bridge_command_failed" for base in (site.base, "monitor2mqtt"))
    ha.shows({event: "unknown"})
    ha.ask("config/entity_registry/update", entity_id=event, new_entity_id=usual)

    add_to_configuration(site.prints("media-players") + yaml.safe_dump({f"automation {site.base}": listed}))

    check_player(ha, site, bar)
    check_automations(ha, site, wall)


def check_player(ha, site, monitor):
    (player,) = (entity for entity, each in ha.entities(site.base).items() if each["unique_id"] == f"{site.base}--bar")

    def shows(**expected):
        until(lambda: {key: ha.attributes(player).get(key) for key in expected}, expected)

    ha.shows({player: "on", "media_player.wall_1": "on", "media_player.wall_2": "on"})
    shows(friendly_name=NAME, source="Input 1", volume_level=0.15, is_volume_muted=False)
    assert "Input 2" in ha.attributes(player)["source_list"]
    ha.call("media_player.select_source", player, source="Input 2")
    ha.call("media_player.volume_mute", player, is_volume_muted=True)
    ha.call("media_player.volume_set", player, volume_level=0.4)
    shows(source="Input 2", volume_level=0.4, is_volume_muted=True)
    assert monitor.values.items() >= {"IAVD": 2, "VOLM": 40, "MUTE": 1}.items()
    for action, level in (("volume_up", 0.41), ("volume_down", 0.4)):
        ha.call(f"media_player.{action}", player)
        shows(volume_level=level)
    for state, code in (("off", 0), ("on", 1)):
        ha.call(f"media_player.turn_{state}", player)
        ha.shows({player: state})
        assert monitor.values["POWR"] == code
    monitor.mute = True
    ha.shows({player: "off", "switch.bar_power": "unavailable"})


def check_automations(ha, site, wall):
    ha.shows({"binary_sensor.wall_2_overheated": "off", "number.wall_2_volume": "15"})
    wall[1].refuses.add("VOLM")
    ha.call("number.set_value", "number.wall_volume", value=7)
    until(lambda: len(ha.ask("persistent_notification/get")), 1)
    (notification,) = ha.ask("persistent_notification/get")
    ha.call("persistent_notification.dismiss", notification_id=notification["notification_id"])
    assert notification["message"].startswith("volume on wall_2: ")

    site.stop()
    ha.shows({"number.wall_backlight": "unavailable"})
    site.start()
    ha.shows({"number.wall_backlight": "20"})
    assert not ha.ask("persistent_notification/get")

    wall[1].values["DSTA"] = 1
    ha.shows({"binary_sensor.wall_2_overheated": "on", "number.wall_backlight": "5"})
    assert [monitor.values["VLMP"] for monitor in wall] == [5, 5]
