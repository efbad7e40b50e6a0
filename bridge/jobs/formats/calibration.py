"""The curves that calibration software writes: 1D `.cube`, ArgyllCMS `.cal` and OpenColorIO `.spi1d`."""

import re
from bisect import bisect_right
from dataclasses import dataclass

from bridge.jobs.formats.lines import Mistake, numbered_lines
from bridge.model.errors import quote

# A fitted curve may overshoot a little, and is clipped. More than this means another scale, such as 0-1023.
_OVERSHOOT = 0.1
_CAL_FIELDS = ("RGB_I", "RGB_R", "RGB_G", "RGB_B")
MAX_SPI1D_ROWS = 131072


class ThreeDimensional(Mistake):
    """A 3D LUT mixes the colours, which one curve for each cannot do."""


@dataclass(frozen=True)
class Curve:
    """One colour's output, from 0 to 1, at rising inputs."""

    inputs: list[float]
    outputs: list[float]

    @classmethod
    def evenly(cls, outputs: list[float], low: float = 0, high: float = 1) -> "Curve":
        """For outputs at evenly spaced inputs."""
        return cls([low + (high - low) * n / (len(outputs) - 1) for n in range(len(outputs))], outputs)

    def at(self, position: float) -> float:
        """Straight lines between the points, and level beyond the first and the last."""
        position = min(max(position, self.inputs[0]), self.inputs[-1])
        right = min(bisect_right(self.inputs, position), len(self.inputs) - 1)
        (x0, x1), (y0, y1) = self.inputs[right - 1 : right + 1], self.outputs[right - 1 : right + 1]
        return min(max(y0 + (y1 - y0) * (position - x0) / (x1 - x0), 0), 1)


def parse_cube(text: str) -> list[Curve]:
    size, low, high = 0.0, [0.0] * 3, [1.0] * 3
    rows: list[list[float]] = []
    for number, line in numbered_lines(text, "#"):
        keyword, *words = line.split()
        if keyword == "LUT_3D_SIZE":
            raise ThreeDimensional(
                f"line {number}: this is a 3D LUT, and the monitor has one curve for each colour; export a 1D LUT"
            )
        if keyword == "LUT_1D_SIZE":
            (size,) = _numbers(number, words, 1)
        elif keyword == "DOMAIN_MIN":
            low = _numbers(number, words, 3)
        elif keyword == "DOMAIN_MAX":
            high = _numbers(number, words, 3)
        elif keyword == "LUT_1D_INPUT_RANGE":
            low, high = ([end] * 3 for end in _numbers(number, words, 2))
        elif keyword in ("LUT_IN_VIDEO_RANGE", "LUT_OUT_VIDEO_RANGE"):
            raise Mistake(f"line {number}: this LUT is for video levels; export it with full (data) levels")
        elif keyword != "TITLE":
            rows.append(_fractions(number, _numbers(number, line.split(), 3)))
    if len(rows) != size or size < 2:
        raise Mistake(f"has {len(rows)} rows and LUT_1D_SIZE says {size:g}; they must agree, and be at least 2")
    if not all(-_OVERSHOOT <= start <= end - _OVERSHOOT <= 1 for start, end in zip(low, high, strict=True)):
        raise Mistake(f"its domain is {min(low):g} to {max(high):g}; export it for inputs from 0 to 1")
    return [
        Curve.evenly(list(outputs), start, end)
        for start, end, outputs in zip(low, high, zip(*rows, strict=True), strict=True)
    ]


