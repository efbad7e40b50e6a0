"""The `[mqtt]` table of the config."""

from pydantic import model_validator

from bridge.settings.fields import File, Host, Login, Port, Topic

MQTT_PORT, MQTT_TLS_PORT = 1883, 8883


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
