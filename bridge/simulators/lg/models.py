"""The commands of two kinds of LG set, from LG's guides and owners' reports. Numbers are in hex, as on the wire."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from bridge.simulators.base import Value, span

_SWITCH, _PERCENT = (0, 1), span(0, 0x64)


def _each(commands: str, values: Collection[int]) -> dict[str, Collection[int]]:
    return dict.fromkeys(commands.split(","), values)


@dataclass(frozen=True)
class Model:
    settings: Mapping[str, Collection[int]]
    """The commands that take one byte, with the values that each accepts."""
    initial: Mapping[str, Value]
    """Settings that do not start at their first value, and the data of replies that are not one byte."""
    actions: Mapping[str, Collection[int]]
    unanswered: Collection[str] = ()


_COMMON = {
    **_each("ke,kl,km,du", _SWITCH),
    **_each("kf,mg,kg,kh,ki,kj,kt,kr,ks", _PERCENT),
    "kk": span(0, 0x32),
    "jq": span(0, 5),
    "dy": (1, 2, 3, 4, 5, 7),
}
_COMMON_INITIAL = {"ka": 1, "xb": 0x90, "ke": 1, "kl": 1, "kf": 0x0F, "mg": 0x4B, "kc": 2, "dx": 1, "kk": 0x0A}
_COMMON_INITIAL |= dict.fromkeys(("kg", "kh", "ki", "kj", "kt", "kr", "ks"), 0x32)

SIGNAGE_INPUTS = bytes.fromhex("20 40 60 70 80 90 91 92 95 96 97 98 99 c0 c1 c2 c3 e0 e1 e2 e3")
_AS_PC = bytes.fromhex("a0 a1 a2 a5 a6 a7 a8 a9 d0 d1 d2 d3")

# The signage guides describe a whole generation, and so does this. Its identity and readings are a 75UH5F-HJ's.
SIGNAGE = Model(
    settings={
        **_COMMON,
        **_each("kd,dj,fg,mn,fw,dv,fo,sm,tz", _SWITCH),
        **_each("sn 0b,sn 16,sn 90,sn 99,sn 9c,sn 9d,sn 9e,sn a2,sn a3,sn a9,sn c1", _SWITCH),
        **_each("to,tp,tr,mi,sn ae,sn aa", span(0, 2)),
        **_each("th,sn 85,sn ad", span(0, 3)),
        **_each("jm,jn,jo", span(0, 0xFE)),
        **_each("sx,sy,sz", span(0, 0x7F)),
        **_each("dg,dh,sn a5", _PERCENT),
        **_each("de,df", span(0, 0x32)),
        "xb": SIGNAGE_INPUTS + _AS_PC,
        "kc": (1, 2, 4, 6, 9, *span(0x10, 0x1F), 0x21, 0x30, 0x31),
        "dx": (0, 1, 2, 3, 4, 5, 6, 8, 0x11, 0x12),
        "xu": span(0x70, 0xD2),
        "jp": (0x08, 0x01, 0x02, 0x04, 0x20, 0x80, 0x90, 0x91),
        "di": span(1, 0xE1),
        "fj": (0, 2, 4, 5, 6, 7),
        "fh": span(0, 0xFA),
        "fi": span(0, 0x15),
        "sn 0c": span(0, 5),
    },
    initial={
        **_COMMON_INITIAL,
        **{"xu": 0x91, "jm": 0xC0, "jn": 0xC0, "jo": 0xC0, "fi": 3, "fw": 1, "dv": 1, "sn 0c": 5, "sn aa": 1, "dd": 0},
        **{"fv": "3735554835462d484a", "fy": "910KCXM4X217", "fz": "041350", "dn": "20", "dl": "1c2a", "dw": "01"},
        **{"sv 02": "01", "sv 03": "00", "sv 09": "05dc0000", "sv 10": "07", "sv 16": "28", "sv 17": "012c"},
        **{"fa": "100c18", "fx": "071e00", "mj": "9091c070"},
    },
    actions={"mc": span(0, 0xFF), "fk": (0, 2), "sn 52": (1,)},
    unanswered=("sn c4", "sn c5", "sn ab"),
)

TV = Model(
    settings={
        **_COMMON,
        "xb": bytes.fromhex("00 01 10 11 20 21 40 41 60 90 91 92 93"),
        "kb": (2, 4, 5, 6, 7, 8, 9),
        "kd": (0, 1, 0x10),
        "kc": (1, 2, 4, 6, 9, *span(0x10, 0x1F)),
        "dx": span(0, 6),
        "xu": _PERCENT,
        "ku": span(0, 3),
    },
    initial={**_COMMON_INITIAL, "xu": 0x32, "kb": 8},
    actions={"mc": span(0, 0xFF)},
)
