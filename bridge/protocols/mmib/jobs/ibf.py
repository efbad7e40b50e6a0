"""IB-Remote's `.ibf`: the blocks of an MMIB's file system, one a line (manual, appendix III and section 2.5)."""

import re
from collections.abc import Iterable
from pathlib import Path

from bridge.jobs.formats.lines import Mistake, mistakes_in, numbered_lines, read_any_code_page
from bridge.model.errors import quote
from bridge.protocols.mmib.filesystem import BLOCK_WORDS, ERASED, NO_BLOCK, Block

MAX_BYTES = 256 * 1024
MAX_BLOCKS = 400
"""As many as fit into one request."""


def read_blocks(path: Path) -> list[Block]:
    return parse_blocks(read_any_code_page(path, MAX_BYTES), path)


def parse_blocks(text: str, origin: object) -> list[Block]:
    with mistakes_in(origin):
        blocks = [_block(number, line) for number, line in numbered_lines(text, "//")]
        if not blocks:
            raise Mistake("has no blocks; `monitor2mqtt mmib backup DISPLAY FILE` writes a file that can be restored")
        if len(blocks) > MAX_BLOCKS:
            raise Mistake(f"has {len(blocks)} blocks, and the limit is {MAX_BLOCKS}; split it into two files")
        return blocks


def format_block(block: Block) -> str:
    return ":" + " ".join(f"{word:04X}" for word in block)


def format_blocks(blocks: Iterable[Block]) -> str:
    """With Windows line ends, since IB-Remote may open it."""
    return "".join(format_block(block) + "\r\n" for block in blocks)


def _block(number: int, line: str) -> Block:
    if not line.startswith(":"):
        raise Mistake(f"line {number}: a block begins with : and a comment with //, unlike {quote(line)}")
    words = line[1:].upper().split()
    # The manual shortens its examples in this way.
    if words[-2:] in (["FFFF", "..."], ["FFFF", "\u2026"]):
        words = words[:-1] + [f"{ERASED:X}"] * (BLOCK_WORDS - len(words) + 1)
    for word in words:
        if not re.fullmatch("[0-9A-F]{4}", word):
            raise Mistake(
                f"line {number}: {quote(word)} is not a word of four hexadecimal digits, such as 03AA; correct it"
            )
    if len(words) != BLOCK_WORDS:
        raise Mistake(
            f"line {number}: has {len(words)} words, and a block has {BLOCK_WORDS}; "
            "keep each block on one line, and end a short one with FFFF ..."
        )
    block = tuple(int(word, 16) for word in words)
    if block[0] in NO_BLOCK:
        raise Mistake(f"line {number}: {words[0]} cannot be the identifier of a block; correct or delete the line")
    return block
