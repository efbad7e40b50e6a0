"""Settings from variables such as MONITOR2MQTT_MQTT__PASSWORD, laid over those of the file."""

import os
from typing import Any

from pydantic import create_model

from bridge.model.errors import quote, suggest
from bridge.settings.mistakes import Key, Mistakes
from bridge.settings.names import slug
from bridge.settings.schema import ENV_PREFIX, Settings

_RIVALS = {"password": "password_file", "password_file": "password"}


def is_add_on() -> bool:
    """Home Assistant's Supervisor sets this variable in each add-on that it starts."""
    return bool(os.environ.get("SUPERVISOR_TOKEN"))


def environment_has_links() -> bool:
    return any(name.upper().startswith(f"{ENV_PREFIX}LINKS__") and value for name, value in os.environ.items())


def overlay_environment(data: dict[str, Any], mistakes: Mistakes) -> None:
    tables = tuple(ENV_PREFIX + name.upper() for name in Settings.model_fields)
    if not any(name.upper().startswith(tables) for name in os.environ):
        return
    # Imported only now, since it takes a third of a short command's time.
    from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsError

    fields: dict[str, Any] = {name: (each.annotation, None) for name, each in Settings.model_fields.items()}
    model = create_model("Variables", __base__=BaseSettings, **fields)
    try:
        overrides = EnvSettingsSource(model, env_prefix=ENV_PREFIX, env_nested_delimiter="__", env_ignore_empty=True)()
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
        if above == ("links",) and name not in table and not _is_whole_link(value):
            mistakes.variables[key] = variable
            link = variable if isinstance(value, dict) else f"{ENV_PREFIX}LINKS__NAME"
            advice = f"a new link needs both {link}__PROFILE and {link}__PORT"
            if spellings:
                advice = f"the file has no link {quote(name)}, and {advice}; {suggest(name, spellings.values())}"
            mistakes.add(key, advice)
        elif not isinstance(value, dict):
            if name in _RIVALS and _RIVALS[name] not in overrides:
                table.pop(_RIVALS[name], None)
            table[name] = value
            mistakes.variables[key] = variable
        elif isinstance(table.setdefault(name, {}), dict):
            _overlay(table[name], value, key, mistakes)


def _is_whole_link(keys: object) -> bool:
    """Anything less is more likely a misspelt name than a new link."""
    return isinstance(keys, dict) and {"profile", "port"} <= keys.keys()
