"""Serial ports and TCP connections: bytes only."""

from bridge.model.site import Link
from bridge.transports.base import Transport, TransportError
from bridge.transports.endpoint import Endpoint, parse_port
from bridge.transports.tcp import TcpTransport

__all__ = ["Endpoint", "Transport", "TransportError", "endpoint_of", "parse_port", "transport_for"]


def endpoint_of(link: Link) -> Endpoint:
    return parse_port(link.port, link.profile.addressing.tcp_port)


def transport_for(link: Link) -> Transport:
    """Not yet open."""
    endpoint = endpoint_of(link)
    if endpoint.kind == "tcp":
        return TcpTransport(endpoint)
    # Not at the top: a site on TCP, and a command that goes through the broker, do not need pyserial.
    from bridge.transports.serial_port import Rfc2217Transport, SerialTransport

    kind = SerialTransport if endpoint.kind == "serial" else Rfc2217Transport
    return kind(endpoint, link.tuning.baudrate, link.tuning.parity)
