from functools import reduce
from operator import xor

from bridge.simulators.philips import SIMULATORS
from tests.faults.scenario import Fuzzing, Scenario

_CODES = {"power": "power", "volume": "45/0", "contrast": "33/2"}
_KEY = ("auto_adjust", "70 40 00")

SCENARIOS = {
    "philips": Scenario("philips-sicp", 1, _CODES | {"mute": "46"}, *_KEY),
    "philips-chain": Scenario("philips-sicp", 3, _CODES | {"mute": "46"}, *_KEY),
    "philips-short": Scenario("philips-sicp-1", 2, _CODES, *_KEY, soak_only=True),
    "philips-iiyama": Scenario("iiyama", 1, _CODES, *_KEY),
}


def _sealed(frame):
    return frame + bytes([reduce(xor, frame, 0)])


def _reseal(reply):
    return _sealed(bytes([len(reply) % 256]) + reply[1:-1])


def _reseal_a6(reply):
    return _sealed(reply[:4] + bytes([(len(reply) - 5) % 256]) + reply[5:-1])


_TOKENS = (b"\x06", b"\x15", b"\x18", b"\xfd", b"\x21")

FUZZING = {
    "philips": Fuzzing("philips-sicp", {}, _TOKENS, _reseal),
    "philips-short": Fuzzing("philips-sicp-1", {"displays": 2}, _TOKENS, _reseal),
    "philips-iiyama": Fuzzing("iiyama", {}, _TOKENS, _reseal_a6),
}

HARMFUL_CODES = {
    "20",
    "2E",
    "56",
    "57",
    "5C",
    "60",
    "64",
    "69",
    "73",
    "81",
    "81 00 01",
    "9B",
    "9D",
    "BF",
    "C0",
    "D0",
    "D2",
}

_COLORS = [f"{color}_{kind}" for color in ("red", "green", "blue") for kind in ("gain", "offset")]
_LIMITS = [output + name for output in ("", "audio_output_") for name in ("volume_minimum", "volume_limit")]

FIRST = {
    **{(profile, name): {"color_temperature": "User 1"} for profile in SIMULATORS for name in _COLORS},
    ("philips-sicp", "color_temperature_variable"): {"color_temperature": "User 2"},
    # The picture settings are refused on an Android input, which is the last that the sweep selects.
    ("iiyama", "volume"): {"input": "HDMI 1"},
}
# SICP 2.10 wants to be told what to reset.
OF_OTHER_MODELS = {"philips-sicp": {("factory_reset", "PRESS")}}
# The simulator has SICP 1.85, and the model's name came with 1.88.
LACKING = {"philips-sicp-1": {"model"}}
OWN_TESTS = {
    "philips-sicp": {"use_static_ip", "canvas_ids", *_LIMITS},
    "philips-sicp-1": {"volume_limits"},
    "iiyama": {"volume_limits"},
}
