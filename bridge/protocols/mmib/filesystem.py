"""The flash file system of an MMIB (manual, table 7.4 and examples 5 and 6).

Each read or write of a word moves a pointer in the board. After a fault, a frame is therefore never repeated:
a new session starts from the first block.
"""

from collections import Counter
from collections.abc import Iterator

from bridge.protocols.errors import Garbled, Refused
from bridge.protocols.mmib.driver import MmibDriver

BLOCK_WORDS = 32
ERASED = 0xFFFF
NO_BLOCK = (0x0000, 0xFFFF)
"""What a search answers in place of an identifier: not found, and end of the file system."""

FIND, READ, _WRITE, _DELETE, _CREATE, SESSION = range(0x6000, 0x6006)
_ANY = 0
_MAX_FOUND = 4096

Block = tuple[int, ...]
"""An identifier, then 31 words of data. Several blocks may have one identifier."""


class FileSystem:
    def __init__(self, driver: MmibDriver, board: int) -> None:
        self._driver, self._line, self._board = driver, driver.line, board
        self._is_changing = False

    def session(self) -> None:
        """End a session, or begin one with the search at the first block."""
        self._send(SESSION)

    def identifiers(self) -> list[int]:
        found = list(self._search(_ANY))
        self.session()
        return found

    def skip(self, blocks: int) -> None:
        """Begin a session in which `read_next` passes over so many blocks."""
        self.session()
        for _ in range(blocks):
            self._send(FIND, _ANY)

    def read_next(self) -> Block | None:
        identifier = self._send(FIND, _ANY)
        return None if identifier in NO_BLOCK else self._read_found(identifier)

    def read_all(self, identifier: int) -> list[Block]:
        blocks = [self._read_found(found) for found in self._search(identifier) if found == identifier]
        self.session()
        return blocks

    def delete_first(self) -> None:
        if next(self._search(_ANY), None):
            self._send(_DELETE)
        self.session()

    def replace(self, old: Block | None, new: Block | None) -> None:
        """Example 6, and then a check. A failure may leave neither block, or half of the new one: see `repair`."""
        place = self._place(old) if old else None
        if old and place is None:
            raise Garbled(f"block {old[0]:04X} has changed since it was read")
        self.session()
        if old and place is not None:
            for _ in range(place + 1):
                found = self._send(FIND, old[0])
            if found != old[0]:
                raise Garbled(f"block {old[0]:04X} has moved since it was read")
            self._change(_DELETE)
        if new:
            self._change(_CREATE, new[0])
            for word in new[1:]:
                self._change(_WRITE, word)
        self.session()
        if new and self._place(new) is None:
            raise Refused(f"block {new[0]:04X} reads back differently")
        self.session()

    def repair(self, identifier: int, wanted: list[Block]) -> None:
        """Whatever blocks have this identifier now, make them these."""
        found = Counter(self.read_all(identifier))
        if found == Counter(wanted):
            return
        for block in (found - Counter(wanted)).elements():
            self.replace(block, None)
        for block in (Counter(wanted) - found).elements():
            self.replace(None, block)
        if Counter(self.read_all(identifier)) != Counter(wanted):
            raise Refused(f"block {identifier:04X} reads back differently")

    def _search(self, identifier: int) -> Iterator[int]:
        """An identifier without its high byte may find others too."""
        self.session()
        for _ in range(_MAX_FOUND):
            if (found := self._send(FIND, identifier)) in NO_BLOCK:
                return
            yield found
        raise Garbled("the file system does not end", transient=False)

    def _place(self, block: Block) -> int | None:
        """How many blocks the search for its identifier finds before this one."""
        for place, found in enumerate(self._search(block[0])):
            if found == block[0] and all(self._send(READ, ERASED) == word for word in block):
                return place
        return None

    def _read_found(self, identifier: int) -> Block:
        faults, started = self._line.trust.fault_count, self._line.clock.now()
        block = tuple(self._send(READ, ERASED) for _ in range(BLOCK_WORDS))
        # The replies all look alike, so one that came twice shifts the rest. Then the last is still on its way.
        self._line.settle(2 * (self._line.clock.now() - started) / BLOCK_WORDS)
        if block[0] != identifier or self._line.trust.fault_count != faults:
            raise Garbled(f"block {identifier:04X} did not arrive intact")
        return block

    def _change(self, word: int, value: int = 0) -> None:
        self._is_changing = True
        self._send(word, value)

    def _send(self, word: int, value: int = 0) -> int:
        # A bridge that is stopping waits for the rest of the block and any repair, for as long as the board answers.
        if self._is_changing:
            self._driver.ring.delay_stop()
        return self._driver.exchange(self._board, word, value)
