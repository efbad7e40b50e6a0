"""Making a result smaller, for a broker that would not take it whole."""

import json
from typing import Any

from bridge.mqtt.connection import encode

Json = dict[str, Any]

_NOTE_BYTES = 250


def fold(result: Json) -> Json:
    """Outcomes that differ only in their display become one, which lists them all under `displays`."""
    groups: dict[str, list[Json]] = {}
    for outcome in result["outcomes"]:
        groups.setdefault(json.dumps(outcome | {"display": ""}), []).append(outcome)
    outcomes = [
        group[0] | {"displays": [each["display"] for each in group]} if len(group) > 1 else group[0]
        for group in groups.values()
    ]
    return result | {"outcomes": outcomes, "folded": True}


def shorten(folded: Json, most_bytes: int) -> Json:
    """Keeps as many outcomes as fit, failures first, and says how many were left out."""
    outcomes = sorted(folded["outcomes"], key=lambda outcome: "error" not in outcome)
    room = most_bytes - len(encode(folded | {"outcomes": []})) - _NOTE_BYTES
    kept: list[Json] = []
    for outcome in outcomes:
        if not kept and len(encode(outcome)) >= room:
            # The first failure is what Home Assistant's event shows, so at least one display's is kept.
            outcome = {key: _clip(value) for key, value in outcome.items() if key != "displays"}
        room -= len(encode(outcome)) + 1
        if room < 0:
            break
        kept.append(outcome)
    omitted, failures = _count(outcomes) - _count(kept), _count(outcomes, "error") - _count(kept, "error")
    message = (
        f"{omitted} outcomes, {failures} of them failures, were left out because the result is too large for the "
        "broker; address fewer displays or parameters at once"
    )
    return folded | {"outcomes": kept, "omitted": omitted, "message": message}


def _count(outcomes: list[Json], having: str = "display") -> int:
    return sum(len(outcome.get("displays", "1")) for outcome in outcomes if having in outcome)


def _clip(value: object) -> object:
    return value[:100] if isinstance(value, str) else value
