"""One attempt to reach the broker, and the words for each way in which it can fail."""

import errno
import logging
import socket
import ssl
from typing import Any

from paho.mqtt.client import Client, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from bridge.model.errors import UserError
from bridge.mqtt.brokers import Broker, find_brokers
from bridge.settings import MqttSettings
from bridge.settings.certificates import load_certificates

log = logging.getLogger(__name__)

CONNECT_TIMEOUT_S = 3

# OpenSSL's verify codes for a certificate that is sound but made out to another name or address, or out of date.
_WRONG_NAME, _WRONG_DATE = (62, 64), (9, 10)


class BrokerError(UserError):
    """The broker cannot be found or reached."""


def open_client(
    settings: MqttSettings, client_id: str, *, will: tuple[str, str] | None = None, keepalive_s: int = 6
) -> Client:
    """A client that has sent CONNECT. The caller sets its callbacks, runs its loop, and hears the broker's answer."""
    if settings.host:
        host, port, certified_name = settings.host, settings.port, settings.host
    else:
        broker = discover_broker(settings)
        port = broker.port if broker.tls == settings.tls and not broker.guess else settings.port
        host, certified_name = broker.address, broker.hostname
    client = Client(CallbackAPIVersion.VERSION2, client_id, clean_session=True, protocol=MQTTv311)
    client.connect_timeout = CONNECT_TIMEOUT_S
    client.on_socket_open = _send_at_once
    if will:
        client.will_set(*will, qos=1, retain=True)
    if settings.username:
        client.username_pw_set(settings.username, settings.password or None)
    if settings.tls:
        client.tls_set_context(_tls_context(settings, certified_name))
    try:
        client.connect(host, port, keepalive_s)
    except (OSError, ValueError) as error:
        raise BrokerError(f"the broker at {host}:{port} {_failure(error, settings)}") from None
    if client.socket() is None:
        raise BrokerError(f"the broker at {host}:{port} {hang_up(settings)}")
    return client


def discover_broker(settings: MqttSettings) -> Broker:
    """The one broker that mDNS finds."""
    if settings.password and not settings.trust_discovered:
        raise BrokerError("the password is not sent to a discovered broker; set mqtt.host or mqtt.trust_discovered")
    try:
        found = find_brokers()
    except UserError as error:
        raise BrokerError(f"mqtt.host is not set, and {error}") from None
    announced = [broker for broker in found if not broker.guess]
    # A host that offers both plain MQTT and TLS is one broker.
    fitting = [broker for broker in announced if broker.tls == settings.tls]
    candidates = fitting or announced or found
    if not candidates:
        raise BrokerError("no broker announces itself by mDNS (Mosquitto does not, unaided); set mqtt.host")
    if len(candidates) > 1:
        raise BrokerError(f"mDNS finds several brokers: {', '.join(map(str, candidates))}; set mqtt.host to one")
    log.debug("mDNS finds the broker at %s", candidates[0])
    return candidates[0]


def refusal(reason_code: ReasonCode, settings: MqttSettings) -> str:
    """Why the broker answered CONNECT with this code, and what to try."""
    if reason_code == "Not authorized" or reason_code == "Bad user name or password":
        if not settings.username:
            return "the broker wants a login; set mqtt.username, and mqtt.password or mqtt.password_file"
        advice = "check mqtt.username and the password" if settings.password else "no password is set"
        if settings.password and settings.password != settings.password.strip():
            advice += ", which begins or ends with a space"
        return f"the broker refused the login of {settings.username!r}; {advice}"
    if reason_code == "Unsupported protocol version":
        return "the broker refused MQTT 3.1.1; allow that version on its listener"
    return f"the broker refused the connection ({reason_code}); its own log says why"


def hang_up(settings: MqttSettings) -> str:
    """Words for a broker that took the connection and then closed it, or never answered CONNECT."""
    if not settings.tls:
        advice = "if that port speaks TLS set mqtt.tls = true, or else check mqtt.port"
    elif settings.cert_file:
        advice = "check that it trusts mqtt.cert_file, and that this port speaks TLS"
    else:
        advice = "it may want a client certificate (mqtt.cert_file, mqtt.key_file), or this port may not speak TLS"
    return f"did not complete the connection; {advice}"


class _Context(ssl.SSLContext):
    """Checks the certificate against a name of our choice: a discovered broker is dialled by its address."""

    certified_name: str

    def wrap_socket(self, sock: socket.socket, *args: Any, **options: Any) -> ssl.SSLSocket:
        options["server_hostname"] = self.certified_name
        return super().wrap_socket(sock, *args, **options)


def _tls_context(settings: MqttSettings, certified_name: str) -> ssl.SSLContext:
    context = _Context(ssl.PROTOCOL_TLS_CLIENT)
    context.certified_name = certified_name
    if not settings.ca_file:
        context.load_default_certs()
    # Read for each connection, so that a renewed certificate needs no restart.
    for key, mistake in load_certificates(context, settings).items():
        raise BrokerError(f"mqtt.{key}: {mistake}")
    return context


def _send_at_once(_client: Client, _userdata: object, channel: Any) -> None:
    # Nagle's algorithm would hold back a result for 40 ms behind the state sent before it.
    channel.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _failure(error: Exception, settings: MqttSettings) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        if error.verify_code in _WRONG_NAME:
            advice = "set mqtt.host to the name in the certificate"
        elif error.verify_code in _WRONG_DATE:
            advice = "check this machine's clock, and the certificate's dates"
        else:
            advice = "set mqtt.ca_file to the certificate of the CA that signed it"
        return f"has a certificate that is not trusted ({error.verify_message.rstrip('.')}); {advice}"
    if isinstance(error, ssl.SSLError | ConnectionResetError | BrokenPipeError):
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
    return f"cannot be reached: {error}"
