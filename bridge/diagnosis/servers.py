"""Recognising a serial server whose mode is not the one that a link's port asks for."""

from dataclasses import replace

from bridge.diagnosis.lines import first_bytes
from bridge.model.site import Link
from bridge.transports import endpoint_of

# Telnet's IAC byte, followed by WILL, WONT, DO or DONT. RFC 2217 is an extension of telnet, and begins in the same way.
_NEGOTIATIONS = tuple(bytes([0xFF, verb]) for verb in range(0xFB, 0xFF))

Mismatch = tuple[str, list[str]]
"""What is wrong, and what to change."""


def telnet_server(link: Link, heard: bytes) -> Mismatch | None:
    """`heard` is the start of what a plain TCP connection has received. A monitor's own port may speak telnet."""
    endpoint = endpoint_of(link)
    if endpoint.kind != "tcp" or endpoint.port == link.profile.addressing.tcp_port:
        return None
    if not heard.startswith(_NEGOTIATIONS):
        return None
    return (
        f"{endpoint} is a serial server in telnet or RFC 2217 mode, but {link.port} sends raw bytes",
        [f"change the port to rfc2217://{endpoint}, or switch the serial server to raw TCP mode"],
    )


def raw_server(link: Link, patience_s: float) -> Mismatch | None:
    """For an rfc2217:// port that did not open. A plain connection, on which nothing is sent, shows why."""
    endpoint = endpoint_of(link)
    if endpoint.kind != "rfc2217":
        return None
    heard = first_bytes(replace(link, port=f"socket://{endpoint}"), patience_s)
    if heard is None:
        return None
    if heard.startswith(_NEGOTIATIONS):
        return (
            f"{endpoint} speaks telnet, but did not accept the line settings by RFC 2217",
            [f"switch RFC 2217 on in the serial server, or switch it to raw TCP mode and use socket://{endpoint}"],
        )
    return (
        f"{endpoint} is a serial server in raw TCP mode, but {link.port} needs RFC 2217",
        [f"change the port to socket://{endpoint}, or switch the serial server to RFC 2217 mode"],
    )
