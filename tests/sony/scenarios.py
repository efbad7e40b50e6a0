from tests.faults.scenario import Fuzzing, Scenario

_TOKENS = (b"\x70", b"\x70\x00", b"\x02\x10")


def _reseal(data):
    return data[:-1] + bytes([sum(data[:-1]) & 0xFF]) if data[:1] == b"\x70" else data


SCENARIOS = {
    "sony-pfm": Scenario(
        "sony-pfm", 1, {"power": "00 00", "volume": "10 30", "contrast": "10 00"}, "auto_adjust", "20 06"
    ),
    "sony-bravia": Scenario(
        "sony-bravia",
        1,
        {"power": "00 00", "volume": "00 05", "mute": "00 06"},
        "key_up",
        "00 67 01 74",
        options={"sim": {"dozes_after_s": 10}},
    ),
    "sony-fwd": Scenario(
        "sony-fwd",
        1,
        {"power": "00 00", "volume": "10 30", "contrast": "10 00"},
        "auto_adjust",
        "20 06",
        soak_only=True,
    ),
}
FUZZING = {
    "sony-pfm": Fuzzing("sony-pfm", {}, _TOKENS),
    "sony-fwd": Fuzzing("sony-fwd", {}, _TOKENS, _reseal),
    "sony-fwd id-talk": Fuzzing("sony-fwd", {"sim": {"id_talk": True}}, _TOKENS, _reseal),
    "sony-bravia": Fuzzing("sony-bravia", {}, _TOKENS, _reseal),
}
