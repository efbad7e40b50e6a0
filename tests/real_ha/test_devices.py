"""What a user finds with the default settings, and what happens when a monitor says no or nothing."""

from bridge import __version__
from tests.real_ha.client import until


def test_the_devices_are_described_and_the_long_tail_is_disabled(ha, bridge):
    site = bridge()
    site.add("wall", "sharp-pn", 2)
    site.add("plasma", "sony-pfm", displays={"lobby": {"name": "Lobby {{ 7 * 7 }}", "area": "Entrance"}})
    site.tables["groups"] = {"public": ["wall", "lobby"]}
    site.start()
    own = f"{site.base}_bridge"
    ha.shows(
        {
            f"binary_sensor.{own}_connectivity": "on",
            f"sensor.{own}_version": __version__,
            f"binary_sensor.{own}_wall_connected": "on",
            f"sensor.{own}_wall_displays_online": "2",
            "switch.public_power": "on",
            "number.lobby_volume": "15",
            "sensor.wall_1_temperature_1": "35",
            "binary_sensor.wall_1_overheated": "off",
        }
    )

    def described(name, *keys):
        return [ha.devices(site.base)[name][key] for key in keys]

    until(lambda: described("wall_1", "manufacturer", "model", "serial_number"), ["Sharp", "PN-R556", "8B000001"])
    until(lambda: None in described("lobby", "model", "serial_number", "sw_version"), False)
    devices = ha.devices(site.base)
    assert devices.keys() == {"bridge", "wall", "wall_1", "wall_2", "lobby", "public"}
    assert described("lobby", "area_id", "via_device_id") == ["entrance", devices["bridge"]["id"]]
    assert ha.attributes("number.lobby_volume")["friendly_name"] == "Lobby {{ 7 * 7 }} Volume"
    assert ha.attributes("binary_sensor.wall_1_overheated")["device_class"] == "problem"
    temperature = {"device_class": "temperature", "unit_of_measurement": "°C", "state_class": "measurement"}
    assert ha.attributes("sensor.wall_1_temperature_1").items() >= temperature.items()
    until(lambda: ha.entities(site.base).get("select.wall_1_gamma", {}).get("disabled_by"), "integration")

    ha.call("number.set_value", "number.public_volume", value=7)
    ha.shows({f"number.{name}_volume": "7" for name in ("wall_1", "wall_2", "wall", "lobby", "public")})
    ha.call("number.set_value", "number.lobby_volume", value=8)
    ha.call("switch.turn_off", "switch.wall_power")
    ha.shows({"number.public_volume": "unknown", "switch.wall_power": "off", "switch.public_power": "on"})


def test_a_group_is_unknown_on_an_input_that_not_all_members_have(ha, bridge):
    site = bridge()
    site.add("cam", "qbtm")
    site.add("plasma", "sony-pfm")[0].mute = True
    site.tables["groups"] = {"studio": ["cam", "plasma"]}
    site.start()
    ha.shows({"select.cam_input": "SDI 1", "select.studio_input": "unknown"})
    for option, shown in (("DVI", "DVI"), ("SDI 2", "unknown")):
        ha.call("select.select_option", "select.cam_input", option=option)
        ha.shows({"select.cam_input": option, "select.studio_input": shown})


def test_a_refused_set_leaves_the_old_value_and_is_an_event(ha, bridge):
    site = bridge()
    (monitor,) = site.add("tv", "sharp-aquos")
    site.start()
    event = f"event.{site.base}_bridge_command_failed"
    ha.shows({"number.tv_volume": "15", event: "unknown"})
    monitor.refuses.add("VOLM")

    ha.call("number.set_value", "number.tv_volume", value=7)

    until(lambda: ha.attributes(event)["event_type"], "refused")
    assert ha.attributes(event).items() >= {"display": "tv", "displays": ["tv"], "parameter": "volume"}.items()
    assert ha.states()["number.tv_volume"]["state"] == "15"
    assert monitor.values["VOLM"] == 15


def test_a_monitor_that_is_off_or_away_at_start_can_be_switched_on(ha, bridge):
    site = bridge()
    (off,), (away,) = site.add("off", "sharp-aquos"), site.add("away", "sharp-aquos", timeout_s=0.5)
    for monitor in (off, away):
        monitor.values |= {"POWR": 0, "RSPW": 1}
    away.mute = True
    site.start()
    ha.shows({"switch.off_power": "off", "switch.away_power": "unavailable", "button.away_wake": "unknown"})

    ha.call("switch.turn_on", "switch.off_power")
    away.mute = False
    ha.call("button.press", "button.away_wake")

    ha.shows({"switch.off_power": "on", "switch.away_power": "on"})
    assert off.values["POWR"] == away.values["POWR"] == 1


def test_two_bridges_with_the_same_names_keep_apart(ha, bridge):
    first, second = bridge(), bridge()
    (one,), (other,) = first.add("tv", "sharp-aquos"), second.add("tv", "sharp-aquos")
    other.values["VOLM"] = 20
    first.start()
    ha.shows({"number.tv_volume": "15"})
    second.start()
    ha.shows({"number.tv_volume": "15", "number.tv_volume_2": "20"})
    assert ha.devices(first.base)["tv"]["id"] != ha.devices(second.base)["tv"]["id"]

    ha.call("number.set_value", "number.tv_volume_2", value=7)
    ha.shows({"number.tv_volume": "15", "number.tv_volume_2": "7"})
    assert (one.values["VOLM"], other.values["VOLM"]) == (15, 7)

    first.tables["links"] = {"renamed": first.tables["links"]["tv"]}
    first.reload()
    ha.shows({"number.tv_volume": None, "number.renamed_volume": "15", "number.tv_volume_2": "7"})
