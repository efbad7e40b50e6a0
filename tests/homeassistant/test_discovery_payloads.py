"""The payloads, against the rules that Home Assistant holds them to. tests/real_ha asks a real one."""

import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bridge.homeassistant.discovery import DEVICE_FACTS, SiteDevices
from bridge.homeassistant.entities import within_options
from bridge.homeassistant.naming import config_topic, devices, unique_id
from bridge.model.commands import Outcome, Result
from bridge.model.loader import shipped_profiles
from bridge.settings import HomeAssistantSettings, config_from

DEFAULT = HomeAssistantSettings()


def payload(site, name, values=None, ha=DEFAULT):
    return SiteDevices(site, {}, "m", ha).describe(name, values or {}).payload


def enabled(config):
    return {key for key, each in config["components"].items() if each.get("enabled_by_default", True)}


def test_the_public_ids_keep_their_form(site):
    topic = config_topic("homeassistant", "site/a-1", "wall_1")
    config = json.loads(SiteDevices(site, {}, "site/a-1", DEFAULT).describe("wall_1", {}).text)
    assert topic == "homeassistant/device/site-2fa-2d1--wall_1/config"
    assert config["device"]["identifiers"] == ["site-2fa-2d1--wall_1"]
    assert config["device"]["via_device"] == "site-2fa-2d1--bridge"
    volume = config["components"]["volume"]
    assert volume["unique_id"] == "site-2fa-2d1--wall_1--volume"
    assert volume["default_entity_id"] == "number.wall_1_volume"
    assert (volume["state_topic"], volume["command_topic"]) == ("site/a-1/wall_1/volume", "site/a-1/wall_1/set/volume")


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.sets(st.lists(st.text("a_-/2fé", min_size=1, max_size=3), min_size=1, max_size=3).map(tuple), min_size=2))
def test_different_names_never_share_an_id(names):
    names |= {("a/b", "c"), ("a_b", "c"), ("a-b", "c"), ("a", "b_c"), ("a-2fb", "c"), ("a--c",), ("a", "c")}
    ids = {unique_id(*parts) for parts in names}
    assert len(ids) == len(names)
    assert all(re.fullmatch(r"[A-Za-z0-9_-]+", each) for each in ids)


@pytest.mark.parametrize("profile", shipped_profiles())
def test_every_profile_gives_what_home_assistant_takes(profile):
    site = config_from({"links": {"tv": {"profile": profile, "port": "/dev/a", "allow_dangerous": True}}}).site
    config = payload(site, "tv")
    components = config["components"]
    assert components.keys() >= site.links["tv"].profile.parameters.keys()
    assert None not in config["device"].values()
    assert "qos" not in config
    for key in ("unique_id", "default_entity_id", "name"):
        assert len({each[key] for each in components.values()}) == len(components), key
    for key, each in components.items():
        assert None not in each.values(), key
        assert each.get("icon") or each.get("device_class"), key
        assert not ("sensor" in each["platform"] and each.get("entity_category") == "config"), key
    basics = {"power", "input", "volume", "mute", "backlight", "brightness", "contrast"} & components.keys()
    assert basics <= enabled(config)
    assert len(enabled(config)) < 25
    assert enabled(payload(site, "tv", ha=HomeAssistantSettings(enable_all=True))) == components.keys()


def test_what_is_dangerous_has_no_entity_without_consent(site):
    withheld = site.links["wall"].profile.withheld
    assert withheld
    assert not withheld & payload(site, "wall_1")["components"].keys()


def test_a_device_shows_what_was_read_and_nothing_else(site):
    facts = {"model": "PFM-42X1", "serial_number": 2000123, "firmware": "1.02", "manufacturer": "SONY"}
    assert facts.keys() == DEVICE_FACTS
    shown = {"model": "PFM-42X1", "serial_number": "2000123", "sw_version": "1.02", "manufacturer": "SONY"}
    assert payload(site, "plasma", facts)["device"].items() >= shown.items()
    unread = payload(site, "plasma", dict.fromkeys(facts) | {"volume": 3})
    assert unread == payload(site, "plasma")
    assert unread["device"]["manufacturer"] == "Sony"
    assert not unread["device"].keys() & {"model", "serial_number", "sw_version"}


