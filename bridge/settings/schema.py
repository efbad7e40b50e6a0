"""The keys of the config file and their types. docs/configuration.md describes them."""

from typing import Annotated, Any

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    field_validator,
)

from bridge.model.parameter import Frozen
from bridge.model.profile import Tuning
from bridge.settings.fields import Label, Login, Mac, Text, WakeAddress, Whole, not_bool
from bridge.settings.homeassistant import HomeAssistantSettings as HomeAssistantSettings
from bridge.settings.mqtt import MqttSettings
from bridge.settings.web import WebSettings

ENV_PREFIX = "MONITOR2MQTT_"
# The two forms of `displays`. Pydantic puts these tags into the location of an error.
COUNT, TABLE = "<count>", "<table>"


class DisplaySettings(Frozen):
    id: Whole | None = None
    name: Label | None = None
    area: Label | None = None
    mac: Mac | None = None


def _listed(displays: object) -> object:
    if not isinstance(displays, list) or not all(isinstance(name, str) for name in displays):
        return displays
    if len(set(displays)) < len(displays):
        raise ValueError("names a display twice")
    return {name: {} for name in displays}


Displays = Annotated[
    Annotated[Whole, Field(ge=1, le=1000), Tag(COUNT)] | Annotated[dict[str, DisplaySettings], Tag(TABLE)],
    Discriminator(
        lambda given: TABLE if isinstance(given, dict) else COUNT if isinstance(given, int | float | str) else None,
        custom_error_type="displays_type",
        custom_error_message="should be a count, a list of names, or a table such as displays.left = { id = 1 }",
    ),
    BeforeValidator(_listed),
]


class LinkSettings(Tuning, Login):
    """Of the fields of `Tuning`, only those that the file sets count; the profile has the rest."""

    profile: Text = ""
    port: Text = ""
    displays: Displays | None = None
    dialect: dict[str, Any] = {}
    allow_dangerous: bool = False
    broadcast: bool = False
    mac: Mac | None = None
    """For a link with one display, which then needs no table of its own."""
    wake_address: WakeAddress | None = None

    @field_validator(*Tuning.model_fields, mode="before")
    @classmethod
    def _loosen(cls, value: object, info: ValidationInfo) -> object:
        if info.field_name == "parity" and isinstance(value, str):
            return {"n": "none", "e": "even", "o": "odd"}.get(value.lower(), value.lower())
        return value if info.field_name in ("parity", "read_back") else not_bool(value)


class Settings(Frozen):
    model_config = ConfigDict(hide_input_in_errors=True)

    mqtt: MqttSettings = MqttSettings()
    homeassistant: HomeAssistantSettings = HomeAssistantSettings()
    web: WebSettings | None = None
    links: dict[str, LinkSettings] = {}
    groups: dict[str, list[str]] = {}
