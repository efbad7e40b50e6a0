"""Splitting a device's discovery payload. Home Assistant joins the parts by the device's identifier."""

import zlib

from bridge.homeassistant.discovery import Payload

MIGRATE = {"migrate_discovery": True}
"""Unloads the entities of a topic but keeps their IDs and the user's edits, so that another topic can take them."""


def split(payload: Payload, count: int) -> list[Payload]:
    """An entity's part depends on its key alone, so it stays there when others are added or removed."""
    parts: list[Payload] = [payload | {"components": {}} for _ in range(count)]
    for key, component in payload["components"].items():
        parts[zlib.crc32(key.encode()) % count]["components"][key] = component
    return parts


def halves(payload: Payload) -> list[Payload]:
    components = list(payload["components"].items())
    middle = len(components) // 2
    return [payload | {"components": dict(half)} for half in (components[:middle], components[middle:])]
