"""Wake-on-LAN: the packet that starts a display which has left the network."""

import socket

from bridge.transports.base import TransportError
from bridge.transports.causes import why_failed


def send_wake_packet(mac: str, address: tuple[str, int]) -> None:
    """`mac` is twelve hex digits. Nothing answers the packet."""
    try:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
            sender.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            sender.sendto(b"\xff" * 6 + bytes.fromhex(mac) * 16, address)
    except OSError as error:
        raise TransportError(
            f"cannot send the Wake-on-LAN packet to {address[0]} (the link's wake_address): {why_failed(error)}"
        ) from error
