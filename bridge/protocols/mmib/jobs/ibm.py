"""IB-Remote's `.ibm`: named macros, each a few packets for an MMIB ring (manual, appendix III)."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from bridge.jobs.formats.lines import Mistake, mistakes_in, numbered_lines, read_any_code_page
from bridge.model.errors import UserError, quote
from bridge.model.parameter import fold

MAX_BYTES = 32 * 1024

# A macro and its packets may share a line or take one each.
_PART = re.compile(
    r"\s*(?://.*"
    r"|MA[KC]RO\s*(?P<button>[0-9]{1,3})[\s:]*<(?P<name>[^<>]*)>"
    r"|:\s*(?P<packet>(?:(?:0x)?[0-9A-F]+(?:\s+|$|(?=:|//)))+))",
    re.IGNORECASE,
)


class Packet(NamedTuple):
    board: int
    word: int
    value: int = 0

    def __str__(self) -> str:
        return f":{self.board:02X} {self.word:04X} {self.value:04X}"


@dataclass(frozen=True)
class Macro:
    button: int
    step: int
    """Each press of one of IB-Remote's buttons runs its next macro; this is the place in that turn, from 1."""
    name: str
    packets: list[Packet] = field(default_factory=list)

    @property
    def number(self) -> str:
        return f"{self.button}.{self.step}"


def read_macros(path: Path) -> list[Macro]:
    return parse_macros(read_any_code_page(path, MAX_BYTES), path)


def parse_macros(text: str, origin: object) -> list[Macro]:
    macros: list[Macro] = []
    with mistakes_in(origin):
        for number, line in numbered_lines(text):
            position = 0
            while position < len(line):
                part = _PART.match(line, position)
                if part is None:
                    raise Mistake(
                        f"line {number}: expected MAKRO1 <name>, or a packet such as :01 0x138D 0x0001, "
                        f"not {quote(line[position:].strip())}"
                    )
                position = part.end()
                if part["button"]:
                    button = int(part["button"])
                    name = " ".join("".join(char if char.isprintable() else " " for char in part["name"]).split())
                    macros.append(Macro(button, 1 + sum(m.button == button for m in macros), name))
                elif part["packet"] and not macros:
                    raise Mistake(f"line {number}: a packet comes before the first MAKRO; put MAKRO1 <name> above it")
                elif part["packet"]:
                    macros[-1].packets.append(_packet(number, part["packet"]))
        if not any(macro.packets for macro in macros):
            raise Mistake("has no macro with a packet; a macro looks like MAKRO1 <VGA 1> :01 0x138D 0x0001")
    return [macro for macro in macros if macro.packets]


def find_macro(macros: list[Macro], wanted: str) -> Macro:
    """By its number, such as 5.2, or by its name."""
    found = [m for m in macros if m.number == wanted] or [m for m in macros if fold(m.name) == fold(wanted)]
    if len(found) == 1:
        return found[0]
    choices = ", ".join(f"{macro.number} {quote(macro.name)}" for macro in found or macros)
    problem = "more than one macro is called" if found else "there is no macro"
    raise UserError(f"{problem} {quote(wanted)}; choose from {choices}")


def format_macro(macro: Macro) -> str:
    return f"MAKRO{macro.button} <{macro.name}> {' '.join(map(str, macro.packets))}"


def _packet(line: int, text: str) -> Packet:
    numbers = [int(word, 16) for word in text.split()]
    if len(numbers) not in (2, 3) or numbers[0] > 0xFF or max(numbers) > 0xFFFF:
        raise Mistake(
            f"line {line}: a packet is a board (up to FF), a command and perhaps a value (up to FFFF), "
            f"not {quote(text.strip())}"
        )
    return Packet(*numbers)
