from tests.faults.scenario import Fuzzing, Scenario

_CODES = {"power": "FE", "volume": "28", "contrast": "08"}

SCENARIOS = {
    "qbtm": Scenario("qbtm", 1, _CODES, "key_function_1", "35", acknowledges_keys=False),
    "qbtm-pair": Scenario("qbtm", 2, _CODES, "key_function_1", "35", acknowledges_keys=False, soak_only=True),
}
FUZZING = {"qbtm": Fuzzing("qbtm", {}, (b"QBTM", b"\xb2"))}
