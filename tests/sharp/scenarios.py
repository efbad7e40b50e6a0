from tests.faults.scenario import Fuzzing, Scenario

_CODES = {"power": "POWR", "volume": "VOLM", "backlight": "VLMP", "contrast": "CONT"}
_NO_SIGNAL = ("POWR", 2, 1)
_TOKENS = (*b"OK ERR WAIT LOCKED Login:".split(), b" 002")
_LOGIN = {"sim": {"login": ("me", "secret")}, "username": "me", "password": "secret"}

SCENARIOS = {
    "sharp": Scenario("sharp-pn", 1, _CODES, "auto_adjust", "ASNC", no_signal=_NO_SIGNAL),
    "sharp-chain": Scenario("sharp-pn", 4, _CODES, "auto_adjust", "ASNC", replies_before_value=1, no_signal=_NO_SIGNAL),
    "sharp-pn-100": Scenario(
        "sharp-pn-100",
        1,
        {"power": "POWR", "volume": "VOLM", "backlight": "VLMP"},
        options={"sim": {"lan_drops_s": 5}},
        soak_only=True,
        no_signal=_NO_SIGNAL,
    ),
    "sharp-aquos": Scenario(
        "sharp-aquos", 1, {"power": "POWR", "volume": "VOLM"}, "input_tuner", "ITVD", soak_only=True
    ),
}
FUZZING = {
    "sharp-pn": Fuzzing("sharp-pn", {}, _TOKENS),
    "sharp-pn chain": Fuzzing("sharp-pn", {"displays": 3}, _TOKENS),
    "sharp-pn login": Fuzzing("sharp-pn", _LOGIN, _TOKENS),
    "sharp-pn-100": Fuzzing("sharp-pn-100", {}, _TOKENS),
    "sharp-aquos": Fuzzing("sharp-aquos", {}, _TOKENS),
}
