"""Snapshots: a monitor's settings as JSON.

Every later release must open every version that was ever written. So keys are only ever added, and a reader
ignores those that it does not know; `version` rises only when an older release would misread the file.
"""

import json
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, ValidationError, field_validator

from bridge.model.errors import FileMistakes, quote
from bridge.model.files import read_text, without_fence
from bridge.model.validation import explain

MAX_BYTES = 256 * 1024
FORMAT: Literal["monitor2mqtt-snapshot"] = "monitor2mqtt-snapshot"
VERSION = 1

# A string is matched first, so that a comma inside one is left alone.
_STRING_OR_TRAILING_COMMA = re.compile(r'("(?:[^"\\]|\\.)*+"?)|,(?=\s*+[}\]])')
_COMMENT_LINE = re.compile(r"^[ \t]*+//.*", re.MULTILINE)
_SAVE_ONE = "`monitor2mqtt snapshot save DISPLAY FILE` writes a snapshot"
_CAUSES = {
    "/#": "a comment must be on a line of its own, and begin with //",
    "'\u2018\u2019\u201c\u201d\u201e": 'names and text need straight double quotes (")',
    "`": "delete the lines with ``` around the snapshot, and any text outside them",
    "\u00a0\u202f": "there is a no-break space; replace it with an ordinary space",
}


class Snapshot(BaseModel):
    format: Literal["monitor2mqtt-snapshot"]
    version: Annotated[int, Field(ge=1)]
    saved: str | None = None
    display: str | None = None
    profile: str | None = None
    protocol: str | None = None
    about: dict[str, Any] = {}
    """What identifies the monitor, such as its model. It is never restored."""
    settings: dict[str, Any]
    """By parameter, in the words that MQTT uses. A null is a setting to leave alone."""
    unread: dict[str, str] = {}
    """The settings that the monitor did not report, and why."""

    @field_validator("about", "unread", mode="before")
    @classmethod
    def _null_is_empty(cls, given: object) -> object:
        return {} if given is None else given

    @field_validator("version")
    @classmethod
    def _known(cls, version: int) -> int:
        if version > VERSION:
            raise ValueError(f"{version} is from a later release, and this one reads up to {VERSION}; please upgrade")
        return version


def read_snapshot(path: Path) -> Snapshot:
    return parse_snapshot(read_text(path, MAX_BYTES), path)


def parse_snapshot(text: str, origin: object) -> Snapshot:
    # Deleting the last line of a list leaves a comma behind. A space in its place keeps the columns of messages right.
    text = _STRING_OR_TRAILING_COMMA.sub(lambda found: found[1] or " ", _COMMENT_LINE.sub("", without_fence(text)))
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats, parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise FileMistakes(origin, [f"is not valid JSON: {_explain_syntax(error)}"]) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        problem = "it holds only null" if document is None else f'it lacks "format": "{FORMAT}"'
        raise FileMistakes(origin, [f"is not a snapshot: {problem}; {_SAVE_ONE}"])
    if document.get("settings") is None:
        raise FileMistakes(origin, [f'has no settings: "settings" is missing or null; {_SAVE_ONE}'])
    try:
        return Snapshot.model_validate(document)
    except ValidationError as error:
        raise FileMistakes(origin, explain(error, Snapshot)) from None


def format_snapshot(snapshot: Snapshot) -> bytes:
    return (snapshot.model_dump_json(indent=2) + "\n").encode()


def _explain_syntax(error: Exception) -> str:
    if not isinstance(error, json.JSONDecodeError):
        return "it is nested too deeply" if isinstance(error, RecursionError) else str(error)
    if not (rest := error.doc[error.pos :].rstrip()):
        return f"it is empty or ends too soon, so it was probably cut short; {_SAVE_ONE}"
    cause = next((cause for marks, cause in _CAUSES.items() if rest[0] in marks), None)
    if not cause and error.msg == "Expecting value":
        cause = 'a value is missing, or is text without its quotes, as ON in place of "ON"'
    elif not cause and error.msg.startswith("Expecting ','"):
        cause = "a comma is missing before this place, probably at the end of the line above"
    return f"line {error.lineno}, column {error.colno}: {cause or error.msg}"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"{quote(key)} is given twice; delete one of the two lines")
        found[key] = value
    return found
