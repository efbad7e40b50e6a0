from tests.faults.scenario import Fuzzing, Scenario

_CODES = {"power": "POWR", "volume": "VOLM", "backlight": "VLMP", "contrast": "CONT"}
_TOKENS = (*b"OK ERR WAIT LOCKED Login:".split(), b" 002")
_LOGIN = {"sim": {"login": ("me", "secret")}, "username": "me", "password": "secret"}

SCENARIOS = {
    "sharp": Scenario("sharp-pn", 1, _CODES, "auto_adjust", "ASNC"),
    "sharp-chain": Scenario("sharp-pn", 4, _CODES, "auto_adjust", "ASNC", replies_before_value=1),
}
FUZZING = {
    "sharp-pn": Fuzzing("sharp-pn", {}, _TOKENS),
    "sharp-pn chain": Fuzzing("sharp-pn", {"displays": 3}, _TOKENS),
    "sharp-pn login": Fuzzing("sharp-pn", _LOGIN, _TOKENS),
    "sharp-pn-100": Fuzzing("sharp-pn-100", {}, _TOKENS),
    "sharp-aquos": Fuzzing("sharp-aquos", {}, _TOKENS),
}
