"""A board's flash file system (table 7.4): blocks of 32 words, the first of which says what the block is."""

BLOCK_WORDS = 32
_ERASED, _NOT_FOUND, _END = 0xFFFF, 0x0000, 0xFFFF
_TIMING = 0x00A7
FIND, READ, WRITE, DELETE, CREATE, SESSION, READ_CURRENT, WRITE_CURRENT = 0, 1, 2, 3, 4, 5, 7, 8


def block(*words: int) -> list[int]:
    return [*words, *[_ERASED] * (BLOCK_WORDS - len(words))]


class FileSystem:
    def __init__(self) -> None:
        # The layout of the settings in a block is not published, so only the two item lists mean anything.
        self.blocks = [
            block(0xFFA1, 0x0041, 0x0500, 0x0258),
            block(0x00AE, 0x0001, 0x0020, 0x0020),
            block(0xFFAD, 0x0000, 0x000C),
            block(0x01AA, 0x03B4, 0x03AA, 0x039E),
            block(0x02AA, 0x03B4, 0x03AA, 0x04C3),
        ]
        self.current: dict[int, list[int]] = {}  # the blocks' copies in RAM, by FlashID
        self.start_session()

    def start_session(self) -> None:
        self._searched = 0  # how many blocks the search has passed
        self._open: list[int] | None = None
        self._word = 0
        self._created = False

    def store_timings(self, count: int) -> None:
        """The manual gives neither the header of these blocks nor their content. More than 127 fill the flash."""
        self.blocks += [block(_TIMING) for _ in range(min(count, 128))]

    def run(self, command: int, value: int) -> int | None:
        """The value to return, or None for a NACK."""
        if command == SESSION:
            self.start_session()
        elif command == FIND:
            return self._find(value)
        elif command == CREATE and value not in (_NOT_FOUND, _END):
            self._open, self._word, self._created = block(value), 1, True
            self.blocks.append(self._open)
        elif self._open is None:
            return None
        elif command == DELETE:
            place = next((place for place, other in enumerate(self.blocks) if other is self._open), len(self.blocks))
            del self.blocks[place : place + 1]
            self._searched -= place < self._searched
            self._open = None
        else:
            return self._transfer(self._open, command, value)
        return value

    def _find(self, header: int) -> int:
        self._open, self._word, self._created = None, 0, False
        while self._searched < len(self.blocks):
            candidate = self.blocks[self._searched]
            self._searched += 1
            # The high byte, the ExtFlashID, may be left out.
            if header in (0, candidate[0], candidate[0] & 0xFF):
                self._open = candidate
                return candidate[0]
        return _NOT_FOUND if header else _END

    def _transfer(self, words: list[int], command: int, value: int) -> int | None:
        if command in (READ_CURRENT, WRITE_CURRENT):
            words = self.current.setdefault(words[0] & 0xFF, list(words))
            self._word = max(self._word, 1)  # these start at the data, not at the header
        elif command != READ and not (command == WRITE and self._created):  # flash is written only where it is new
            return None
        if self._word >= BLOCK_WORDS:
            return None
        if command in (WRITE, WRITE_CURRENT):
            words[self._word] = value
        self._word += 1
        return words[self._word - 1]
