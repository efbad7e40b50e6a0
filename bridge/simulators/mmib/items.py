"""The menu items of appendix II, by their numbers."""

from collections.abc import Collection

from bridge.simulators.base import span

POWER, FLAGS, INPUT_NUMBER, FACTORY_RESET = "AC2", "AC5", "E9A", "8E2"
BACKLIGHT_LEVELS, BACKLIGHT_STEPS = ("3B4", "89C"), "896"  # one setting in two menus, and its number of steps
POWERED_OFF, MENU_OPEN = 1 << 0, 1 << 4

# In the order of item E9A, as far as the tables of 4BE and 5BC hint at it.
INPUTS = ("38D", "49A", "4B9", "4BA", "4BB", "4BC", "8CE", "8CF", "8D0", "8D1", "73A", "E3C", "E3D", "4A0")
# Writing 1 to one item of a group clears the others. The first is chosen at the start.
RADIO_GROUPS = (
    INPUTS,
    ("4AB", "4AC", "4AD"),  # VGA sync
    ("437", "438", "439"),  # VGA de-interlacing
    ("3A6", "3A7", "3A8"),  # VGA geometry
    ("3D6", "3D7", "3D8"),  # video geometry
    ("3D9", "3DA"),  # video de-interlacing
    ("3C9", "3C8"),  # language
    ("461", "463", "464", "465", "466", "AB3"),  # left and right keys
    ("467", "469"),  # up key
    ("476", "478", "AB4"),  # down key
    ("445", "446", "447"),  # background without a signal
    ("5C5", "5C6", "5C7", "5C8"),  # auxiliary port 2
)
RADIO = {item: group for group in RADIO_GROUPS for item in group}
ACTIONS = ("39F", "410", FACTORY_RESET, "486", "487", "48C", "756", "757", "76B", "89B")
READ_ONLY = {
    **{"3B9": 12_000, "3BA": 6000, "5B1": 0x48, "5B5": 0x48, "8CC": 0x48, "5D1": 41, "4B4": 0, FLAGS: 0},
    **{"8E4": 3, "8E5": 0x35, "8E6": 3040, "8E7": 1308, "8E8": 6500, "8E9": 4836, "8EA": 6000},
}


def _each(items: str, accepts: Collection[int], initial: int) -> dict[str, tuple[Collection[int], int]]:
    return dict.fromkeys(items.split(), (accepts, initial))


def _choice(count: int) -> tuple[int, ...]:
    return tuple(range(count))


SWITCH = span(-0x8000, 0x7FFF)  # every value but 0 enables the function (7.2)
_UNSTATED = span(-0x8000, 0x7FFF)
# What some enabled functions read as. The manual allows any value from 0001 to FFFF.
ENABLED_AS = {"4BF": 0x0004, "4C0": 0x0100, "3A5": 0x8000, "3FB": 0xFFFF, "ACC": 0x0002, "3D7": 0x0010}

# What each setting takes, and its first value. A range clamps; any other collection refuses what it lacks.
SETTINGS = {
    **_each(POWER, SWITCH, 1),
    **_each(INPUT_NUMBER, _choice(14), 0),
    **_each("4A7 5D7 4AA 4AE 4B5 4B6 4B7 4BF 4C0 433 3A5 ACC 3DC 3F5 4AF 763 3FB 3FE 3FF 3C4 3C5 AC1", SWITCH, 0),
    **_each("47C 47D 47E 47F 480 5AF 5B0 449 44A 44B 44C 44E 59C 59D 44F 448", SWITCH, 1),
    **_each("454 455 456 457 458 459 59E 59F 5D4 5D5 D87", SWITCH, 0),
    **_each("3A9 3AA", span(0, 63), 32),
    **_each("3AC", span(0, 8), 4),
    **_each("39E 5B6", span(0, 31), 16),
    **_each(" ".join(BACKLIGHT_LEVELS), _UNSTATED, 12),
    **_each("5D2", span(-20, 100), 0),
    **_each("5D3 5C3 5C9 5CB 5CC", span(-20, 100), 60),
    **_each("AC7", span(0, 1024), 1),
    **_each("AC8 AC9", span(0, 63), 1),
    **_each("ACA ACB", span(0, 100), 0),
    **_each("5B7", _UNSTATED, 8),
    **_each("896", _UNSTATED, 16),
    **_each("399", _UNSTATED, 1344),
    **_each("39A 3A1 3E1 3E5", _UNSTATED, 1024),
    **_each("39B 3A2 3E2 3E6", _UNSTATED, 768),
    **_each("4C3 5F0 5F1 5F2 74E 74F 750 751 752 753", _UNSTATED, 32),
    **_each("39C 39D 3A3 3A4 3BC 3BD 3BE 3BF 3C0 3C1 3E3 3E4 3E7 3E8 3EA 3EB 3EC 3F1 3F2 3F3 3F4", _UNSTATED, 0),
    **_each("3FC 3FD 3C7 44D 451 452 453 769 76A 894 895 898 D88", _UNSTATED, 0),
    # Appendix II.9
    **_each("58D 8D3 AB0 D82", _choice(2), 0),
    **_each("3AB 4C4 897", _choice(3), 0),
    **_each("490 4B0 5B9 5BA 891 D86", _choice(4), 0),
    **_each("4A8 8D4 AB1", (1, 2, 3), 3),
    **_each("5A0", _choice(6), 3),
    **_each("5F3", _choice(7), 2),
    **_each("D83 D84 D85", _choice(9), 0),
    **_each("3CD", (*span(0, 7), 10, 15), 0),
    **_each("4BE AA4", (*span(0, 6), 15), 15),
    **_each("5BC", (*span(0, 10), 13, 14, 15), 15),
    **_each("5BD", _choice(11), 0),
    **_each("759", (14, 19, 20, 21), 20),
    **_each("A72", (1, 7, 15, 31, 127, 255), 255),
    **_each("AB2", (0, 10, 15), 15),
    **_each("ABF AC0", (0, 1, 7), 7),
    **_each("AC3", tuple(span(3, 7)), 7),
}
INITIAL = {
    **{item: initial for item, (_, initial) in SETTINGS.items()},
    **{item: int(item == group[0]) for item, group in RADIO.items()},
}
