from tests.faults.scenario import Fuzzing, Scenario


def _reseal(data):
    return data[:7] + bytes([sum(data[2:7]) & 0xFF]) + data[8:] if len(data) == 10 else data


SCENARIOS = {"mmib": Scenario("mmib", 3, {"power": "AC2", "brightness": "3A9", "contrast": "3AA"}, "key_left", "20B6")}
FUZZING = {"mmib": Fuzzing("mmib", {"displays": 2}, (b"\xaa\x55",), _reseal)}
# The simulated board has the default of 16 backlight steps.
OF_OTHER_MODELS = {"mmib": {("backlight", 255)}}
