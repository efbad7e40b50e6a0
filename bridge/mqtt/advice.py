"""What to tell the user when the broker cannot be reached, or refuses something."""

import errno
import socket
import ssl

from paho.mqtt.client import WebsocketConnectionError
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from bridge.model.errors import quote
from bridge.settings import MqttSettings
from bridge.transports.causes import why_failed

NO_RETAIN = (
    "does not allow retained messages; allow them (in Mosquitto: `retain_available true`), or set mqtt.retain = false"
)
LOST = "it may have restarted, or the network failed; its own log may say more"

# OpenSSL's verify codes for a certificate that is sound but made out to another name or address, or out of date.
_WRONG_NAME, _WRONG_DATE = (62, 64), (9, 10)
# By paho's names for the reason codes of MQTT 5.
_NEXT_STEPS = {
    "Session taken over": "another client uses the same client ID, so give each its own mqtt.client_id",
    "Client identifier not valid": "set mqtt.client_id to an ID that it accepts, or lower mqtt.keepalive_s",
    "Not authorized": "check its ACL",
    "Packet too large": "raise its limit on the packet size",
    "Keep alive timeout": "check the network, or raise mqtt.keepalive_s",
    "Retain not supported": "set mqtt.retain = false",
    "Use another server": "set mqtt.host to that server",
    "Server moved": "set mqtt.host to its new address",
}


def in_words(reason: ReasonCode, properties: Properties | None = None) -> str:
    """A reason code, the broker's own explanation if it gave one, and what to do about it."""
    said = [getattr(properties, name, None) for name in ("ReasonString", "ServerReference")]
    words = " ".join([str(reason), *(f"({quote(each)})" for each in said if each)])
    return f"{words}; {_NEXT_STEPS.get(str(reason), 'its own log may say more')}"


def is_login_refusal(reason: ReasonCode) -> bool:
    return str(reason) in ("Not authorized", "Bad user name or password")


def refusal(reason: ReasonCode, properties: Properties | None, settings: MqttSettings) -> str:
    """Why the broker answered CONNECT with this code, and what to try."""
    if is_login_refusal(reason):
        if not settings.username:
            return "the broker wants a login; set mqtt.username, and mqtt.password or mqtt.password_file"
        advice = "check mqtt.username and the password" if settings.password else "no password is set"
        if settings.password and settings.password != settings.password.strip():
            advice += ", which begins or ends with a space"
        return f"the broker refused the login of {settings.username!r} ({reason}); {advice}"
    if reason == "Unsupported protocol version":
        if settings.protocol == "auto":
            return "the broker refused both MQTT 5 and MQTT 3.1.1; allow one of them on its listener"
        return f'the broker refused MQTT {settings.protocol}; set mqtt.protocol = "auto"'
    return f"the broker refused the connection: {in_words(reason, properties)}"


def hang_up(settings: MqttSettings) -> str:
    """For a broker that took the connection and then closed it, or never answered CONNECT."""
    if not settings.tls:
        advice = "if that port speaks TLS set mqtt.tls = true, or else check mqtt.port"
    elif settings.cert_file:
        advice = "check that it trusts mqtt.cert_file, and that this port speaks TLS"
    else:
        advice = "it may want a client certificate (mqtt.cert_file, mqtt.key_file), or this port may not speak TLS"
    if settings.transport == "tcp":
        advice += '. A port for WebSockets needs mqtt.transport = "websockets"'
    if settings.protocol == "5":
        advice += '. A broker without MQTT 5 needs mqtt.protocol = "auto"'
    return f"did not complete the connection; {advice}"


def network_failure(error: Exception, settings: MqttSettings) -> str:
    """Follows "the broker at HOST:PORT"."""
    if isinstance(error, ssl.SSLCertVerificationError):
        if error.verify_code in _WRONG_NAME:
            advice = "set mqtt.host to the name in the certificate"
        elif error.verify_code in _WRONG_DATE:
            advice = "check this machine's clock, and the certificate's dates"
        else:
            advice = "set mqtt.ca_file to the certificate of the CA that signed it"
        return f"has a certificate that is not trusted ({error.verify_message.rstrip('.')}); {advice}"
    if isinstance(error, WebsocketConnectionError):
        return (
            f"did not accept a WebSocket at {quote(settings.websocket_path.partition('?')[0])}; "
            "check mqtt.websocket_path and mqtt.tls, and that mqtt.port is its port for WebSockets"
        )
    if isinstance(error, ssl.SSLError | ConnectionResetError | ConnectionAbortedError | BrokenPipeError):
        return hang_up(settings)
    if isinstance(error, socket.gaierror | ValueError):
        return "has a name that cannot be resolved; check mqtt.host, or give the IP address"
    if isinstance(error, ConnectionRefusedError):
        return (
            "refused the connection; check mqtt.port, and that the broker is running "
            "(Mosquitto 2 serves other machines only with a `listener` line)"
        )
    if isinstance(error, TimeoutError) or getattr(error, "errno", None) in (errno.EHOSTUNREACH, errno.ENETUNREACH):
        return "does not answer; check mqtt.host, the network and any firewall"
    return f"cannot be reached: {why_failed(error)}"
