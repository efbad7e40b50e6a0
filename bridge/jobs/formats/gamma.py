"""Gamma tables: 512 rows of red, green and blue, from a spreadsheet, a calibration or a formula."""

import re
from pathlib import Path

from bridge.jobs.formats import calibration, spreadsheet
from bridge.jobs.formats.lines import mistakes_in
from bridge.model.files import read_text
from bridge.protocols.sharp.gamma import LEVELS, TOP, Table

# A .cube may have 65536 rows.
MAX_BYTES = 4 * 1024 * 1024


def read_table(path: Path) -> Table:
    return parse_table(read_text(path, MAX_BYTES), path)


def parse_table(text: str, origin: object) -> Table:
    """The content tells the format, since a request has no file name."""
    with mistakes_in(origin):
        if re.search(r"\bLUT_[13]D_SIZE\b", text):
            return _sampled(calibration.parse_cube(text))
        if re.search(r"\bBEGIN_DATA_FORMAT\b", text):
            return _sampled(calibration.parse_cal(text))
        return spreadsheet.parse_rows(text)


def power_table(exponent: float) -> Table:
    levels = (round(TOP * (level / (LEVELS - 1)) ** exponent) for level in range(LEVELS))
    return [(value, value, value) for value in levels]


def format_table(table: Table) -> bytes:
    return "".join(f"{red},{green},{blue}\n" for red, green, blue in [("red", "green", "blue"), *table]).encode()


def _sampled(curves: list[calibration.Curve]) -> Table:
    red, green, blue = ([round(TOP * curve.at(level / (LEVELS - 1))) for level in range(LEVELS)] for curve in curves)
    return list(zip(red, green, blue, strict=True))
