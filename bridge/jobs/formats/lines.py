"""What the line-based formats share."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bridge.model.errors import FileMistakes
from bridge.model.files import read_text, without_fence

# A zip (.xlsx, .ods), and the container of .xls.
_PACKED = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Mistake(Exception):
    """What is wrong with a text. `mistakes_in` adds where the text came from."""


class NotText(FileMistakes):
    """The file is in some binary format."""


@contextmanager
def mistakes_in(origin: object, advice: str = "") -> Iterator[None]:
    """`advice` is the next step, where it is the same for every mistake."""
    try:
        yield
    except Mistake as mistake:
        raise FileMistakes(origin, [f"{mistake}. {advice}" if advice else str(mistake)]) from None


def read_any_code_page(path: Path, max_bytes: int) -> str:
    """These formats keep their data in ASCII, so a title or a comment in an unknown code page does no harm."""
    data = b""
    # A pipe can be read only once, so it is left to `read_text`.
    with suppress(OSError):
        if path.is_file() and path.stat().st_size <= max_bytes:
            data = path.read_bytes()
    if data.startswith(_PACKED):
        raise NotText(path, ["is a workbook or an archive; save a table as CSV, or unpack the file"])
    try:
        return without_fence(read_text(path, max_bytes))
    except FileMistakes:
        if not data:
            raise
        if b"\0" in data:
            raise NotText(path, ["is not a text file; check that it is the right file"]) from None
        return data.decode("utf-8-sig", "replace").rstrip("\x1a")


def numbered_lines(text: str, comment: str | None = None) -> Iterator[tuple[int, str]]:
    """The lines that hold something, trimmed and without their comments, numbered as an editor shows them."""
    for number, line in enumerate(re.split(r"\r\n?|\n", text.lstrip("\ufeff")), 1):
        if content := (line.partition(comment)[0] if comment else line).strip():
            yield number, content
