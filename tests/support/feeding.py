"""Bytes into a codec, in each of the ways in which a port may deliver them."""

from hypothesis import HealthCheck, settings

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=HealthCheck)


def feed(take, *chunks):
    """The frames that come out, and the bytes that are left."""
    buffer, frames = bytearray(), []
    for chunk in chunks:
        buffer += chunk
        while (frame := take(buffer)) is not None:
            frames.append(frame)
    return frames, bytes(buffer)


def three_ways(take, data, trailing):
    """The frames in `data`: the same whole, a byte at a time, and with the start of another frame behind it."""
    frames, _ = feed(take, data)
    assert feed(take, *(bytes([byte]) for byte in data))[0] == frames
    assert feed(take, data + trailing) == (frames, trailing)
    return frames
