"""Wording for the terminal: the time left, and a config's keys as the flags of a user who has no config yet."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from bridge.model.errors import FileMistakes, UserError

_KEY = re.compile(r"(?<![\w./-])(?P<set>set )?(?P<key>mqtt\.[a-z_]+|links\.[\w-]+\.[a-z_]+)(?![\w-]|\.\w)(?: = true)?")


def minutes(seconds: float) -> str:
    """As in 1:05."""
    return "{}:{:02}".format(*divmod(math.ceil(seconds), 60))


def in_flags(message: str, flags: Mapping[str, str]) -> str:
    """`flags` gives the words for each key, as `mqtt.host` or `links.*.port`. Other keys are left as they are."""

    def reword(match: re.Match[str]) -> str:
        flag = flags.get(re.sub(r"^links\.[\w-]+", "links.*", match["key"]))
        return match[0] if flag is None else f"give {flag}" if match["set"] else flag

    return re.sub(r"(give --[\w-]+) to ", r"\1 with ", _KEY.sub(reword, message))


@contextmanager
def naming_flags(flags: Mapping[str, str], phrases: Mapping[str, str]) -> Iterator[None]:
    """Reword the errors that are raised within. `phrases` are replaced as they stand, before any key is."""
    try:
        yield
    except UserError as error:
        # A config that is not in a file yet is called "config" in its mistakes.
        unwritten = isinstance(error, FileMistakes) and str(error).startswith("config: ")
        message = "\n".join(error.mistakes) if isinstance(error, FileMistakes) and unwritten else str(error)
        for phrase, words in phrases.items():
            message = message.replace(phrase, words)
        raise UserError(in_flags(message, flags)) from None
