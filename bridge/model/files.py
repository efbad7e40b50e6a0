"""Reading the files that users write, however their editor saved them."""

import codecs
import logging
import re
import tomllib
from pathlib import Path
from typing import Any

from bridge.model.errors import FileMistakes

log = logging.getLogger(__name__)

MAX_FILE_BYTES = 1024 * 1024

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = {"\u00a0\u202f": "a no-break space", "\u2018\u2019\u201c\u201d\u201e": "curly quotes"}
# The likely fix for a line that is not TOML: the first whose patterns fit the parser's message and the line.
_SYNTAX_HINTS = (
    ("curly quotes", "", 'use straight quotes (")'),
    ("no-break space", "", "retype it"),
    ("", "[\u200b\ufeff\u3000]", "that line has an invisible character; retype it"),
    ("", r"^\s*```", "remove the lines of backticks and all that is outside them"),
    ("overwrite|twice|Duplicate", "", "this key or table is already given further up"),
    ("Unescaped|hex value|Unicode", "", "put text that has a backslash in 'single quotes'"),
    ("Expected '='|Invalid statement", "", "write key = value, with no space in the key; a comment starts with #"),
    ("Expected ']", "", "a table starts with a line such as [links.lobby], its name made of A-Z, digits, _ and -"),
    ("Invalid value", r"(?i)=\s*(true|false|yes|no|on|off)\s*$", "write true or false, in lower case"),
    ("Illegal character|Unterminated", "", "a closing quote is missing"),
    ("Invalid value|Expected newline", "", 'text goes in "quotes"; a number has no unit, comma or leading 0'),
)
_FENCE = re.compile(r"\s*(```+|~~~+) ?\w*\s*")


def read_text(path: Path, max_bytes: int = MAX_FILE_BYTES) -> str:
    """The text of a file in UTF-8, UTF-16 or Windows-1252, with `\\n` as its line end."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise FileMistakes(path, [f"cannot be read: {error.strerror}"]) from None
    if len(data) > max_bytes:
        raise FileMistakes(path, [f"is larger than the limit of {max_bytes // 1024} KiB"])
    try:
        text = _decode(data, path)
    except UnicodeDecodeError as error:
        raise FileMistakes(path, [f"is not text (byte {error.start}); save it as UTF-8"]) from None
    # DOS editors end a file with Ctrl-Z.
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def read_toml(path: Path) -> dict[str, Any]:
    return parse_toml(read_text(path), path)


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    text = without_fence(text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise FileMistakes(path, [f"is not valid TOML: {_with_hints(text, error)}"]) from None
    except (RecursionError, ValueError):
        raise FileMistakes(path, ["is not valid TOML: a value is too long or nested too deeply"]) from None


def without_fence(text: str) -> str:
    """Text that is copied from a manual or a chat may come with its Markdown fence. Line numbers stay as they are."""
    lines = text.split("\n")
    filled = [number for number, line in enumerate(lines) if line.strip()]
    for number in filled[:1] + filled[-1:]:
        if _FENCE.fullmatch(lines[number]):
            lines[number] = ""
    return "\n".join(lines)


def _with_hints(text: str, error: tomllib.TOMLDecodeError) -> str:
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1 if place else -1]
    # Text from a web page or a word processor has characters that look right and are not.
    lookalikes = [f"that line has {name}" for marks, name in _LOOKALIKES.items() if set(marks) & set(line)]
    message = "; ".join([str(error), *lookalikes[:1]])
    if "\n```" in f"\n{text}":
        line = "```"
    hints = [hint for said, seen, hint in _SYNTAX_HINTS if re.search(said, message) and re.search(seen, line)]
    return "; ".join([message, *hints[:1]])


def _decode(data: bytes, path: Path) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    # Without a mark, UTF-16 shows in the NUL beside the first character.
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        # Where some of the file is UTF-8, another encoding would garble that part.
        if not data.decode("utf-8", "ignore").isascii():
            raise FileMistakes(path, [f"line {line} is not UTF-8, unlike other text in it; save it as UTF-8"]) from None
        text = data.decode("cp1252")
        log.warning("%s: line %d is not UTF-8, so the file is read as Windows-1252", path, line)
        return text
