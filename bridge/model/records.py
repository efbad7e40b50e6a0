"""Fields of a record, which is a run of bytes that one command carries for several parameters."""

from bridge.model.errors import InvalidValue
from bridge.model.parameter import Parameter, Raw


def read_field(parameter: Parameter, record: bytes) -> Raw | None:
    """A code, a text, or a time as hhmm. None if the record is too short, as it is on older models."""
    assert parameter.field
    first, end = parameter.field
    data = record[first:end]
    if parameter.format == "text":
        return data.decode(errors="replace") if len(record) >= first else None
    if len(data) < end - first:
        return None
    if parameter.format == "time":
        return _read_time(data)
    if parameter.bits:
        lowest, past = parameter.bits
        return int.from_bytes(data) >> lowest & (1 << past - lowest) - 1
    return int.from_bytes(data, signed=parameter.signed)


def write_field(parameter: Parameter, record: bytes, raw: Raw) -> bytes:
    """The record with this one field changed. Only a text at its end changes its length."""
    assert parameter.field
    first, end = parameter.field
    width, is_text = end - first, parameter.format == "text"
    if len(record) < (first if is_text else end):
        raise InvalidValue(f"this model does not have {parameter.name}: its reply ends before that field")
    if is_text:
        data = str(raw).encode()[:width].ljust(width if len(record) > end else 0, b"\0")
    elif parameter.format == "time":
        hour, minute = divmod(int(raw), 100)
        data = bytes([hour, minute] if width == 2 else [hour % 12 or 12, minute, hour < 12])
    elif parameter.bits:
        lowest, past = parameter.bits
        mask = (1 << past) - (1 << lowest)
        data = (int.from_bytes(record[first:end]) & ~mask | int(raw) << lowest).to_bytes(width)
    else:
        data = int(raw).to_bytes(width, signed=parameter.signed)
    return record[:first] + data + record[end:]


def _read_time(data: bytes) -> str | None:
    """Displays fill a time that is not set with values out of range, such as FF or 24:60."""
    hour, minute = data[:2]
    if len(data) == 3:
        if hour > 12 or data[2] > 1:
            return None
        hour = hour % 12 + (0 if data[2] else 12)
    return f"{hour:02}{minute:02}" if hour < 24 and minute < 60 else None
