"""Settings from variables such as MONITOR2MQTT_MQTT__PASSWORD, laid over those of the file."""

from typing import Any

from pydantic_settings import EnvSettingsSource, SettingsError

from bridge.model.errors import quote, suggest
from bridge.settings.mistakes import Key, Mistakes
from bridge.settings.names import slug
from bridge.settings.schema import ENV_PREFIX, Settings

_RIVALS = {"password": "password_file", "password_file": "password"}


def overlay_environment(data: dict[str, Any], mistakes: Mistakes) -> None:
    try:
        overrides = EnvSettingsSource(Settings)()
    except SettingsError:
        mistakes.add(("environment",), f"a variable names a whole table; name one key, as in {ENV_PREFIX}MQTT__HOST")
    else:
        _overlay(data, overrides, (), mistakes)


def _overlay(table: dict[str, Any], overrides: dict[str, Any], above: Key, mistakes: Mistakes) -> None:
    # A variable's name has no letter case and no hyphen, but a link's may have.
    spellings = {slug(name): name for name in table}
    for folded, value in overrides.items():
        name = spellings.get(slug(folded), folded)
        key = (*above, name)
        variable = ENV_PREFIX + "__".join(slug(part) for part in key).upper()
        if above == ("links",) and name not in table:
            mistakes.variables[key] = variable
            mistakes.add(key, f"the file has no link {quote(name)}; {suggest(name, table)}")
        elif not isinstance(value, dict):
            if name in _RIVALS and _RIVALS[name] not in overrides:
                table.pop(_RIVALS[name], None)
            table[name] = value
            mistakes.variables[key] = variable
        elif isinstance(table.setdefault(name, {}), dict):
            _overlay(table[name], value, key, mistakes)
