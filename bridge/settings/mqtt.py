"""The `[mqtt]` table of the config."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from bridge.settings.fields import File, Host, Label, Login, Port, Topic, Whole

MQTT_PORT, MQTT_TLS_PORT = 1883, 8883


def _version(given: object) -> object:
    """People write `protocol = 5` without quotes."""
    return "5" if given in (5, "5.0") else given


def _url_path(path: str) -> str:
    if not re.fullmatch(r"/[!-~]*", path):
        raise ValueError('should be the path of a URL, such as "/mqtt": it starts with /, and has no spaces')
    return path


class MqttSettings(Login):
    host: Host | None = None
    port: Port = MQTT_PORT
    base_topic: Topic = "monitor2mqtt"
    tls: bool = False
    ca_file: File | None = None
    cert_file: File | None = None
    key_file: File | None = None
    trust_discovered: bool = False
    """The password may go to a broker that mDNS found."""
    protocol: Annotated[Literal["auto", "5", "3.1.1"], BeforeValidator(_version)] = "auto"
    keepalive_s: Annotated[Whole, Field(ge=1, le=65535)] = 30
    client_id: Label | None = None
    retain: bool = True
    transport: Literal["tcp", "websockets"] = "tcp"
    websocket_path: Annotated[str, Field(max_length=4096), AfterValidator(_url_path)] = "/mqtt"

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
