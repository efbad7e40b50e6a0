"""Gamma tables: 512 rows of red, green and blue, from a spreadsheet, a calibration or a formula."""

import re
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from pathlib import Path

from bridge.jobs.formats import calibration, icc
from bridge.jobs.formats.calibration import Curve
from bridge.jobs.formats.lines import Mistake, NotText, mistakes_in, numbered_lines, read_any_code_page
from bridge.model.errors import FileMistakes, quote
from bridge.protocols.sharp.gamma import COLOURS, LEVELS, TOP, Table
from bridge.protocols.sharp.jobs import spreadsheet

# A .cube may have 65536 rows.
MAX_BYTES = 4 * 1024 * 1024
BITS = (8, 10, 12, 16)
FORMATS = (
    f"The formats that work are a CSV table with {LEVELS} rows of red, green and blue, a 1D .cube, "
    "an ArgyllCMS .cal, an OpenColorIO .spi1d, and an ICC profile (.icc or .icm) with a vcgt tag"
)

_TOP_OF_8_BITS = 255
_TEXT_FORMATS: dict[str, Callable[[str], list[Curve]]] = {
    r"\bLUT_[13]D_SIZE\b": calibration.parse_cube,
    r"\bBEGIN_DATA_FORMAT\b": calibration.parse_cal,
    r"(?is)\A(?=.*\bComponents[ \t]*\d)(?=.*\bLength[ \t]*\d)(?=.*\bVersion[ \t]*\d)": calibration.parse_spi1d,
}


def read_table(path: Path, bits: int | None = None) -> Table:
    """`bits` is the depth of a spreadsheet's values, if it is not the monitor's 10 bits."""
    if profile := _read_icc(path):
        with mistakes_in(path):
            return _from_curves(icc.parse_vcgt(profile), bits)
    try:
        text = read_any_code_page(path, MAX_BYTES)
    except NotText as error:
        raise FileMistakes(path, [f"{error.mistakes[0]}. {FORMATS}"]) from None
    return parse_table(text, path, bits)


def parse_table(text: str, origin: object, bits: int | None = None) -> Table:
    """The content tells the format, since a request has no file name."""
    with mistakes_in(origin):
        try:
            for mark, parse in _TEXT_FORMATS.items():
                if re.search(mark, text):
                    return _from_curves(parse(text), bits)
        except calibration.ThreeDimensional as mistake:
            raise Mistake(f"{mistake}. {FORMATS}") from None
        try:
            return _from_levels(spreadsheet.parse_rows(text, _top(bits)), bits)
        except Mistake as mistake:
            # A file of about the right length is a table with a slip in it. Any other may be another format.
            lines = len(list(islice(numbered_lines(text), 2 * LEVELS)))
            raise Mistake(str(mistake) if abs(lines - LEVELS) < 8 else f"{mistake}. {FORMATS}") from None


def table_from_rows(rows: list[object], origin: object, bits: int | None = None) -> Table:
    """The rows of a request."""
    table: Table = []
    top = _top(bits)
    with mistakes_in(origin):
        if len(rows) not in spreadsheet.row_counts(top):
            raise Mistake(f"has {len(rows)} rows; a gamma table has {LEVELS}{spreadsheet.length_hint(len(rows))}")
        for number, row in enumerate(rows, 1):
            if not isinstance(row, list | tuple) or len(row) != len(COLOURS):
                raise Mistake(f"row {number}: expected [red, green, blue], not {quote(row)}")
            for colour, value in zip(COLOURS, row, strict=True):
                if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= top or value % 1:
                    raise Mistake(
                        f"row {number}: {colour} is {quote(value)}; it must be a whole number from 0 to {top}"
                    )
            table.append((int(row[0]), int(row[1]), int(row[2])))
    return _from_levels(table, bits)


def check_picture(table: Table, origin: object, bits: int | None = None) -> None:
    """Refuse a table that would leave a dark or an inverted picture."""
    force = 'add --force (over MQTT, "force": true)'
    problems = []
    # With bits = 10 the user has said that the low values are meant.
    if (largest := max(map(max, table))) <= _TOP_OF_8_BITS and bits != 10:
        cause = 'It is probably an 8-bit table: add --bits 8 to scale it (over MQTT, "bits": 8). ' * (bits is None)
        problems.append(
            f"its largest value is {largest} of {TOP}, so the picture would be dark. {cause}"
            f"To upload it as it is, {force}"
        )
    ends = zip(COLOURS, table[0], table[-1], strict=True)
    if falling := [f"{colour} falls from {first} to {last}" for colour, first, last in ends if last < first]:
        problems.append(
            f"{', '.join(falling)}, so the picture would be inverted. The rows are probably in reverse order: "
            f"they must run from black to white. To upload it as it is, {force}"
        )
    if problems:
        raise FileMistakes(origin, problems)


def power_table(exponent: float) -> Table:
    levels = (round(TOP * (level / (LEVELS - 1)) ** exponent) for level in range(LEVELS))
    return [(value, value, value) for value in levels]


def format_table(table: Table) -> bytes:
    return "".join(f"{red},{green},{blue}\n" for red, green, blue in [("red", "green", "blue"), *table]).encode()


def _read_icc(path: Path) -> bytes:
    """The content of an ICC profile, and nothing for any other file. A pipe is left unread."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                if icc.is_profile(start := file.read(icc.SIGNATURE_END)):
                    if path.stat().st_size > icc.MAX_BYTES:
                        raise FileMistakes(path, [f"is larger than the limit of {icc.MAX_BYTES // 1024} KiB"])
                    return start + file.read(icc.MAX_BYTES)
    return b""


def _top(bits: int | None) -> int:
    return TOP if bits is None else (1 << bits) - 1


def _from_levels(table: Table, bits: int | None) -> Table:
    if (top := _top(bits)) == TOP:
        return table
    return _from_curves([Curve.evenly([value / top for value in column]) for column in zip(*table, strict=True)], None)


def _from_curves(curves: list[Curve], bits: int | None) -> Table:
    if bits is not None:
        raise Mistake("is a calibration, which has its own scale; --bits is only for a CSV table, so leave it out")
    red, green, blue = ([round(TOP * curve.at(level / (LEVELS - 1))) for level in range(LEVELS)] for curve in curves)
    return list(zip(red, green, blue, strict=True))