def parse_cal(text: str) -> list[Curve]:
    """The first table of the file. Those after it describe the display's model, not its correction."""
    lines = list(numbered_lines(text, "#"))
    fields = [field for _, line in _section(lines, "DATA_FORMAT") for field in line.split()]
    if missing := [field for field in _CAL_FIELDS if field not in fields]:
        raise Mistake(f"has no field {missing[0]}, so it is not a display calibration; use the .cal of dispcal")
    rows: list[list[float]] = []
    for number, line in _section(lines, "DATA"):
        numbers = _numbers(number, line.split(), len(fields))
        rows.append(_fractions(number, [numbers[fields.index(field)] for field in _CAL_FIELDS]))
        if len(rows) > 1 and rows[-1][0] <= rows[-2][0]:
            raise Mistake(f"line {number}: RGB_I must rise from row to row")
    stated = next(
        (_numbers(number, line.split()[1:], 1)[0] for number, line in lines if line.startswith("NUMBER_OF_SETS")),
        len(rows),
    )
    if len(rows) != stated or len(rows) < 2:
        raise Mistake(f"has {len(rows)} rows and NUMBER_OF_SETS says {stated:g}; they must agree, and be at least 2")
    inputs, *colours = (list(column) for column in zip(*rows, strict=True))
    return [Curve(inputs, outputs) for outputs in colours]


def parse_spi1d(text: str) -> list[Curve]:
    """A header of keywords, and then one row for each input between braces."""
    lines = numbered_lines(text, "#")
    header = {"version": [1.0], "from": [0.0, 1.0], "length": [0.0], "components": [0.0]}
    for number, line in lines:
        content, brace, _ = line.partition("{")
        # OpenColorIO skips the lines that it does not know.
        if (found := re.match(r"([a-z]+)\s*([-+.\d].*)", content.lower())) and found[1] in header:
            header[found[1]] = _numbers(number, found[2].split(), len(header[found[1]]))
        if brace:
            break
    (version,), (low, high), (length,), (components,) = header.values()
    if version != 1:
        raise Mistake(f"is a .spi1d of version {version:g}; export it as version 1")
    if components not in (1, 3):
        raise Mistake(f"has {components:g} components; export it with 1 (grey) or 3 (red, green and blue)")
    if not 2 <= length <= MAX_SPI1D_ROWS:
        raise Mistake(f"its Length is {length:g}, and must be from 2 to {MAX_SPI1D_ROWS}; export it with such a size")
    if not -1 <= low <= high - _OVERSHOOT <= 2 or low >= 1 or high <= 0:
        raise Mistake(f"its inputs run from {low:g} to {high:g}; export it for inputs from 0 to 1")
    rows: list[list[float]] = []
    for number, line in lines:
        if content := line.removesuffix("}").strip():
            row = _numbers(number, content.split(), int(components))
            # Rows for inputs below black and above white are not used, so their values may be anything.
            used = 0 <= low + (high - low) * len(rows) / (length - 1) <= 1
            rows.append(_fractions(number, row) if used else row)
        if line.endswith("}") or len(rows) > length:
            break
    else:
        raise Mistake("has no rows between { and }, or no closing }; was it cut short?")
    if len(rows) != length:
        counted = "more" if len(rows) > length else len(rows)
        raise Mistake(f"has {counted} rows and Length says {length:g}; they must agree, so export it again")
    return [Curve.evenly(list(outputs), low, high) for outputs in zip(*rows, strict=True)] * (3 // int(components))


def _section(lines: list[tuple[int, str]], name: str) -> list[tuple[int, str]]:
    contents = [line for _, line in lines]
    for marker in (f"BEGIN_{name}", f"END_{name}"):
        if marker not in contents:
            raise Mistake(f"has no line {marker}; was it cut short?")
    return lines[contents.index(f"BEGIN_{name}") + 1 : contents.index(f"END_{name}")]


def _numbers(line: int, words: list[str], count: int) -> list[float]:
    try:
        # None of these formats separates with commas, so a comma is the decimal mark of the writer's locale.
        numbers = [float(word.replace(",", ".")) for word in words]
    except ValueError:
        numbers = []
    if len(numbers) != count or not all(abs(number) < 1e30 for number in numbers):
        expected = "a number" if count == 1 else f"{count} numbers"
        raise Mistake(f"line {line}: expected {expected}, not {quote(' '.join(words))}")
    return numbers


def _fractions(line: int, numbers: list[float]) -> list[float]:
    for number in numbers:
        if not -_OVERSHOOT <= number <= 1 + _OVERSHOOT:
            raise Mistake(f"line {line}: {number:g} is not from 0 to 1; export the curve with outputs in that range")
    return numbers
