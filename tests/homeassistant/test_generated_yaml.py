import json
import re

import jinja2
import pytest

from bridge.homeassistant.dashboard import dashboard
from bridge.homeassistant.discovery import SiteDevices
from bridge.homeassistant.media_players import media_players
from bridge.settings import HomeAssistantSettings


def entities_in(document):
    return re.findall(
        r'"((?:switch|number|select|text|button|sensor|binary_sensor)\.(?:wall|cam|plasma|studio|m)_\w+)',
        json.dumps(document),
    )


def sections(site):
    return {each["cards"][0]["heading"]: each for each in dashboard(site, "m")["views"][0]["sections"]}


@pytest.mark.parametrize("generate", [dashboard, media_players])
def test_only_entities_that_start_enabled_are_used(site, generate):
    devices = SiteDevices(site, {}, "m", HomeAssistantSettings())
    components = [each for name in devices.names for each in devices.describe(name, {}).payload["components"].values()]
    enabled = {each["default_entity_id"] for each in components if each.get("enabled_by_default", True)}
    assert {"switch.wall_2_power", "select.cam_input"} <= set(entities_in(generate(site, "m"))) <= enabled


def test_a_section_for_each_link_with_the_chain_above_its_monitors(site):
    found = sections(site)
    assert list(found) == ["Wall", "Rack", "Plasma", "Groups"]
    powers = [entity for entity in entities_in(found["Wall"]) if entity.endswith("_power")]
    assert list(dict.fromkeys(powers)) == ["switch.wall_power", "switch.wall_1_power", "switch.wall_2_power"]


def test_alarms_and_the_wake_button_show_only_when_they_matter(site):
    rows = sections(site)["Wall"]["cards"][-1]["cards"][0]["entities"]
    conditions = {row["row"]["entity"]: row["conditions"] for row in rows if "row" in row}
    assert conditions["button.wall_2_wake"] == [{"entity": "switch.wall_2_power", "state": "unavailable"}]
    assert conditions["binary_sensor.wall_2_overheated"][0]["state"] == "on"


def test_only_monitors_with_keys_get_a_keypad(site):
    found = sections(site)
    assert {"button.cam_key_menu", "button.cam_key_up", "button.cam_key_enter"} <= set(entities_in(found["Rack"]))
    assert "button.press" not in json.dumps(found["Plasma"])


@pytest.mark.parametrize(("generate", "key"), [(dashboard, "title"), (media_players, "name")])
def test_a_name_is_only_where_no_template_is_rendered(site, awkward, generate, key):
    text = json.dumps(generate(site, "m"))
    assert text.count("7 * 7") == text.count(f'"{key}": {json.dumps(awkward)}') == 1


@pytest.mark.parametrize(
    ("command", "level", "now", "sent"),
    [("volume_set", 1, 0, 31), ("volume_set", 0.4, 0, 12), ("volume_up", 0, 31, 31), ("volume_down", 0, 5, 4)],
)
def test_a_player_sends_whole_volumes_within_the_range(site, command, level, now, sent):
    player = media_players(site, "m")["media_player"][0]
    template = jinja2.Template(player["commands"][command]["data"]["value"])
    assert float(template.render(volume_level=level, states=lambda _: str(now))) == sent
