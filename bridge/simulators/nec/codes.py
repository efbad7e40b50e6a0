"""The operation codes of the simulated monitor, with their values in hex as NEC's manuals print them.

It has chapter 8 of the manuals for the M751 and the Mxx1 series, and some older codes from NEC's SDK.
"""

from collections.abc import Sequence

from bridge.simulators.base import span


def _table(listing: dict[str, str]) -> dict[str, Sequence[int]]:
    """From values such as "1 3-5" to the codes that take them."""
    table: dict[str, Sequence[int]] = {}
    for values, codes in listing.items():
        spans = [span(int(word.split("-")[0], 16), int(word.split("-")[-1], 16)) for word in values.split()]
        table |= dict.fromkeys(codes.split(), spans[0] if len(spans) == 1 else [n for each in spans for n in each])
    return table


INPUTS = (0x0D, 0x0F, 0x10, 0x11, 0x12, 0x82, 0x88)

# A value beyond the end of a level is echoed, and the end is stored.
LEVELS = _table(
    {
        "0-64": "0010 0012 0016 0018 001A 0062 008F 0090 0091 0092 021F 0274 0275 02DF 1033 1034 10C6 10C7 10CB "
        "11F5 11F6",
        "0-C8": "009B 009C 009D 009E 009F 00A0 0212 0213 0214 0215 0216 0217 02CC 02CD 02F1 02F2 02F3 02F4 02F5 02F6 "
        "1196 1197 1198 1199",
        "1-C9": "026C 026D 026F",
        "0-A": "008C 1035",
        "1-A": "02D0 02D1 1050 11B0",
        "0-32": "0093 02D8 1054",
        "0-FF": "0238 0239",
        "1-1E": "119C 119D",
        "1-64": "023E 02D2",
        "0-4A": "0054",
        "2-30": "00FC",
        "0-18": "022B",
        "14-3E8": "02B3",
        "0-5A": "02DD",
        "0-5": "02EE",
        "FA-1E0": "1052",
        "FA-1AE": "1053",
        "226-320": "1055",
        "C8-190": "1056",
        "64-15E": "1057",
        "1F4-384": "1058",
        "0-FA": "1059",
        "0-96": "105A",
        "0-258": "1078",
        "0-3FF": "107F",
        "0-50": "10B9",
        "0-7": "1191",
        "0-3C0": "11C1",
        "0-21C": "11C2",
    }
)

# Any other value of a choice is refused.
CHOICES = _table(
    {
        "0-1": "00E1 00FB 0276 1095",
        "0-2": "008D 022D 0241",
        "1-2": "0223 027D 029A 02BE 02CF 02D5 02D6 02DB 02DC 02EA 103E 103F 104A 105C 1064 1081 1082 1085 1087 1088 "
        "108E 10B0 10B6 10B7 10B8 10BC 10BE 10C0 10C1 10CA 10D3 10DD 10DE 10DF 10EA 110D 1117 1147 114F 1167 1168 "
        "1171 1173 1177 1178 117A 117B 117C 117D 117F 1180 1181 119B 11B2 11B7 11C0 11CF 11D1 11D2 11D6 11D9 11DA "
        "11DD 11DE 11E2 11E3 11E6 11EA 11EE 11F0 11F1 11F2 11F3 11F4 11FD",
        "1-3": "0094 0234 0278 02B8 02D3 02E3 1008 1041 1069 107E 1086 10C8 10F2 1101 1104 1163 1175 1176 11B5 11BA "
        "11E9",
        "1-4": "023F 028D 02D7 1040 1109 110B 1119 114E 1174 11EB",
        "1-5": "027A 105B 10B2 11A3",
        "1-6": "0221 0272 11E5",
        "1-9": "1084",
        "2 9 B": "0014",
        "1-7 9 E F": "0068",
        "1 3-9 B-11 17-1F": "021A",
        "1-4 6-8 A-E": "022E",
        "0 1 3-A": "023D",
        "0-4": "0240",
        "1 4-9 B-11": "0268",
        "1-7 A B": "0270",
        "1-D 13-17": "1051",
        "1 2 4": "1075",
        "1-6 14-18 1A": "1080",
        "1 3": "11AE",
        "1-5 7": "11D8",
    }
)
INPUT_CHOICES = ("0060", "0273", "102E", "102F", "1030", "10CE", "10CF", "10D0", "110E", "110F", "1110", "1111")

ACTIONS = _table({"1": "0004 0006 0008 001E 02E4 10BF 10C3 11DB 11DC 11E0 11E1", "1-2": "00B0", "1-13": "02CB"})

# 6000.5 hours on, and 8000 on mains power.
READINGS = {"00FF": 12001, "00FA": 16000, "11FE": 0x5, "11FF": 0x7E5E, "11FA": 0x7, "11FB": 0x5300}
READINGS |= {"02B4": 120, "1011": 12, "1027": 310, "10F0": 2, "114C": 1}

INITIAL = {"0060": 0x11, "0062": 20, "008D": 2, "0010": 70, "0012": 50, "0092": 50, "0054": 0x27, "10B6": 2}
INITIAL |= {"021A": 0x1F, "0270": 2, "0094": 2, "0093": 25, "0240": 2, "10D3": 2, "11CF": 2, "11F4": 2, "114F": 2}
