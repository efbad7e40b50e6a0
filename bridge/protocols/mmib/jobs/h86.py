"""MMIB firmware, `.h86`: Intel HEX records, which are sent as they are (manual, section 7.4)."""

from pathlib import Path

from bridge.jobs.formats.lines import Mistake, mistakes_in, numbered_lines, read_any_code_page
from bridge.model.errors import quote

MAX_BYTES = 4 * 1024 * 1024

_DATA, _END = 0, 1
# The other record types hold addresses, of a fixed length.
_LENGTHS = {_END: 0, 2: 2, 3: 4, 4: 2, 5: 4}
# Length, address (2), type and checksum.
_OVERHEAD = 5
_DAMAGED = "The file is damaged or is not MMIB firmware; get the .h86 file from the vendor again"


def read_records(path: Path) -> list[bytes]:
    return parse_records(read_any_code_page(path, MAX_BYTES), path)


def parse_records(text: str, origin: object) -> list[bytes]:
    """The records of a file that is sound from its first line to its last."""
    records: list[bytes] = []
    with mistakes_in(origin, advice=_DAMAGED):
        for number, line in numbered_lines(text):
            if records and records[-1][3] == _END:
                raise Mistake(f"line {number}: comes after the end record")
            records.append(_record(number, line))
        if not any(record[3] == _DATA and record[0] for record in records):
            raise Mistake("holds no firmware")
        if records[-1][3] != _END:
            raise Mistake("has no end record (:00000001FF), so it was probably cut short")
    return records


def _record(number: int, line: str) -> bytes:
    try:
        record = bytes.fromhex(line[1:]) if line.startswith(":") else b""
    except ValueError:
        record = b""
    if len(record) < _OVERHEAD:
        raise Mistake(f"line {number}: expected a colon and pairs of hexadecimal digits, not {quote(line)}")
    length, kind = record[0], record[3]
    if length != len(record) - _OVERHEAD:
        raise Mistake(f"line {number}: announces {length} bytes and holds {len(record) - _OVERHEAD}")
    if sum(record) % 256:
        raise Mistake(f"line {number}: its checksum is {record[-1]:02X}, and should be {-sum(record[:-1]) % 256:02X}")
    if kind != _DATA and _LENGTHS.get(kind) != length:
        raise Mistake(f"line {number}: there is no record of type {kind:02X} with {length} bytes")
    return record
