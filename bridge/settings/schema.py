"""The keys of the config file and their types. docs/configuration.md describes them."""

import ipaddress
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, PydanticBaseSettingsSource, SettingsConfigDict

from bridge.model.parameter import Frozen
from bridge.model.profile import Tuning

ENV_PREFIX = "MONITOR2MQTT_"
MQTT_PORT, MQTT_TLS_PORT = 1883, 8883
# The two forms of `displays`. Pydantic puts these tags into the location of an error.
COUNT, TABLE = "<count>", "<table>"


def _one_line(text: str) -> str:
    if re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", text):
        raise ValueError("holds a line break, a control character or bytes that are not text")
    return text


def _topic(topic: str) -> str:
    levels = topic.split("/")
    if not topic.isprintable() or topic.startswith("$") or re.search("[+#]", topic):
        raise ValueError("does not fit a topic: leave out +, #, control characters and a leading $")
    if not all(level and level == level.strip() for level in levels):
        raise ValueError("does not fit a topic: it cannot be empty, nor have a / or a space at either end, nor //")
    return topic


def _host(host: str) -> str:
    host = host.strip()
    try:
        ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        if not re.fullmatch(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?", host):
            raise ValueError(
                'should be only a name or an address, such as "broker.local"; '
                "port, tls, username and password are keys of their own"
            ) from None
    return host.strip("[]")


def _not_bool(value: object) -> object:
    """Pydantic would take `true` for 1."""
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


Text = Annotated[str, Field(max_length=4096), AfterValidator(_one_line)]
Label = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_one_line)]
Topic = Annotated[str, Field(max_length=200), AfterValidator(_topic)]
Whole = Annotated[int, BeforeValidator(_not_bool)]
File = Annotated[Path, BeforeValidator(lambda value: _one_line(value) if isinstance(value, str) else value)]


class Login(Frozen):
    username: Text | None = None
    password: Text | None = Field(default=None, repr=False)
    """In a loaded config, the password from whichever source gave it."""
    password_file: File | None = None


class MqttSettings(Login):
    host: Annotated[str, AfterValidator(_host)] | None = None
    port: Annotated[Whole, Field(ge=1, le=65535)] = MQTT_PORT
    base_topic: Topic = "monitor2mqtt"
    tls: bool = False
    ca_file: File | None = None
    cert_file: File | None = None
    key_file: File | None = None
    trust_discovered: bool = False
    """The password may go to a broker that mDNS found."""

    @model_validator(mode="before")
    @classmethod
    def _imply_tls(cls, table: object) -> object:
        if isinstance(table, dict) and (table.get("ca_file") or table.get("cert_file")):
            return {"tls": True} | table
        return table

    @model_validator(mode="after")
    def _imply_port(self) -> "MqttSettings":
        if self.tls and "port" not in self.model_fields_set:
            object.__setattr__(self, "port", MQTT_TLS_PORT)
        return self


class HomeAssistantSettings(Frozen):
    enabled: bool = True
    discovery_prefix: Topic = "homeassistant"
    enable_all: bool = False


class DisplaySettings(Frozen):
    id: Whole | None = None
    name: Label | None = None
    area: Label | None = None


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

    @field_validator(*Tuning.model_fields, mode="before")
    @classmethod
    def _loosen(cls, value: object, info: ValidationInfo) -> object:
        if info.field_name == "parity" and isinstance(value, str):
            return {"n": "none", "e": "even", "o": "odd"}.get(value.lower(), value.lower())
        return value if info.field_name in ("parity", "read_back") else _not_bool(value)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix=ENV_PREFIX,
        env_nested_delimiter="__",
        env_ignore_empty=True,
        extra="forbid",
        frozen=True,
        hide_input_in_errors=True,
    )

    mqtt: MqttSettings = MqttSettings()
    homeassistant: HomeAssistantSettings = HomeAssistantSettings()
    links: dict[str, LinkSettings] = {}
    groups: dict[str, list[str]] = {}

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        # The environment is laid over the file beforehand: merged here, it would give `Lobby` a twin `lobby`.
        return (init_settings,)
