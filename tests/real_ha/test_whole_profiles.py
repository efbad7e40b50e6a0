"""Every profile, with all its entities enabled."""

import json
from urllib.request import ProxyHandler, build_opener

import pytest

from bridge.model.loader import shipped_profiles
from tests.real_ha.client import until

# A parameter of each kind that the profile has: the value to set, and the simulator's key and code, as in the manual.
CALLS = {
    "mmib": {
        "switch.tv_freeze": ("on", "3C4", 1),
        "number.tv_backlight": ("7", "3B4", 7),
        "select.tv_input": ("DVI", "73A", 1),
        "button.tv_key_up": (None, "208B", None),
    },
    "qbtm": {
        "switch.tv_mute": ("on", "00", 1),
        "number.tv_volume": ("7", "28", 7),
        "select.tv_input": ("SDI 2", "01", 0x10),
        "button.tv_key_menu": (None, "59", None),
    },
    "sharp-aquos": {
        "switch.tv_mute": ("on", "MUTE", 1),
        "number.tv_volume": ("7", "VOLM", 7),
        "select.tv_input": ("Input 2", "IAVD", 2),
        "button.tv_input_next": (None, "ITGD", None),
    },
    "sharp-pn": {
        "switch.tv_mute": ("on", "MUTE", 1),
        "number.tv_volume": ("7", "VOLM", 7),
        "select.tv_input": ("DisplayPort", "INPS", 14),
        "text.tv_clock": ("2027-01-02 03:04", "DATE", 2701020304),
        "button.tv_input_next": (None, "INPS", None),
    },
    "sony-bravia": {
        "switch.tv_mute": ("on", "00 06", 1),
        "number.tv_volume": ("7", "00 05", 7),
        "select.tv_input": ("HDMI 2", "00 02", 0x0402),
        "button.tv_volume_up": (None, "00 05", None),
    },
    "sony-pfm": {
        "switch.tv_mute": ("on", "00 03", 1),
        "number.tv_volume": ("7", "10 30", 7),
        "select.tv_picture_mode": ("Vivid", "10 10", 1),
        "text.tv_power_on_time": ("07:30", "00 1E", 0x071E),
        "button.tv_auto_adjust": (None, "20 06", None),
    },
}
CALLS |= {"sharp-pn-100": CALLS["sharp-pn"], "sony-fwd": CALLS["sony-pfm"]}
# These simulators keep records and texts in forms of their own, so the expected states come from a read.
READ_CALLS = {
    "samsung-mdc": {
        "switch.tv_mute": ("on", "13", 1),
        "number.tv_volume": ("7", "12", 7),
        "select.tv_input": ("HDMI 2", "14", 0x23),
        "button.tv_volume_up": (None, "62 00", None),
    },
    "philips-sicp": {
        "switch.tv_mute": ("on", "46", 1),
        "number.tv_volume": ("7", "45/0", 7),
        "select.tv_input": ("HDMI 2", "AD/0", 6),
        "text.tv_clock": ("2027-01-02 03:04", "95/2", 27),
        "button.tv_auto_adjust": (None, "70 40 00", None),
    },
    "philips-sicp-1": {"number.tv_volume": ("7", "45/0", 7), "button.tv_auto_adjust": (None, "70 40 00", None)},
    "iiyama": {"number.tv_volume": ("7", "45/0", 7), "select.tv_input": ("HDMI 2", "AD/0", 6)},
    "lg": {
        "switch.tv_mute": ("on", "ke", 0),
        "number.tv_volume": ("7", "kf", 7),
        "select.tv_input": ("HDMI 2", "xb", 0x91),
    },
    "nec": {
        "switch.tv_mute": ("on", "008D", 1),
        "number.tv_volume": ("7", "0062", 7),
        "select.tv_input": ("HDMI 2", "0060", 0x12),
        "button.tv_auto_adjust": (None, "001E 01", None),
    },
    "pjlink": {
        "switch.tv_mute": ("on", "sound mute", 1),
        "select.tv_input": ("DVI-D", "INPT", "31"),
        "button.tv_volume_up": (None, "SVOL 1", None),
    },
}


def operate(ha, entity, value):
    match entity.partition(".")[0]:
        case "switch":
            ha.call(f"switch.turn_{value}", entity)
        case "select":
            ha.call("select.select_option", entity, option=value)
        case "button":
            ha.call("button.press", entity)
        case platform:
            ha.call(f"{platform}.set_value", entity, value=value)


def icons(ha):
    with build_opener(ProxyHandler({})).open(f"{ha.url}/static/mdi/iconList.json") as listing:
        return {f"mdi:{icon['name']}" for icon in json.load(listing)}


@pytest.mark.parametrize("profile", shipped_profiles())
def test_each_entity_shows_the_monitors_value_and_each_kind_works(ha, bridge, profile):
    site = bridge()
    (monitor,) = site.add("tv", profile, allow_dangerous=True)
    site.start(enable_all=True)
    expected = site.expected() if profile in CALLS else site.read("tv")

    # A broker cannot retain an empty text, so its entity is empty or unknown, by what came first.
    ha.shows({entity: state for entity, state in expected.items() if state != ""})

    states, registered = ha.states(), ha.entities(site.base)
    assert {entity for entity in registered if ".tv_" in entity} == {*expected, "button.tv_wake", "sensor.tv_status"}
    assert {states[entity]["attributes"].get("icon") for entity in registered} - {None} <= icons(ha)
    calls = (CALLS | READ_CALLS)[profile]
    kinds = {entity.partition(".")[0] for entity in expected} - {"sensor", "binary_sensor"}
    assert {entity.partition(".")[0] for entity in calls} == kinds or profile in READ_CALLS
    for entity, (value, key, code) in calls.items():
        assert monitor.values.get(key) != code or value is None
        operate(ha, entity, value)
        if value is None:
            until(lambda: monitor.presses, [key])
        else:
            ha.shows({entity: value})
            assert monitor.values[key] == code
    ha.shows({f"event.{site.base}_bridge_command_failed": "unknown"})


def test_a_chain_of_25_loads_completely(ha, bridge):
    site = bridge()
    for number, monitor in enumerate(site.add("wall", "sharp-pn", 25), 1):
        monitor.values["VOLM"] = number
    site.start(enable_all=True)
    expected = site.expected()
    assert len(expected) > 5000

    ha.shows(expected | {"number.wall_25_volume": "25", "number.wall_volume": "unknown", "switch.wall_power": "on"})

    ha.call("number.set_value", "number.wall_volume", value=30)
    ha.shows({f"number.wall_{number}_volume": "30" for number in range(1, 26)} | {"number.wall_volume": "30"})
