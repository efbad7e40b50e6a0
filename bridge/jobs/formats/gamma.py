"""Gamma tables: 512 rows of red, green and blue, from a spreadsheet, a calibration or a formula."""

import re
from pathlib import Path

from bridge.jobs.formats import calibration, spreadsheet
from bridge.jobs.formats.lines import Mistake, mistakes_in, read_any_code_page
from bridge.model.errors import quote
from bridge.protocols.sharp.gamma import COLOURS, LEVELS, TOP, Table

# A .cube may have 65536 rows.
MAX_BYTES = 4 * 1024 * 1024


def read_table(path: Path) -> Table:
    return parse_table(read_any_code_page(path, MAX_BYTES), path)


def parse_table(text: str, origin: object) -> Table:
    """The content tells the format, since a request has no file name."""
    with mistakes_in(origin):
        if re.search(r"\bLUT_[13]D_SIZE\b", text):
            return _sampled(calibration.parse_cube(text))
        if re.search(r"\bBEGIN_DATA_FORMAT\b", text):
            return _sampled(calibration.parse_cal(text))
        return spreadsheet.parse_rows(text)


def table_from_rows(rows: list[object], origin: object) -> Table:
    """The rows of a request."""
    table: Table = []
    with mistakes_in(origin):
        if len(rows) != LEVELS:
            raise Mistake(f"has {len(rows)} rows; a gamma table has {LEVELS}")
        for number, row in enumerate(rows, 1):
            if not isinstance(row, list | tuple) or len(row) != len(COLOURS):
                raise Mistake(f"row {number}: expected [red, green, blue], not {quote(row)}")
            for colour, value in zip(COLOURS, row, strict=True):
                if isinstance(value, bool) or value not in range(TOP + 1):
                    raise Mistake(
                        f"row {number}: {colour} is {quote(value)}; it must be a whole number from 0 to {TOP}"
                    )
            table.append((int(row[0]), int(row[1]), int(row[2])))
    return table


def power_table(exponent: float) -> Table:
    levels = (round(TOP * (level / (LEVELS - 1)) ** exponent) for level in range(LEVELS))
    return [(value, value, value) for value in levels]


def format_table(table: Table) -> bytes:
    return "".join(f"{red},{green},{blue}\n" for red, green, blue in [("red", "green", "blue"), *table]).encode()


def _sampled(curves: list[calibration.Curve]) -> Table:
    red, green, blue = ([round(TOP * curve.at(level / (LEVELS - 1))) for level in range(LEVELS)] for curve in curves)
    return list(zip(red, green, blue, strict=True))
