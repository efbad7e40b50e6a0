"""monitor2mqtt: a bridge between professional monitors and MQTT."""

__version__ = "0.1.0"
