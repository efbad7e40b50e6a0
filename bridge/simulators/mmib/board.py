"""One MMIB board: what it makes of a command that is meant for it."""

from bridge.simulators.base import Monitor, Value
from bridge.simulators.mmib import items
from bridge.simulators.mmib.flash import FileSystem
from bridge.simulators.mmib.items import FLAGS, POWER

READ, WRITE, KEY, REPEATED_KEY, SAVE, PING, SYSTEM, FIRMWARE, RAM_READ, RAM_WRITE, NACK = range(11)

_OK_KEY = 0x08C
_KEYS = (0x0B6, 0x08B, 0x0B7, 0x08D, _OK_KEY)
_RESTART, _BACKLIGHT, _STORE_TIMING = "6009", "600B", ("600A", "600C")
_BLACK, _HIGHEST_TILE = "3000", 0x400


class MmibBoard(Monitor):
    """Its `id` is the number that the last ping gave it, and 0 before that."""

    def __init__(self) -> None:
        super().__init__({**items.INITIAL, **items.READ_ONLY, _BACKLIGHT: 1, _BLACK: 0})
        self.saved: dict[str, Value] = dict(items.INITIAL)
        self.saves = 0  # how often the flash was written
        self.files = FileSystem()
        self.ram: dict[int, int] = {}  # what commands 8 and 9 reach, by address
        self.enabled_as = dict(items.ENABLED_AS)
        self.firmware: list[bytes] = []  # the records of the last download that was completed

    @property
    def forced_black(self) -> bool:
        return bool(self.values[_BLACK])

    def power_cycle(self) -> None:
        super().power_cycle()
        self.id = 0
        self.values.update(self.saved, **{_BACKLIGHT: 1, _BLACK: 0})
        self.values[FLAGS] = self.number(FLAGS) & ~items.MENU_OPEN
        self._mirror_power()
        self.ram.clear()
        self.files.current.clear()
        self.files.start_session()

    def run(self, command: int, item: int, value: int, now: float, warm_up_s: float) -> int | None:
        """The value word to send back, or None for a NACK."""
        key = f"{item:03X}" if command in (READ, WRITE) else f"{command:X}{item:03X}"
        if key in self.refuses:
            return None
        if command == READ:
            self._mirror_power()
            if key in self.enabled_as and self.values[key]:
                return self.enabled_as[key]
            return self.number(key) & 0xFFFF if key in self.values else 0 if key in items.ACTIONS else None
        if command == WRITE:
            if now < self.warm_at and key != POWER:
                return None
            return value if self._write(key, value - (value & 0x8000) * 2, now + warm_up_s) else None
        if command in (KEY, REPEATED_KEY) and item in _KEYS and not value:
            if self.press(key):
                flags = self.number(FLAGS)
                self.values[FLAGS] = flags ^ items.MENU_OPEN if item == _OK_KEY else flags | items.MENU_OPEN
        elif command == REPEATED_KEY and item <= _HIGHEST_TILE:  # the wall command has the same number
            self.join_wall(item, value)
        elif command == SAVE:
            self._save(key)
        elif command == SYSTEM:
            return self._system(key, item, value)
        elif command == RAM_READ:
            return self.ram.get(item, 0)
        elif command == RAM_WRITE:
            self.ram[item] = value
        else:
            return None
        return value

    def join_wall(self, tile: int, layout: int) -> None:
        """Table 7.3. Tile 0 leaves the board's place in the wall as it is."""
        self.values.update({"AC8": layout & 0x3F, "AC9": layout >> 8 & 0x3F, "ACC": layout >> 15})
        self.values[_BLACK] = layout >> 14 & 1
        if tile:
            self.values["AC7"] = tile

    def _write(self, key: str, value: int, warm_at: float) -> bool:
        if key in items.ACTIONS:
            if self.press(key) and key == items.FACTORY_RESET:
                self.values.update(items.INITIAL)
                self.saved = dict(items.INITIAL)
            return True
        if key in items.RADIO:
            if value and key not in self.ignores:
                self._choose(key)
            return True
        if key not in self.values or key in items.READ_ONLY:
            return False
        accepts = items.SETTINGS[key][0] if key in items.SETTINGS else (value,)
        if accepts is items.SWITCH:
            value = int(value != 0)
        elif key in items.BACKLIGHT_LEVELS:
            value = max(min(value, self.number(items.BACKLIGHT_STEPS) - 1), 0)
        elif isinstance(accepts, range):
            value = min(max(value, accepts[0]), accepts[-1])
        elif value not in accepts:
            return False
        if key == POWER:
            self.switch(key, value, warm_at)
            self._mirror_power()
        else:
            self.store(key, value)
        if key in items.BACKLIGHT_LEVELS:
            self.values.update(dict.fromkeys(items.BACKLIGHT_LEVELS, self.values[key]))
        if key == items.INPUT_NUMBER and key not in self.ignores:
            self._choose(items.INPUTS[self.number(key)])
        return True

    def _choose(self, chosen: str) -> None:
        self.values.update({item: int(item == chosen) for item in items.RADIO[chosen]})
        if chosen in items.INPUTS:
            self.values[items.INPUT_NUMBER] = items.INPUTS.index(chosen)

    def _mirror_power(self) -> None:
        self.values[FLAGS] = self.number(FLAGS) & ~items.POWERED_OFF | (0 if self.values[POWER] else items.POWERED_OFF)

    def _save(self, key: str) -> None:
        if key not in self.ignores:
            self.saved = {item: self.values[item] for item in items.INITIAL if item in self.values}
            self.saves += 1

    def _system(self, key: str, item: int, value: int) -> int | None:
        if key == _BACKLIGHT:
            self.store(key, int(value != 0))
        elif key == _RESTART or key in _STORE_TIMING:
            if self.press(key) and key == _RESTART:
                self.power_cycle()
            elif key not in self.ignores and key != _RESTART:
                self.files.store_timings(value if key == "600C" else 1)
        elif key not in self.ignores:
            return self.files.run(item, value)
        return value
