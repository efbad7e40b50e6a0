from tests.faults.scenario import Fuzzing, Scenario

# The replies for contrast and backlight both begin with g, so only their order tells them apart.
_CODES = {"power": "ka", "contrast": "kg", "backlight": "mg", "volume": "kf"}
_TOKENS = (b"x", b"OK", b"NG", b"NG03", b"ff", b"a 01 OK01x", b"g 01 OK", b" 0001 ")

SCENARIOS = {
    "lg": Scenario("lg", 2, _CODES, "key_up", "mc 40"),
    "lg-tv": Scenario(
        "lg", 1, _CODES, "key_up", "mc 40", {"sim": {"model": "tv"}}, soak_only=True, silent_when_off=True
    ),
}
FUZZING = {
    "lg": Fuzzing("lg", {"displays": 2}, _TOKENS),
    "lg tv": Fuzzing("lg", {"sim": {"model": "tv", "echo": True}}, _TOKENS),
}

HARMFUL_CODES = {"fk", "jx", "fw", "sn 0c", "sn 9c"}
# The simulator is signage. It leaves the HDR settings unanswered, and test_commands.py tries the rest on its TV.
OF_TVS = {"legacy_input", "color_temperature_level", "color_temperature_preset"}
UNANSWERED = {"hdr_picture_mode", "hdr_tone_mapping"}
LACKING = {"lg": {*OF_TVS, *UNANSWERED, "standby_cause"}}
TV_INPUTS = ("HDMI 4", "Video 2", "Component 2", "Digital TV", "Digital cable", "Analog TV", "Analog cable")
OF_OTHER_MODELS = {"lg": {("input", name) for name in TV_INPUTS}}
# The clock begins in 2010, and the settings of a wall depend on one another.
OWN_TESTS = {"lg": {"clock", "wall_enabled", "wall_columns", "wall_rows", "wall_position"}}
