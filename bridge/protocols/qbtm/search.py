"""The answer of a QBTM monitor to its UDP search (manual, section 2.1)."""

import struct

from bridge.protocols.search import Found

# "QBOX", net ID, MAC address, DHCP mode, a reserved byte, board name.
_REPLY = struct.Struct("4s8s6s?x10s")


def parse_reply(data: bytes, sender: str) -> Found | None:
    """None for anything else that arrives, such as the echo of the search."""
    if len(data) < _REPLY.size or not data.startswith(b"QBOX"):
        return None
    _, net_id, mac, dhcp, name = _REPLY.unpack_from(data)
    # The net ID is the one in the monitor's IP Config menu, and not the `id` of a display.
    return Found("qbtm", sender, mac.hex(":"), _text(name), {"net_id": _text(net_id), "dhcp": dhcp})


def _text(field: bytes) -> str:
    """The manual gives no encoding, so what is not plain text is shown in hexadecimal."""
    text = field.rstrip(b"\0\xff").decode("latin-1")
    return text.strip() if text.isascii() and text.isprintable() else field.hex()
