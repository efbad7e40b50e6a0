from bridge.model.loader import load_profile
from tests.faults.scenario import Fuzzing, Scenario
from tests.nec.frames import sealed


def _reseal(data):
    whole = 13 <= len(data) < 260 and data[:1] == b"\x01"
    return sealed(data[1:5], data[8:-3]) if whole else data


_CODES = {"power": "power", "volume": "0062", "backlight": "0010", "contrast": "0012"}

SCENARIOS = {
    # With no pause after power-on, commands meet the null messages of a monitor that is starting.
    "nec": Scenario("nec", 2, _CODES, "key_up", "C210 0015", {"pause_after_on_s": 0}),
    "nec-pausing": Scenario("nec", 1, _CODES, "key_up", "C210 0015", soak_only=True),
}
FUZZING = {"nec": Fuzzing("nec", {"displays": 2}, (b"BE", b"FFFF", b"0000", b"\x01", b"\x03", b"\r"), _reseal)}

_RESETS = {"0004", "02CB", "00B0", "02E4", "10BF"}
_CUT_THE_LINK = {"023E", "107F", "103E", "10D3", "11CF", "11F4", "029A", "11EE"}
_CUT_SLOT_POWER = {"10C3", "11DA", "11DC", "117C", "11E1"}
HARMFUL_CODES = _RESETS | _CUT_THE_LINK | _CUT_SLOT_POWER

_PARAMETERS = load_profile("nec").parameters
_FITTED = {"HDMI 1", "HDMI 2", "HDMI 3", "DisplayPort", "DisplayPort 2", "Option", "Compute module"}
OF_OTHER_MODELS = {
    "nec": {
        (name, option)
        for name, each in _PARAMETERS.items()
        if each.options == _PARAMETERS["input"].options
        for option in each.options.keys() - _FITTED
    }
}
# These are not selected, and a read does not select them.
LACKING = {"nec": {"temperature_2", "temperature_3", "fan_2_status", "fan_3_status"}}
