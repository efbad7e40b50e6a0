"""The flash file system of an MMIB (manual, table 7.4 and examples 5 and 6)."""

BLOCK_WORDS = 32
ERASED = 0xFFFF
NO_BLOCK = (0x0000, 0xFFFF)
"""What a search answers in place of an identifier: not found, and end of the file system."""

Block = tuple[int, ...]
"""An identifier, then 31 words of data."""
