"""The demo on a terminal: the displays beside the bytes on the wire, and the latest command below."""

import time
from collections.abc import Iterable
from itertools import cycle

from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from bridge.demo.links import Frame
from bridge.demo.state import COLUMNS, DemoState, printable

_FRESH_S = 2
_WIDE = 110
_MIN_ROWS, _MAX_ROWS = 6, 22
_FOOTER_ROWS = 4
# Each column's heading and width, on a narrow and on a wide terminal.
_HEADINGS = {
    "power": (("Power", 5), ("Power", 5)),
    "input": (("Input", 11), ("Input", 11)),
    "volume": (("Vol", 3), ("Volume", 6)),
    "brightness": (("Bri", 3), ("Brightness", 10)),
}
_COLORS = ("cyan", "magenta", "yellow", "blue", "green", "bright_red")
_GAP = 2


class LiveView:
    def __init__(self, state: DemoState, prefix: str) -> None:
        """Names are shown without their `prefix`, to save room."""
        self._state, self._prefix = state, prefix
        self._colors = dict(zip(state.site.links, cycle(_COLORS)))
        self._name_width = max(len(name.removeprefix(prefix)) for name in (*state.displays, "Display"))
        self._profile_width = max(len(link.profile.name) for link in state.site.links.values())

    def render(self, width: int, height: int, status: str) -> RenderableType:
        """Of a steady size, and within `height` unless that is tiny."""
        rows = max(min(height - _FOOTER_ROWS - 1, max(_MAX_ROWS, len(self._state.displays))), _MIN_ROWS)
        displays = self._displays(rows, wide=width >= _WIDE)
        left = sum((column.width or 0) + 1 for column in displays.columns) - 1
        right = max(width - left - _GAP, 1)
        both = Table.grid(Column(width=left + _GAP), Column(width=right))
        hidden = len(self._state.displays) - displays.row_count
        more = [_line(f"and {hidden} more, in a taller window", "dim")] if hidden else []
        both.add_row(
            Group(displays, *more), Group(_line("On the wire (polls are dim)", "bold"), *self._wire(right, rows))
        )
        return Group(both, *self._footer(status))

    def _visible(self, rows: int) -> list[str]:
        """If not all displays fit, those of the latest command do, and a row is left to say so."""
        state = self._state
        if len(state.displays) <= rows:
            return state.displays
        links = state.latest.links if state.latest else set()
        chosen = sorted(state.displays, key=lambda name: state.site.display(name)[0].name not in links)[: rows - 1]
        return [name for name in state.displays if name in chosen]

    def _displays(self, rows: int, *, wide: bool) -> Table:
        state, now = self._state, time.monotonic()
        headings = [
            ("Display", self._name_width),
            *[("Profile", self._profile_width)] * wide,
            *(_HEADINGS[column][wide] for column in COLUMNS),
        ]
        table = Table(
            *(Column(heading, width=width, no_wrap=True) for heading, width in headings),
            box=None,
            padding=(0, 1, 0, 0),
            pad_edge=False,
        )
        for name in self._visible(rows):
            link = state.site.display(name)[0]
            cells = [Text(name.removeprefix(self._prefix), self._colors[link.name]), *[Text(link.profile.name)] * wide]
            for column in COLUMNS:
                value = state.cell(name, column)
                fresh = now - state.changed_at.get(f"{name}/{column}", -_FRESH_S) < _FRESH_S
                usual = {"ON": "green", "OFF": "red", "-": "dim", "?": "dim"}.get(value, "")
                cells.append(Text.assemble((value, "bold reverse" if fresh else usual)))
            table.add_row(*cells)
        return table

    def _wire(self, width: int, rows: int) -> list[Text]:
        """The latest command's bytes stay, and polls roll by in the rows that are left."""
        latest = self._state.latest
        frames = list(latest.frames) if latest else []
        # The more that has to be shown, the less of it: first each monitor's replies share a row, then they go.
        for kept in (frames, _joined(frames), [frame for frame in frames if frame.is_request]):
            if len(kept) <= rows:
                break
        lines = [self._frame(frame, width) for frame in kept]
        if len(lines) > rows:
            lines[rows - 1 :] = [_line(f"and {len(lines) - rows + 1} more", "dim")]
        if lines and len(lines) < rows:
            lines.append(_line(""))
        if room := rows - len(lines):
            lines += (self._frame(frame, width, "dim") for frame in list(self._state.polls)[-room:])
        return lines + [_line("")] * (rows - len(lines))

    def _frame(self, frame: Frame, width: int, style: str = "") -> Text:
        start = f"{frame.link.removeprefix(self._prefix):6} {frame.arrow} "
        shown = frame.shown() if len(start + frame.shown()) <= width else frame.shown("")
        line = _line("", style).append(start, self._colors[frame.link])
        line.append(shown, "bold" if frame.is_request and not style else "")
        line.highlight_regex(r"\\[rn]", "dim not bold")
        return line

    def _footer(self, status: str) -> Iterable[Text]:
        latest = self._state.latest
        yield _line("")
        yield _line(status, "italic")
        if latest is None:
            yield from [_line("")] * 2
            return
        yield _line("publish ").append(printable(f"{latest.topic} {latest.payload}"), "bold")
        color = "" if latest.result is None else "green" if latest.ok else "red"
        yield _line("result  ").append(printable(latest.summary), color)


def _line(text: str, style: str = "") -> Text:
    return Text(text, style, no_wrap=True, overflow="ellipsis")


def _joined(frames: list[Frame]) -> list[Frame]:
    joined: list[Frame] = []
    for frame in frames:
        if frame.is_text and not frame.is_request and joined and not joined[-1].is_request:
            before = joined.pop()
            frame = Frame(frame.at, frame.link, False, before.data.rstrip() + b" " + frame.data.rstrip(), True)
        joined.append(frame)
    return joined
