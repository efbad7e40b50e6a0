"""ICC profiles and .spi1d files, built from the formats' descriptions."""

import struct


def icc(**tags):
    """A display profile with these tags, after the 128-byte header and the tag table."""
    table, data, start = b"", b"", 132 + 12 * len(tags)
    for signature, content in tags.items():
        table += signature.encode() + struct.pack(">II", start + len(data), len(content))
        data += content + bytes(-len(content) % 4)
    header = struct.pack(">I4x", start + len(data)) + b"\x02\x20\0\0mntrRGB XYZ " + bytes(12) + b"acsp"
    return header.ljust(128, b"\0") + struct.pack(">I", len(tags)) + table + data


def vcgt_table(*channels, width=2):
    values = b"".join(value.to_bytes(width) for channel in channels for value in channel)
    return b"vcgt" + struct.pack(">II3H", 0, 0, len(channels), len(channels[0]), width) + values


def vcgt_formula(*numbers):
    """Gamma, minimum and maximum for red, then for green and for blue."""
    return b"vcgt" + struct.pack(">II9i", 0, 1, *(round(number * 65536) for number in numbers))


def spi1d(*rows, domain="0.0 1.0", components=1, length=None):
    header = ["Version 1", f"From {domain}", f"Length {length or len(rows)}", f"Components {components}"]
    return "\n".join([*header, "{", *(f"    {row}" for row in rows), "}", ""])
