"""The USER gamma table of a Sharp PN monitor (manual, "Setting of the GAMMA user data").

Reads and writes reach a working copy, which is what the panel shows. Only `save` makes it last.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from bridge.protocols.driver import Address
from bridge.protocols.errors import Garbled
from bridge.protocols.sharp.dialogue import SharpDialogue

LEVELS = 512
TOP = 1023
COLOURS = ("red", "green", "blue")
_BLOCK_LEVELS = 32
_USER = 4

Table = list[tuple[int, int, int]]
"""Red, green and blue for each level, from black to white."""
Values = tuple[int, ...]


class Block(NamedTuple):
    colour: str
    number: int
    """From 1."""

    def __str__(self) -> str:
        return f"{self.colour} block {self.number}"

    @property
    def levels(self) -> range:
        return range((self.number - 1) * _BLOCK_LEVELS, self.number * _BLOCK_LEVELS)


BLOCKS = tuple(Block(colour, number + 1) for colour in COLOURS for number in range(LEVELS // _BLOCK_LEVELS))

# The manual's wording suggests the first, and its example fits neither, so each monitor is asked which it takes.
CHECKSUMS: dict[str, Callable[[Block, Values], int]] = {
    "numeric": lambda block, values: (block.number + sum(values)) % 256,
    "ascii": lambda block, values: sum(_digits(block, values).encode()) % 256,
}


def split(table: Table) -> dict[Block, Values]:
    return {block: tuple(table[level][COLOURS.index(block.colour)] for level in block.levels) for block in BLOCKS}


def join(blocks: dict[Block, Values]) -> Table:
    red, green, blue = ([value for each in BLOCKS if each.colour == name for value in blocks[each]] for name in COLOURS)
    return list(zip(red, green, blue, strict=True))


@dataclass(frozen=True)
class GammaMemory:
    """Each method is one exchange, and safe to repeat."""

    address: Address

    def read(self, driver: SharpDialogue, block: Block) -> Values:
        reply = driver.ask(f"UG{block.colour[0].upper()}R{block.number:04}", self.address, lock=True)
        values = tuple(map(int, re.findall("....", reply))) if re.fullmatch("[0-9]{128}", reply) else ()
        if not values or max(values) > TOP:
            driver.line.trust.fault()
            raise Garbled(f"{reply[:20]!r} is not a block of {_BLOCK_LEVELS} gamma values")
        return values

    def write(self, driver: SharpDialogue, block: Block, values: Values, checksum: str) -> None:
        request = f"UG{block.colour[0].upper()}W{_digits(block, values)}{CHECKSUMS[checksum](block, values):02X}"
        self._tell(driver, request, lock=True)

    def save(self, driver: SharpDialogue) -> None:
        self._tell(driver, "UGSV0000")

    def reset(self, driver: SharpDialogue) -> None:
        self._tell(driver, "UGRS0000")

    def select(self, driver: SharpDialogue) -> None:
        self._tell(driver, f"GAMM{_USER:04}")

    def is_selected(self, driver: SharpDialogue) -> bool:
        return driver.ask("GAMM????", self.address).lstrip("0") == str(_USER)

    def _tell(self, driver: SharpDialogue, request: str, *, lock: bool = False) -> None:
        if (reply := driver.ask(request, self.address, lock=lock)) != "OK":
            driver.line.trust.fault()
            raise Garbled(f"{reply[:20]!r} came in place of OK", uncertain=True)


def _digits(block: Block, values: Values) -> str:
    return f"{block.number:02}" + "".join(f"{value:04}" for value in values)
