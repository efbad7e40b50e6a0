"""Pydantic's findings, in words for the person who wrote the file."""

from collections.abc import Iterator

from pydantic import BaseModel, ValidationError

from bridge.model.errors import suggest


def explain(error: ValidationError, model: type[BaseModel], depth: int = 1) -> Iterator[str]:
    """One line for each mistake, under its key to that depth. The value is never repeated: it may be a password."""
    seen = set()
    for found in error.errors(include_input=False):
        key = ".".join(map(str, found["loc"][:depth]))
        # A union reports once for each of its members.
        if key in seen:
            continue
        seen.add(key)
        if found["type"] == "extra_forbidden" and len(found["loc"]) == 1:
            yield f"unknown key {key!r}; {suggest(key, model.model_fields)}"
        elif found["type"] == "missing":
            yield f"{'.'.join(map(str, found['loc']))} is missing"
        else:
            message = found["msg"].removeprefix("Value error, ").replace("Input should", "should")
            yield f"{key}: {message}" if key else message
