"""Snapshots: a monitor's settings as JSON.

Every later release must open every version that was ever written. So keys are only ever added, and a reader
ignores those that it does not know; `version` rises only when an older release would misread the file.
"""

import json
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, ValidationError, field_validator

from bridge.model.errors import FileMistakes, quote
from bridge.model.files import read_text
from bridge.model.validation import explain

MAX_BYTES = 256 * 1024
FORMAT: Literal["monitor2mqtt-snapshot"] = "monitor2mqtt-snapshot"
VERSION = 1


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
    """By parameter, in the words that MQTT uses."""
    unread: dict[str, str] = {}
    """The settings that the monitor did not report, and why."""

    @field_validator("version")
    @classmethod
    def _known(cls, version: int) -> int:
        if version > VERSION:
            raise ValueError(f"{version} is from a later release, and this one reads up to {VERSION}; please upgrade")
        return version


def read_snapshot(path: Path) -> Snapshot:
    return parse_snapshot(read_text(path, MAX_BYTES), path)


def parse_snapshot(text: str, origin: object) -> Snapshot:
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats, parse_constant=str)
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise FileMistakes(origin, [f"is not valid JSON: {cause}"]) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise FileMistakes(origin, [f'is not a snapshot: it lacks "format": "{FORMAT}"'])
    try:
        return Snapshot.model_validate(document)
    except ValidationError as error:
        raise FileMistakes(origin, explain(error, Snapshot)) from None


def format_snapshot(snapshot: Snapshot) -> bytes:
    return (snapshot.model_dump_json(indent=2) + "\n").encode()


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"{quote(key)} is given twice")
        found[key] = value
    return found
