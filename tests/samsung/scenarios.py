from bridge.model.loader import load_profile
from tests.faults.scenario import Fuzzing, Scenario

_CODES = {"power": "11", "volume": "12", "contrast": "24"}


def _reseal(reply):
    """The length and the checksum of a mutated reply, put right."""
    if not 6 <= len(reply) <= 260:
        return reply
    summed = reply[1:3] + bytes([len(reply) - 5]) + reply[4:-1]
    return reply[:1] + summed + bytes([sum(summed) % 256])


SCENARIOS = {
    "samsung": Scenario("samsung-mdc", 1, _CODES, "key_menu", "B0 1A", {"sim": {"ids": [1]}}),
    "samsung-chain": Scenario("samsung-mdc", 3, _CODES, "key_menu", "B0 1A"),
}
_TOKENS = (b"\xaa", b"\xaa\xff", b"A", b"N", b"\x06", b"MDCSTART<<TLS>>")
FUZZING = {
    "samsung": Fuzzing("samsung-mdc", {}, _TOKENS, _reseal),
    "samsung-old-chain": Fuzzing("samsung-mdc", {"displays": 2, "sim": {"old": True}}, _TOKENS, _reseal),
}

HARMFUL_CODES = {
    *("9F", "1D", "B8", "FD", "8F", "44", "85", "36", "5D", "5F", "77"),
    *("1B 82", "1B 85", "1B 8A", "1C 82", "C7 53", "C7 82", "CA 92"),
}
FIRST = {
    (profile.name, each.name): each.only_with
    for profile in [load_profile("samsung-mdc")]
    for each in profile.parameters.values()
    if each.only_with
}
# `backlight_low` has no value while the backlight is fixed, and `pip_corner` has none while PIP is off.
LACKING = {"samsung-mdc": {"backlight_low", "pip_corner"}}
# Text in a form of its own, and settings that leave no trace.
OWN_TESTS = {
    "samsung-mdc": {"holiday_add", "holiday_delete", "ip_settings", "wifi_add", "id_display", "magicinfo_channel"}
}

REQUESTS = [
    bytes.fromhex(frame)
    for frame in ("AA 00 00 00 00", "AA 12 00 01 32 45", "AA CA 00 02 81 01 4E", "AA B0 00 01 1A CB")
]
