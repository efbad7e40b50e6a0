"""The entities of the bridge's own devices: connectivity, version, failed commands and the health of each link."""

import json
from collections.abc import Iterator
from typing import get_args

from bridge.homeassistant.entities import Component
from bridge.homeassistant.naming import BRIDGE, bridge_entity_id, unique_id, words
from bridge.model.commands import ErrorCode

# A result with no failure renders as nothing, which the event entity ignores.
_FAILURE = """\
{% if value_json is defined and value_json.status in ['error', 'partial'] %}\
{% set failed = value_json.get('outcomes', []) | selectattr('error', 'defined') | list %}\
{% set others = failed | selectattr('displays', 'defined') | sum(attribute='displays', start=[]) %}\
{% set first = failed[0] if failed else value_json %}\
{{ {'event_type': first.error, 'display': first.get('display'), 'parameter': first.get('parameter'),\
 'message': first.message, 'displays': (failed | map(attribute='display') | list + others) | unique | list,\
 'transaction': value_json.get('transaction')} | to_json }}\
{% endif %}"""

_DIAGNOSTIC = {"entity_category": "diagnostic"}
_CONNECTIVITY: Component = {"platform": "binary_sensor", "device_class": "connectivity"}
_GAUGE: Component = {"platform": "sensor", "state_class": "measurement"}
_COUNTER: Component = {"platform": "sensor", "state_class": "total_increasing", "enabled_by_default": False}
# By the keys of a link in bridge/health.
_HEALTH: dict[str, Component] = {
    "connected": _CONNECTIVITY | {"payload_on": "True", "payload_off": "False"},
    "displays_online": _GAUGE | {"icon": "mdi:monitor-multiple"},
    "exchanges": _COUNTER | {"icon": "mdi:swap-horizontal"},
    "retries": _COUNTER | {"icon": "mdi:repeat"},
    "timeouts": _COUNTER | {"icon": "mdi:timer-alert-outline"},
    "queue_depth": _GAUGE | {"icon": "mdi:tray-full", "enabled_by_default": False},
}


def bridge_components(links: list[str], base_topic: str, *, first: bool, enable_all: bool) -> dict[str, Component]:
    """The health of these links. The `first` device also has the entities of the bridge as a whole."""
    components = {}
    for parts, config in (*(_overall(base_topic) if first else ()), *_health(links, base_topic)):
        components[unique_id(*parts)] = config | {
            "unique_id": unique_id(base_topic, BRIDGE, *parts),
            "default_entity_id": bridge_entity_id(config["platform"], base_topic, *parts),
            "enabled_by_default": enable_all or config.get("enabled_by_default", True),
        }
    return components


def _overall(base_topic: str) -> Iterator[tuple[tuple[str, ...], Component]]:
    topic = f"{base_topic}/{BRIDGE}"
    # Always available, or it could never say that the bridge is gone.
    state = {"state_topic": f"{topic}/state", "payload_on": "online", "payload_off": "offline", "availability": []}
    yield ("connectivity",), _CONNECTIVITY | state | {"name": "Connectivity"}
    version = {"state_topic": f"{topic}/info", "value_template": "{{ value_json.version }}", "icon": "mdi:tag-outline"}
    yield ("version",), {"platform": "sensor", "name": "Version"} | version | _DIAGNOSTIC
    failure = {"state_topic": f"{base_topic}/+/result", "value_template": _FAILURE, "icon": "mdi:alert-circle-outline"}
    event: Component = {"platform": "event", "name": "Command failed", "event_types": list(get_args(ErrorCode))}
    yield ("command_failed",), event | failure


def _health(links: list[str], base_topic: str) -> Iterator[tuple[tuple[str, ...], Component]]:
    topic = f"{base_topic}/{BRIDGE}"
    for link in links:
        for key, config in _HEALTH.items():
            # After a reload, the health that is retained may not have this link yet.
            template = f"{{{{ value_json.links.get({json.dumps(link)}, {{}}).get('{key}') }}}}"
            reading = {"name": words(f"{link}_{key}"), "state_topic": f"{topic}/health", "value_template": template}
            yield (link, key), config | reading | _DIAGNOSTIC
