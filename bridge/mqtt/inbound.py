"""From a topic and a payload to a command."""

import json
import math
from contextlib import suppress
from typing import Any, Literal

from bridge.model.commands import Command, Result
from bridge.model.errors import UserError

MAX_PAYLOAD_BYTES = 64 * 1024
_MAX_KEYS = 500

COMMAND_FILTERS = ("+/set/#", "+/get/#", "+/+/set", "+/+/get")


def command_from(levels: list[str], payload: bytes) -> Command | Result | None:
    """`levels` follow the base topic. A message that makes no sense gives its result; one that is no command, None."""
    target, *rest = levels
    if rest[0] not in ("set", "get"):
        rest.reverse()
    verb: Literal["set", "get"] = "set" if rest[0] == "set" else "get"
    # This is what clearing a retained message sends.
    if verb == "set" and not payload:
        return None
    try:
        if len(rest) > 1:
            return Command(target, verb, {"/".join(rest[1:]): _bare_value(_text(payload))})
        values, transaction = json_object(payload)
        if len(values) > _MAX_KEYS:
            message = f"a command may name up to {_MAX_KEYS} parameters; split it into several"
            return Result(target, transaction=transaction, error="invalid", message=message)
    except UserError as error:
        return Result(target, error="invalid", message=str(error))
    return Command(target, verb, values, transaction)


def json_object(payload: bytes) -> tuple[dict[str, Any], object]:
    """The object, without its transaction, and that. An empty payload is an empty object."""
    expected = 'send a JSON object, such as {"power": "ON"}'
    try:
        found = json.loads(_text(payload).strip() or "{}")
    except json.JSONDecodeError as error:
        raise UserError(f"the payload is not JSON ({error.msg} at character {error.pos + 1}); {expected}") from None
    except (RecursionError, ValueError):
        raise UserError(f"the payload is nested too deeply, or has too long a number; {expected}") from None
    if not isinstance(found, dict):
        raise UserError(f"the payload is not an object; {expected}")
    transaction = found.pop("transaction", None)
    if isinstance(transaction, list | dict) or (isinstance(transaction, float) and not math.isfinite(transaction)):
        raise UserError('transaction should be a text or a number, such as "t1" or 7')
    return found, transaction


def _text(payload: bytes) -> str:
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise UserError(
            f"the payload is larger than the limit of {MAX_PAYLOAD_BYTES // 1024} KiB; send several smaller ones"
        )
    try:
        return payload.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise UserError("the payload is not UTF-8; send it as plain text in that encoding") from None


def _bare_value(text: str) -> object:
    # `echo` and `mosquitto_pub -f` add a line end.
    text = text.rstrip("\r\n")
    if text.lstrip().startswith('"') or text.strip() == "null":
        with suppress(ValueError):
            return json.loads(text)
    if text.lstrip().startswith("{"):
        # Any other object stays text, since a text parameter may hold braces.
        with suppress(ValueError, RecursionError):
            if (found := json.loads(text)).keys() == {"step"}:
                return found
    return text
