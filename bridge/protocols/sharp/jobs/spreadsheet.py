"""A gamma table as a spreadsheet saves it, in any locale."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

from bridge.jobs.formats.lines import Mistake
from bridge.model.errors import quote
from bridge.protocols.sharp.gamma import COLOURS, LEVELS, TOP, Table

_NAMES = {
    "red": {"r", "red", "rot", "rouge", "rojo", "rosso", "rood"},
    "green": {"g", "green", "grun", "gruen", "vert", "verde", "groen"},
    "blue": {"b", "blue", "blau", "bleu", "azul", "blu", "blauw"},
}
_LEVEL_NAMES = {"level", "index", "input", "step"}
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"1[.,\s'\u2019]0\d\d", re.ASCII)
_GROUPED_WITH_DECIMALS = re.compile(r"1[.,\s'\u2019](0\d\d)[.,]0+", re.ASCII)
# Not #N/A or #REF!, which a spreadsheet writes for a formula that failed.
_COMMENT = re.compile(r"#(?!(N/?[AV]|[A-Z/0]+[!?])$)")
_MAX_ROWS = 4 * LEVELS


class _Row(NamedTuple):
    number: int
    cells: list[str]

    @property
    def is_data(self) -> bool:
        return sum(bool(_NUMBER.fullmatch(cell)) for cell in self.cells) >= len(COLOURS) - 1

    @property
    def is_header(self) -> bool:
        return all(_named(self, names) for names in _NAMES.values())

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def row_counts(top: int) -> set[int]:
    """A table of another bit depth may also have one row for each of its values, as 8-bit tables do."""
    return {LEVELS, 256} if top == 255 else {LEVELS}


def length_hint(rows: int) -> str:
    return '. For an 8-bit table with 256 rows, add --bits 8 (over MQTT, "bits": 8)' if rows == 256 else ""


def parse_rows(text: str, top: int = TOP) -> Table:
    """`top` is the largest value that a cell may hold."""
    rows = _split(text.lstrip("\ufeff"))
    # A title may hold numbers too, so a header says best where the data begins.
    headers = [n for n, row in enumerate(rows[: LEVELS // 4]) if row.is_header]
    if headers:
        header, data = rows[headers[-1]], rows[headers[-1] + 1 :]
        # A second line of headings, such as units.
        if len(data) - 1 >= min(row_counts(top)) and not any(map(_NUMBER.fullmatch, data[0].cells)):
            del data[0]
        columns = _named_columns(header, data)
    else:
        first = next((n for n, row in enumerate(rows) if row.is_data), None)
        if first is None:
            raise Mistake("has no rows of red, green and blue" if rows else "is empty, so the export probably failed")
        data = rows[first:]
        columns = _unnamed_columns(rows[first - 1] if first else None, data)
    # "1.000" is a thousand only in a table whose other numbers have no decimals.
    cells = (row.cell(column) for row in data for column in columns)
    grouped = not any(re.search("[.,]", cell) and not _GROUPED.fullmatch(cell) for cell in cells)
    table: Table = []
    for row in data:
        red, green, blue = (_value(row, *place, grouped, top) for place in zip(columns, COLOURS, strict=True))
        table.append((red, green, blue))
    if len(data) > LEVELS:
        raise Mistake(f"row {data[LEVELS].number}: one too many; a gamma table has {LEVELS} rows of values")
    if len(data) not in row_counts(top):
        span = f" (rows {data[0].number} to {data[-1].number})" if data else ""
        raise Mistake(f"has {len(data)} rows of values{span}; a gamma table has {LEVELS}{length_hint(len(data))}")
    return table


def _split(text: str) -> list[_Row]:
    """The rows that are not empty, under the separator that yields the most numbers."""
    lines = enumerate(io.StringIO(text, newline=None), 1)
    filled = list(islice(((number, line) for number, line in lines if line.strip(' \t\n;,"')), _MAX_ROWS + 1))
    if len(filled) > _MAX_ROWS:
        raise Mistake(f"row {filled[-1][0]}: more than {_MAX_ROWS} rows are filled; a gamma table has {LEVELS}")
    readings = (list(_rows(filled, separator)) for separator in "\t;,| ")
    return max(readings, key=lambda rows: sum(row.is_data for row in rows))


def _rows(lines: list[tuple[int, str]], separator: str) -> Iterator[_Row]:
    # Line by line, so that a stray quote in a title cannot swallow the table.
    for number, line in lines:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            raise Mistake(f"row {number} is not text from a spreadsheet; save the table as CSV") from None
        row = _Row(number, [unicodedata.normalize("NFKC", cell).strip().removeprefix("'") for cell in cells])
        # NumPy writes its header as a comment.
        if any(row.cells) and (not _COMMENT.match(row.cells[0]) or row.is_header):
            yield row


def _named(row: _Row, names: set[str]) -> list[int]:
    """The columns whose heading has one of these words, as in "Red (0-1023)", and no word for another colour."""
    others = set().union(*_NAMES.values()) - names
    plain = (unicodedata.normalize("NFKD", cell).encode("ascii", "ignore").decode() for cell in row.cells)
    words = (set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", cell).lower())) for cell in plain)
    return [column for column, found in enumerate(words) if found & names and not found & others]


def _named_columns(header: _Row, data: list[_Row]) -> list[int]:
    columns = []
    for colour in COLOURS:
        column, *more = _named(header, _NAMES[colour])
        if more:
            raise Mistake(f"row {header.number}: more than one column is called {colour}; keep only the output")
        columns.append(column)
    _check_single_columns(header, data, columns)
    for row in data:
        if any(row.cells[len(header.cells) :]):
            raise Mistake(
                f"row {row.number}: has more cells than the header in row {header.number}; delete or name them"
            )
    for column in _named(header, _LEVEL_NAMES):
        _check_rising(data, column)
    return columns


def _check_single_columns(header: _Row, data: list[_Row], columns: list[int]) -> None:
    """A merged heading is saved in the first of its columns, which may not be the one with the output values."""
    if data and all(not header.cell(column + 1) and data[-1].cell(column + 1) for column in columns):
        raise Mistake(
            f"row {header.number}: each colour's heading stands over two columns, so it is not clear which holds "
            "the output; keep one column each for red, green and blue"
        )


def _unnamed_columns(above: _Row | None, data: list[_Row]) -> list[int]:
    """Red, green and blue, or one value for all three; perhaps after a column that counts the rows."""
    filled = [[column for column, cell in enumerate(row.cells) if cell] for row in data]
    columns = max(filled[:9], key=filled.count)
    named = [colour for colour in COLOURS if above and _named(above, _NAMES[colour])]
    if above and named and (len(columns) == 2 or sum(map(bool, above.cells)) > 1):
        missing = " or ".join(colour for colour in COLOURS if colour not in named)
        raise Mistake(
            f"row {above.number}: the header {quote(', '.join(above.cells))} has no column for {missing}; "
            "a table needs red, green and blue, or a level and one value for all three"
        )
    if len(columns) not in (2, 3, 4):
        raise Mistake(f"row {data[0].number}: has {len(columns)} values; with no header, a row is red, green, blue")
    if above and len(columns) > 2 and all(above.cell(column) for column in columns[-3:]):
        raise Mistake(
            f"row {above.number}: {quote(', '.join(above.cells))} is neither three numbers nor a header that "
            "names red, green and blue; correct or delete it"
        )
    for row, used in zip(data, filled, strict=True):
        if not set(used) <= set(columns):
            raise Mistake(f"row {row.number}: has more cells than the other rows; delete the extra ones")
    if len(columns) != 3:
        _check_counting(data, columns)
    return columns[-1:] * 3 if len(columns) == 2 else columns[-3:]


def _check_counting(data: list[_Row], columns: list[int]) -> None:
    start = int(data[0].cell(columns[0]) == "1")
    for level, row in enumerate(data, start):
        if not re.fullmatch(rf"0*{level}([.,]0*)?", row.cell(columns[0])):
            rule = "the table has two columns, so" if len(columns) == 2 else "with four columns and no header,"
            raise Mistake(
                f"row {row.number}: {rule} the first must count the rows; "
                "otherwise give three columns under the header red, green, blue"
            )


def _check_rising(data: list[_Row], column: int) -> None:
    """A table that was sorted by another column would be a wrong curve with no other sign of it."""
    levels = [(int(row.cell(column)), row) for row in data if re.fullmatch(r"[0-9]{1,9}", row.cell(column))]
    for (before, _), (level, row) in pairwise(levels):
        if level <= before:
            raise Mistake(f"row {row.number}: level {level} follows level {before}; the rows run from black to white")


def _value(row: _Row, column: int, colour: str, grouped: bool, top: int) -> int:
    cell = row.cell(column)
    plain = re.sub(r"\D", "", cell) if grouped and _GROUPED.fullmatch(cell) else cell
    if thousand := _GROUPED_WITH_DECIMALS.fullmatch(cell):
        plain = "1" + thousand[1]
    hint = ""
    if _NUMBER.fullmatch(plain):
        number = float(plain.replace(",", "."))
        if 0 <= number <= top and abs(number - round(number)) < 1e-6:
            return round(number)
        if top < number < 65536:
            hint = ". For a 12-bit or 16-bit table, add --bits 12 or --bits 16"
    shown = quote(cell) if cell else "missing"
    raise Mistake(f"row {row.number}: {colour} is {shown}; it must be a whole number from 0 to {top}{hint}")
