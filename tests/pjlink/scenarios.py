from tests.faults.scenario import Fuzzing, Scenario

_CODES = {"power": "POWR", "mute": "sound mute"}
_TOKENS = (b"\r", b"=", b"%1POWR=", b"%2INPT=", b"ERR1", b"ERR3", b"ERRA", b"PJLINK ERRA\r", b"PJLINK 0\r", b"3Z", b"*")


def _options(password=None, **sim):
    return {"password": password, "dialect": {"notifications": False}, "sim": sim | {"password": password}}


SCENARIOS = {
    "pjlink": Scenario(
        "pjlink", 1, _CODES, "volume_up", "SVOL 1", _options("secret", digests=["sha256"], cool_down_s=3)
    ),
    "pjlink-one-command": Scenario("pjlink", 1, _CODES, "volume_up", "SVOL 1", _options(quirks=["one command"])),
}
FUZZING = {
    "pjlink": Fuzzing("pjlink", _options(lamps=2), _TOKENS),
    "pjlink class 1": Fuzzing("pjlink", _options(pjlink_class=1), _TOKENS),
    "pjlink sha256": Fuzzing("pjlink", _options("secret", digests=["sha256"]), _TOKENS),
}
# Nothing in PJLink resets a device or cuts the link.
HARMFUL_CODES = set()
_EVERY_INPUT = {f"{kind}{number}": "" for kind in range(1, 6) for number in range(1, 10)}
SWEEP_OPTIONS = {"pjlink": _options(lamps=8, inputs=_EVERY_INPUT)}
