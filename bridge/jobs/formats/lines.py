"""What the line-based formats share."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from bridge.model.errors import FileMistakes


class Mistake(Exception):
    """What is wrong with a text. `mistakes_in` adds where the text came from."""


@contextmanager
def mistakes_in(origin: object) -> Iterator[None]:
    try:
        yield
    except Mistake as mistake:
        raise FileMistakes(origin, [str(mistake)]) from None


def numbered_lines(text: str, comment: str | None = None) -> Iterator[tuple[int, str]]:
    """The lines that hold something, trimmed and without their comments, numbered as an editor shows them."""
    for number, line in enumerate(re.split(r"\r\n?|\n", text.lstrip("\ufeff")), 1):
        if content := (line.partition(comment)[0] if comment else line).strip():
            yield number, content