def test_name_and_area_are_in_the_device_alone(site, awkward):
    config = payload(site, "cam")
    assert (config["device"]["name"], config["device"]["suggested_area"]) == (awkward, "Studio")
    assert not re.search(r"7 \* 7|Studio", json.dumps(config["components"]))


def test_chains_and_groups_get_a_device_but_a_link_of_one_does_not(site):
    assert {target.name for target in devices(site)} == {"wall_1", "wall_2", "cam", "plasma", "wall", "studio"}
    assert payload(site, "wall", {"model": "PN-R426"})["device"]["model"] == "Chain of 2"
    group = payload(site, "studio")
    assert group["device"]["model"] == "Group of 2"
    assert group["device"]["manufacturer"] == "QBTM, Sony"
    assert "volume" in group["components"]
    assert "backlight" not in group["components"]
    assert "overheated" in enabled(payload(site, "wall_1")) - enabled(payload(site, "wall"))


def test_availability_needs_both_but_an_absent_monitor_can_be_woken(site):
    config = payload(site, "cam")
    assert config["availability"] == [{"topic": "m/bridge/state"}, {"topic": "m/cam/availability"}]
    assert config["availability_mode"] == "all"
    wake, status = (config["components"][key] for key in ("power--on", "status"))
    assert [each for each in config["components"].values() if "availability" in each] == [status, wake]
    assert status["availability"] == wake["availability"]
    assert (status["device_class"], status["entity_category"]) == ("enum", "diagnostic")
    assert "status" in enabled(config) and "unreachable" in status["options"]
    assert wake["availability"] == [{"topic": "m/bridge/state"}]
    assert (wake["command_topic"], wake["payload_press"]) == ("m/cam/set/power", "ON")


@pytest.mark.parametrize(
    ("state", "shown", "level"),
    [("0", "0", 0), ("31", "31", 1), ("32", "None", None), ("-1", "None", None), ("None", "None", None)],
)
def test_a_number_out_of_range_is_unknown(site, render, state, shown, level):
    volume = payload(site, "wall_1")["components"]["volume"]
    assert render(volume["value_template"], state) == shown
    assert json.loads(render(volume["json_attributes_template"], state)) == {"volume_level": level}


def test_a_groups_choice_that_not_all_members_have_is_unknown(site, render):
    template = payload(site, "studio")["components"]["input"]["value_template"]
    assert [render(template, state) for state in ("DVI", "SDI 1", "None")] == ["DVI", "None", "None"]


def test_an_option_stays_text_in_a_template(render, awkward):
    option = awkward + "\\ 📺 }}"
    assert render(within_options([option])["value_template"], option) == option


def test_a_text_can_be_unknown_and_can_be_cleared(site, render):
    text = payload(site, "plasma")["components"]["memory_1_name"]
    assert render(text["value_template"], "None") == "unknown"
    assert len(render(text["value_template"], "x" * 300)) == text["max"]
    assert render(text["command_template"], "") == '""'


def test_link_health_is_read_from_one_topic(site, render):
    components = payload(site, "bridge")["components"]
    health = json.dumps({"links": {"wall": {"connected": True, "timeouts": 3}}})
    assert render(components["wall--connected"]["value_template"], health) == "True"
    assert render(components["wall--timeouts"]["value_template"], health) == "3"
    assert render(components["rack--timeouts"]["value_template"], health) == "None"
    assert components["connectivity"]["availability"] == []


def test_only_a_failure_is_an_event(site, render):
    event = payload(site, "bridge")["components"]["command_failed"]

    def fired(result):
        return json.loads(render(event["value_template"], json.dumps(result.as_json())) or "null")

    good, late = Outcome("wall_1", "volume", 3), Outcome("wall_2", "volume", error="timeout", message='no "reply"')
    assert fired(Result("wall", (good,))) is None
    assert fired(Result("wall", (Outcome("wall_1", "volume", superseded=True),))) is None
    assert fired(Result("wall", (good, late), "t1")) == {
        "event_type": "timeout",
        "display": "wall_2",
        "displays": ["wall_2"],
        "parameter": "volume",
        "message": 'no "reply"',
        "transaction": "t1",
    }
    assert fired(Result("wall", error="invalid", message="not JSON"))["event_type"] in event["event_types"]
    assert render(event["value_template"], "") == ""
