"""The calibration curves in an ICC profile: its `vcgt` (video card gamma) tag, which is a table or a formula."""

import struct

from bridge.jobs.formats.calibration import Curve
from bridge.jobs.formats.lines import Mistake

MAX_BYTES = 16 * 1024 * 1024
"""A profile with high-resolution 3D tables has several megabytes beside its curves."""
SIGNATURE_END = 40

_HEADER_BYTES = 128
_TAG_ENTRY = struct.Struct(">4sII")  # signature, offset, size
_MAX_TAGS = 1000
_TABLE, _FORMULA = 0, 1
_FIXED_ONE = 0x10000
_FORMULA_POINTS = 512
# Adobe Gamma declares 256 entries of one byte, and writes two bytes for each, in a tag of this size.
_ADOBE_TAG_BYTES = 1584
_AGAIN = "copy the profile again, or export its calibration as a .cal file"


def is_profile(data: bytes) -> bool:
    # The declared size begins with a NUL, which tells a profile from text with "acsp" at the same place.
    return data[36:SIGNATURE_END] == b"acsp" and data[0] < 0x09


def parse_vcgt(profile: bytes) -> list[Curve]:
    """The curves for red, green and blue."""
    try:
        tag = _find_vcgt(profile)
        signature, kind = struct.unpack_from(">4s4xI", tag)
        if signature != b"vcgt" or kind not in (_TABLE, _FORMULA):
            raise Mistake(f"its vcgt tag is neither a table nor a formula; {_AGAIN}")
        return _table(tag) if kind == _TABLE else _formula(tag)
    except struct.error:
        raise Mistake(f"is an ICC profile that is cut short or damaged; {_AGAIN}") from None


def _find_vcgt(profile: bytes) -> bytes:
    (count,) = struct.unpack_from(">I", profile, _HEADER_BYTES)
    if count > _MAX_TAGS:
        raise Mistake(f"is an ICC profile with {count} tags, and the limit is {_MAX_TAGS}; {_AGAIN}")
    for place in range(count):
        signature, offset, size = _TAG_ENTRY.unpack_from(profile, _HEADER_BYTES + 4 + place * _TAG_ENTRY.size)
        if signature == b"vcgt":
            return profile[offset : offset + size]
    raise Mistake(
        "is an ICC profile without calibration curves (it has no vcgt tag), so it only describes a display; "
        "use the profile or the .cal file that your calibration software wrote"
    )


def _table(tag: bytes) -> list[Curve]:
    channels, entries, width = struct.unpack_from(">3H", tag, 12)
    if (channels, entries, width, len(tag)) == (3, 256, 1, _ADOBE_TAG_BYTES):
        width = 2
    if channels not in (1, 3) or width not in (1, 2) or entries < 2:
        raise Mistake(
            f"its vcgt table has {channels} channels with {entries} entries of {width} bytes; "
            f"it needs 1 or 3 channels with at least 2 entries of 1 or 2 bytes; {_AGAIN}"
        )
    layout, top = struct.Struct(f">{entries}{'B' if width == 1 else 'H'}"), 256**width - 1
    curves = [
        Curve.evenly([value / top for value in layout.unpack_from(tag, 18 + channel * layout.size)])
        for channel in range(channels)
    ]
    return curves if channels == 3 else curves * 3


def _formula(tag: bytes) -> list[Curve]:
    """Each channel is minimum + (maximum - minimum) * input ^ gamma."""
    curves = []
    for channel in range(3):
        gamma, low, high = (value / _FIXED_ONE for value in struct.unpack_from(">3i", tag, 12 + 12 * channel))
        if gamma <= 0 or not (0 <= low <= 1 and 0 <= high <= 1):
            raise Mistake(
                f"its vcgt formula has gamma {gamma:g} and outputs from {low:g} to {high:g}; "
                f"gamma must be above 0, and the outputs from 0 to 1; {_AGAIN}"
            )
        inputs = (point / (_FORMULA_POINTS - 1) for point in range(_FORMULA_POINTS))
        curves.append(Curve.evenly([low + (high - low) * each**gamma for each in inputs]))
    return curves
