"""The states of a display's lifecycle, and the sensor that shows them."""

from enum import StrEnum

from bridge.model.parameter import Parameter


class Status(StrEnum):
    UNREACHABLE = "unreachable"
    STANDBY = "standby"
    STARTING = "starting"
    ON = "on"
    NO_SIGNAL = "no signal"
    STOPPING = "stopping"
    BUSY = "busy"


STATUS = Parameter.model_validate(
    {
        "name": "status",
        "kind": "sensor",
        "code": "",
        "options": {status.value: code for code, status in enumerate(Status)},
        "category": "diagnostic",
        "standby": True,
        "icon": "mdi:list-status",
    }
)
"""Every display has this sensor, unless its profile has a parameter of the same name. No request reads it."""
