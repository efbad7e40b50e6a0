"""One attempt to reach the broker: finding it, and agreeing on a version of MQTT."""

import logging
import os
import socket
import ssl
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar, cast

from paho.mqtt.client import Client, MQTTv5, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from bridge.model.errors import UserError
from bridge.mqtt.advice import NO_RETAIN, hang_up, is_login_refusal, network_failure, refusal
from bridge.mqtt.brokers import Broker, find_brokers
from bridge.mqtt.session import Session
from bridge.mqtt.stream import MAX_PACKET_BYTES, StreamContext
from bridge.settings import MqttSettings
from bridge.settings.certificates import load_certificates
from bridge.settings.environment import is_add_on

log = logging.getLogger(__name__)

T = TypeVar("T")

CONNECT_TIMEOUT_S = 3
_ANSWER_S = 5
# What a broker may answer to a CONNECT that it cannot parse.
_NOT_UNDERSTOOD = (
    "Unsupported protocol version",
    "Malformed packet",
    "Protocol error",
    "Unspecified error",
    "Implementation specific error",
)


class BrokerError(UserError):
    """The broker cannot be found or reached."""


class Unreachable(BrokerError):
    """There is no network connection to this address."""


class Refused(BrokerError):
    """The broker is there, and does not accept the connection."""


class LoginRefused(Refused):
    """The broker answered CONNECT with a refusal that is about the login."""


class NoRetain(Refused):
    """The broker refuses a retained last will."""


class Will(NamedTuple):
    topic: str
    payload: str


@dataclass(frozen=True)
class _Attempt:
    settings: MqttSettings
    client_id: str
    host: str
    port: int
    certified_name: str
    mqtt5: bool
    will: Will | None = None
    retain_will: bool = False


def new_client_id(settings: MqttSettings) -> str:
    """An ID that no other client has, since a broker disconnects the older of two clients with one ID.

    Without `client_id` it has 23 characters, the most that MQTT obliges a broker to accept.
    """
    return f"{settings.client_id or 'monitor2mqtt'}-{os.urandom(5).hex()}"


def connect(settings: MqttSettings, client_id: str, will: Will | None = None) -> Session:
    """A session that the broker has accepted. Only the service has a will, and it also limits incoming packets."""
    return _at_any_address(
        settings, client_id, lambda attempt: _negotiate(replace(attempt, will=will, retain_will=settings.retain))
    )


def open_client(settings: MqttSettings, client_id: str) -> Client:
    """A plain paho client that has sent CONNECT. The caller sets its callbacks and runs its loop."""
    return _at_any_address(settings, client_id, lambda attempt: _dial(replace(attempt, mqtt5=settings.protocol == "5")))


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
        raise BrokerError("no broker announces itself by mDNS (Mosquitto does not by default); set mqtt.host")
    if len(candidates) > 1:
        raise BrokerError(f"mDNS finds several brokers: {', '.join(map(str, candidates))}; set mqtt.host to one")
    log.debug("mDNS finds the broker at %s", candidates[0])
    return candidates[0]


def _at_any_address(settings: MqttSettings, client_id: str, action: Callable[[_Attempt], T]) -> T:
    if not settings.host and is_add_on():
        return _at_supervisors_broker(settings, client_id, action)
    if settings.host:
        hosts, port, certified_name = [settings.host], settings.port, settings.host
    else:
        broker = discover_broker(settings)
        as_announced = broker.tls == settings.tls and not broker.guess and settings.transport == "tcp"
        port = broker.port if as_announced else settings.port
        hosts, certified_name = [broker.address, *broker.other_addresses], broker.hostname
    failures: list[BrokerError] = []
    for host in hosts:
        try:
            return action(_Attempt(settings, client_id, host, port, certified_name, settings.protocol != "3.1.1"))
        except BrokerError as error:
            failures.append(error)
    # An address that answered says more about the cause than one that did not.
    raise min(failures, key=lambda error: isinstance(error, Unreachable))


