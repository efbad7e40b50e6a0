"""The `[homeassistant]` table of the config."""

from typing import Literal

from bridge.model.parameter import Frozen
from bridge.settings.fields import Topic


class HomeAssistantSettings(Frozen):
    enabled: bool = True
    discovery_prefix: Topic = "homeassistant"
    enable_all: bool = False
    entities: Literal["all", "common"] = "all"
    """With "common", entities that would start disabled are not announced at all."""
