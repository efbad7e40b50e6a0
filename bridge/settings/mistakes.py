"""Gathering every mistake of a config, each under its key. No value is repeated: it may be a password."""

import re
from typing import Any

from pydantic import BaseModel, ValidationError

from bridge.model.errors import quote, suggest
from bridge.settings.mqtt import MqttSettings
from bridge.settings.schema import (
    COUNT,
    TABLE,
    DisplaySettings,
    HomeAssistantSettings,
    LinkSettings,
    Settings,
)
from bridge.settings.web import WebSettings

Key = tuple[str, ...]

# Each kind of table, by the length of its key and its section.
_TABLES: dict[tuple[int, str], type[BaseModel]] = {
    (1, "mqtt"): MqttSettings,
    (1, "homeassistant"): HomeAssistantSettings,
    (1, "web"): WebSettings,
    (2, "links"): LinkSettings,
    (4, "links"): DisplaySettings,
}
_HOMES: dict[str, type[BaseModel]] = {
    "[mqtt]": MqttSettings,
    "[links.NAME]": LinkSettings,
    "[homeassistant]": HomeAssistantSettings,
    "[web]": WebSettings,
}
# What other programs call our keys, where spelling alone would not lead there.
_SYNONYMS = {
    "broker": "host",
    "server": "host",
    "bind": "host",
    "listen": "host",
    "auth_token": "password",
    "token": "password",
    "ssl": "tls",
    "user": "username",
    "device": "port",
    "baud": "baudrate",
    "speed": "baudrate",
    "retries": "attempts",
    "model": "profile",
    "protocol": "profile",
}
# Keys that other tables have. In [web] they are not misplaced, so pointing to those tables would mislead.
_NOT_IN_WEB = {
    "enabled": "the console is on whenever the config has a [web] table",
    "username": "the console asks only for a password",
    "tls": "for HTTPS, put the console behind a reverse proxy",
}
_WORDING = {
    "string_type": "should be text: put it in quotes",
    "path_type": "should be a path, in quotes",
    "int_parsing": "should be a whole number",
    "int_type": "should be a whole number",
    "int_from_float": "should be a whole number",
    "float_parsing": "should be a number, with a point for decimals and no unit",
    "float_type": "should be a number",
    "bool_parsing": "should be true or false",
    "bool_type": "should be true or false",
    "list_type": 'should be a list of names, such as ["wall_1", "wall_2"]',
}
_EXAMPLES = {(1, "links"): "[links.NAME]", (4, "links"): "{ id = 1 }"}


class Mistakes:
    def __init__(self) -> None:
        self._found: list[tuple[Key, str]] = []
        self.variables: dict[Key, str] = {}
        """The environment variable that set a key, which is then the place to put it right."""

    def add(self, key: Key, message: str) -> None:
        if (key, message) not in self._found:
            self._found.append((key, message))

    def at(self, key: Key) -> bool:
        """Whether this key, or one below it, is already known to be wrong."""
        return any(found[: len(key)] == key for found, _ in self._found)

    def lines(self) -> list[str]:
        return [f"{self.variables.get(key) or dotted(key)}: {message}" for key, message in self._found]


def dotted(key: Key) -> str:
    return ".".join(part if re.fullmatch(r"[A-Za-z0-9_-]{1,64}", part) else quote(part) for part in key)


def validate(data: dict[str, Any], mistakes: Mistakes) -> Settings:
    """The settings without the keys that are wrong, so that the rest can still be checked. Changes `data`."""
    for name in [name for name in data if name not in Settings.model_fields]:
        mistakes.add((name,), _unknown(name, Settings))
        del data[name]
    while True:
        try:
            return Settings.model_validate(data)
        except ValidationError as error:
            for found in error.errors(include_input=False):
                key = _key(found["loc"])
                mistakes.add(key, _word(key, found["type"], found["msg"]))
                _drop(data, key)


def _key(location: tuple[int | str, ...]) -> Key:
    # A number is a place in a list, which is dropped whole.
    key = tuple(part for part in location if isinstance(part, str))
    return key[:3] + key[4:] if key[2:4] in (("displays", COUNT), ("displays", TABLE)) else key


def _word(key: Key, kind: str, message: str) -> str:
    if kind == "extra_forbidden":
        return _unknown(key[-1], _TABLES[len(key) - 1, key[0]])
    if kind in ("dict_type", "model_type"):
        return f"should be a table, such as {_EXAMPLES.get((len(key), key[0]), f'[{dotted(key)}]')}"
    if kind == "list_type" and key == ("web", "allowed_hosts"):
        return 'should be a list of names, such as ["wall.example.org"]'
    plain = message.removeprefix("Value error, ").replace("Input should", "should").replace("String should", "should")
    return _WORDING.get(kind, plain)


def _unknown(name: str, table: type[BaseModel]) -> str:
    if table is WebSettings and name in _NOT_IN_WEB:
        return f"unknown key; {_NOT_IN_WEB[name]}"
    if _SYNONYMS.get(name.lower()) in table.model_fields:
        return f"unknown key; did you mean {_SYNONYMS[name.lower()]!r}?"
    if homes := [home for home, model in _HOMES.items() if model is not table and name in model.model_fields]:
        return f"unknown key here; it belongs under {' or '.join(homes)}"
    return f"unknown key; {suggest(name, table.model_fields, most=24)}"


def _drop(table: dict[str, Any], key: Key) -> None:
    below = table.get(key[0])
    if len(key) > 1 and isinstance(below, dict):
        _drop(below, key[1:])
    else:
        table.pop(key[0], None)