def _at_supervisors_broker(settings: MqttSettings, client_id: str, action: Callable[[_Attempt], T]) -> T:
    """The Supervisor is asked for each attempt, since the broker's add-on may have a new password at any time."""
    from bridge.mqtt.supervisor import with_supervisors_broker

    try:
        given = with_supervisors_broker(settings)
    except UserError as error:
        raise BrokerError(str(error)) from None
    try:
        return _at_any_address(given, client_id, action)
    except (Unreachable, LoginRefused) as error:
        # The usual advice names keys of [mqtt], which this config does not have.
        cause = str(error).partition("; ")[0]
        raise type(error)(f"{cause}; start or restart the Mosquitto broker add-on, and see its log") from None


def _negotiate(attempt: _Attempt) -> Session:
    settings = attempt.settings
    session = Session(_dial(attempt, own_loop=True))
    session.wait(lambda: session.answer is not None, _ANSWER_S)
    answer = session.answer
    if answer is not None and not answer.is_failure:
        return session
    session.drop()
    if str(answer) == "Retain not supported" and attempt.retain_will:
        return _negotiate(replace(attempt, retain_will=False))
    if attempt.mqtt5 and settings.protocol == "auto" and (answer is None or str(answer) in _NOT_UNDERSTOOD):
        log.debug("the broker at %s does not accept MQTT 5; trying 3.1.1", session.address)
        return _negotiate(replace(attempt, mqtt5=False))
    if answer is not None:
        raise (LoginRefused if is_login_refusal(answer) else Refused)(refusal(answer, session.announced, settings))
    if attempt.will and attempt.retain_will and not attempt.mqtt5 and _accepts(replace(attempt, retain_will=False)):
        # MQTT 3.1.1 has no code for this. The broker may instead have just come up, so the bridge does not go on
        # without retained messages by itself.
        raise NoRetain(f"the broker at {session.address} {NO_RETAIN}")
    raise Refused(f"the broker at {session.address} {hang_up(settings)}")


def _accepts(attempt: _Attempt) -> bool:
    with suppress(BrokerError), closing(_negotiate(attempt)):
        return True
    return False


def _dial(attempt: _Attempt, *, own_loop: bool = False) -> Client:
    settings = attempt.settings
    client = Client(
        CallbackAPIVersion.VERSION2,
        attempt.client_id,
        protocol=MQTTv5 if attempt.mqtt5 else MQTTv311,
        transport=settings.transport,
        reconnect_on_failure=not own_loop,
    )
    client.connect_timeout = CONNECT_TIMEOUT_S
    client.on_socket_open = _send_at_once
    client.ws_set_options(settings.websocket_path)
    if attempt.will:
        client.will_set(*attempt.will, retain=attempt.retain_will)
    if settings.username:
        client.username_pw_set(settings.username, settings.password or None)
    tls = _tls_context(settings, attempt.certified_name) if settings.tls else None
    if own_loop and settings.transport == "tcp":
        client.tls_set_context(cast(ssl.SSLContext, StreamContext(tls, limit_packets=bool(attempt.will))))
    elif tls:
        client.tls_set_context(tls)
    properties = None
    if attempt.mqtt5 and attempt.will:
        properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        properties.MaximumPacketSize = MAX_PACKET_BYTES
    where = f"the broker at {attempt.host}:{attempt.port}"
    try:
        client.connect(attempt.host, attempt.port, settings.keepalive_s, properties=properties)
    except (OSError, ValueError) as error:
        kind = BrokerError if isinstance(error, ssl.SSLError) else Unreachable
        raise kind(f"{where} {network_failure(error, settings)}") from None
    if client.socket() is None:
        raise BrokerError(f"{where} {hang_up(settings)}")
    return client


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
    # Nagle's algorithm would hold back a result for 40 ms behind the state sent before it. paho's WebSocket has no
    # setsockopt, so the option is set through a copy of the file descriptor.
    with socket.socket(fileno=os.dup(channel.fileno())) as copy:
        copy.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
