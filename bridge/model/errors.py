"""Errors whose message is meant for the user, and the helpers that word them."""

import difflib
from collections.abc import Iterable

_QUOTE_LIMIT = 60


class UserError(Exception):
    """Something that the user can put right. The message names the cause, so no traceback is shown."""


class InvalidValue(UserError):
    """A value that the parameter does not take."""


class FileMistakes(UserError):
    """Everything that is wrong with one file."""

    def __init__(self, path: object, mistakes: Iterable[str]) -> None:
        self.mistakes = list(mistakes)
        super().__init__("\n".join(f"{path}: {mistake}" for mistake in self.mistakes))


def quote(value: object) -> str:
    """A user's input, short and on one line, for use in a message."""
    text = ascii(value) if isinstance(value, str) and not value.isprintable() else repr(value)
    return text if len(text) <= _QUOTE_LIMIT else text[:_QUOTE_LIMIT] + "..."


def suggest(word: str, known: Iterable[str], most: int = 12) -> str:
    """A hint to follow "unknown X": the nearest known name, or else the first of them."""
    names = list(known)
    if near := difflib.get_close_matches(word[:_QUOTE_LIMIT].lower(), names, n=1):
        return f"did you mean {near[0]!r}?"
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return f"known are {', '.join(names[:most]) or 'none'}{more}"
