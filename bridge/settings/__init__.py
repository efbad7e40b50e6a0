"""The config file: where it is, what it may say, and the site that it describes."""

from bridge.settings.config import SYSTEM_CONFIG, Config, config_from, find_config, load_config, usual_places
from bridge.settings.mqtt import MqttSettings
from bridge.settings.schema import HomeAssistantSettings
from bridge.settings.web import WebSettings

__all__ = [
    "SYSTEM_CONFIG",
    "Config",
    "HomeAssistantSettings",
    "MqttSettings",
    "WebSettings",
    "config_from",
    "find_config",
    "load_config",
    "usual_places",
]
