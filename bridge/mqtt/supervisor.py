"""The broker and its login from Home Assistant's Supervisor, for a bridge that runs as an add-on."""

import http.client
import os
from contextlib import closing
from urllib.parse import urlsplit

from pydantic import BaseModel, Field, ValidationError

from bridge.model.errors import UserError
from bridge.settings import MqttSettings
from bridge.settings.fields import Host, Port

_API = "http://supervisor"
_TIMEOUT_S = 5
_MAX_ANSWER_BYTES = 64 * 1024
_OTHER_BROKER = "name a broker as host under [mqtt] in the config"
_REFUSALS = {
    # Also the answer for a moment at each start of the Mosquitto add-on.
    400: f"Home Assistant has no broker yet; install and start its Mosquitto broker add-on, or {_OTHER_BROKER}",
    401: "the Supervisor does not accept the add-on's token; restart the add-on",
    403: f"the Supervisor does not let this add-on ask for the broker; reinstall the add-on, or {_OTHER_BROKER}",
}


class _Service(BaseModel):
    host: Host
    port: Port
    ssl: bool = False
    username: str | None = None
    password: str | None = Field(default=None, repr=False)


class _Answer(BaseModel):
    data: _Service


def with_supervisors_broker(settings: MqttSettings) -> MqttSettings:
    """The same settings, with the address and login that the Supervisor gives now. Raises `UserError`."""
    status, body = _get("/services/mqtt")
    if status != 200:
        raise UserError(_REFUSALS.get(status, f"the Supervisor answered with HTTP status {status}; see its log"))
    try:
        found = _Answer.model_validate_json(body).data
    except ValidationError:
        # Pydantic's message would repeat the answer, and the password with it.
        raise UserError(f"the Supervisor's answer does not describe a broker; {_OTHER_BROKER}") from None
    return settings.model_copy(update=found.model_dump(exclude={"ssl"}) | {"tls": found.ssl, "transport": "tcp"})


def _get(path: str) -> tuple[int, bytes]:
    """Not with urllib, which would hand the token to a proxy from the environment, or to a redirect's target."""
    address = os.environ.get("SUPERVISOR_API") or _API
    try:
        url = urlsplit(address if "//" in address else f"//{address}")
        with closing(http.client.HTTPConnection(url.netloc, timeout=_TIMEOUT_S)) as connection:
            token = os.environ["SUPERVISOR_TOKEN"].strip()
            connection.request("GET", url.path.rstrip("/") + path, headers={"Authorization": f"Bearer {token}"})
            response = connection.getresponse()
            return response.status, response.read(_MAX_ANSWER_BYTES)
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = getattr(error, "strerror", None) or type(error).__name__
        raise UserError(
            f"the Supervisor at {address} does not answer ({cause}); wait while it restarts, or {_OTHER_BROKER}"
        ) from None
