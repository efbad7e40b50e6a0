"""Tiling the displays of a Sharp chain or an MMIB ring, in cable order."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from bridge.jobs.adjuster import Adjuster, Wanted
from bridge.jobs.base import JobContext, Json
from bridge.jobs.work import ItemisedJob, Work, error_of, leaving, working_on
from bridge.model.errors import UserError, quote
from bridge.model.parameter import OFF, ON, POWER, Frozen
from bridge.model.site import Display, Link
from bridge.model.values import parse
from bridge.protocols.driver import Driver
from bridge.protocols.errors import Refused, Silence
from bridge.protocols.sharp.chain import SharpChainDriver

_Bezel = Annotated[int, Field(ge=0, le=100, strict=True)] | None
_ENABLED = "wall_enabled"

Choices = list[list[Json]]
"""For each thing to set, the ways of doing it on different models. The first that a monitor reports is used."""


class Request(Frozen):
    link: str
    layout: str
    bezel: _Bezel = None
    bezel_horizontal: _Bezel = None
    bezel_vertical: _Bezel = None
    snake: bool = False


@dataclass(frozen=True)
class _Tile:
    columns: int
    rows: int
    column: int
    row: int
    """From 1, as `column` is."""
    bezel_horizontal: int | None
    bezel_vertical: int | None


def _sharp(tile: _Tile | None) -> Choices:
    # Older models have no switch: a size turns the wall on, and the size Off turns it off.
    if tile is None:
        return [[{_ENABLED: OFF}, {"wall_size": "Off"}]]
    place = {"wall_columns": tile.columns, "wall_rows": tile.rows, "wall_column": tile.column, "wall_row": tile.row}
    choices: Choices = [[place]]
    for width, edges, older in (
        (tile.bezel_horizontal, ("left", "right"), "wall_bezel_short_side"),
        (tile.bezel_vertical, ("top", "bottom"), "wall_bezel_long_side"),
    ):
        if width is not None:
            choices.append([{f"wall_bezel_{edge}": width for edge in edges}, {older: width}])
            choices.append([{"wall_bezel_enabled": ON} | {f"wall_bezel_{edge}_enabled": ON for edge in edges}, {}])
    return [*choices, [{_ENABLED: ON}, {}]]


def _mmib(tile: _Tile | None) -> Choices:
    """By items, since the manual gives the wall command the number of the repeated key."""
    if tile is None:
        return [[{_ENABLED: OFF}]]
    values = {
        "wall_columns": tile.columns,
        "wall_rows": tile.rows,
        "wall_position": (tile.row - 1) * tile.columns + tile.column,
        "wall_bezel_horizontal": tile.bezel_horizontal,
        "wall_bezel_vertical": tile.bezel_vertical,
        _ENABLED: ON,
    }
    return [[{name: value for name, value in values.items() if value is not None}]]


_FAMILIES: dict[str, Callable[[_Tile | None], Choices]] = {"sharp": _sharp, "mmib": _mmib}


def can_tile(link: Link) -> bool:
    return link.profile.protocol in _FAMILIES and "wall_columns" in link.profile.parameters


def _run(context: JobContext, request: Request) -> Json:
    link = context.site.target(request.link).members[0][0]
    if request.link != link.name:
        raise UserError(f"{request.link} is not a link; a wall is made of a link's displays, such as {link.name}'s")
    if link.profile.protocol not in _FAMILIES or "wall_columns" not in link.profile.parameters:
        raise UserError(f"a wall needs a sharp-pn chain or an mmib ring, and {link.name} is {link.profile.name}")
    tiles = _tiles(request, link)
    with working_on(context, link, *link.displays) as work:
        settings = Adjuster(work)
        with leaving(settings.state):
            placed = dict(zip(_in_cable_order(work), tiles, strict=True))
            wanted: Wanted = {}
            for display, tile in placed.items():
                wanted |= _choose(settings, link, display, _FAMILIES[link.profile.protocol](tile))
            # No monitor shows its tile until all have been told theirs.
            failed = settings.apply(dict(sorted(wanted.items(), key=lambda item: item[0][1] == _ENABLED)))
            changed = settings.finish()
    places = [{"display": each.name, "column": tile.column, "row": tile.row} for each, tile in placed.items() if tile]
    return {"tiles": places, "changed": changed, "failed": failed}


def _tiles(request: Request, link: Link) -> list[_Tile | None]:
    """For the displays in cable order; None is no tile."""
    layout, count = request.layout.strip().lower(), len(link.displays)
    horizontal, vertical = (
        request.bezel if own is None else own for own in (request.bezel_horizontal, request.bezel_vertical)
    )
    if layout == "off":
        if (horizontal, vertical) != (None, None):
            raise UserError("a bezel width goes with a layout such as 3x2, not with off")
        return [None] * count
    if not (size := re.fullmatch(r"([0-9]{1,3}) *[x\u00d7] *([0-9]{1,3})", layout)):
        raise UserError(f"the layout should be COLUMNSxROWS, such as 3x2, or off; not {quote(request.layout)}")
    columns, rows = int(size[1]), int(size[2])
    if columns * rows != count:
        raise UserError(f"{columns}x{rows} needs {columns * rows} displays, and the link {link.name} has {count}")
    for name, value in (("wall_columns", columns), ("wall_rows", rows)):
        parse(link.profile.parameter(name), value)
    places = (divmod(place, columns) for place in range(count))
    return [
        _Tile(
            columns, rows, columns - column if request.snake and row % 2 else column + 1, row + 1, horizontal, vertical
        )
        for row, column in places
    ]


def _in_cable_order(work: Work) -> list[Display]:
    """A ring is numbered in that order. A chain's IDs need not be, but its monitors answer in it."""
    displays = {display.id: display for display in work.link.displays}

    def call_the_roll(driver: Driver) -> list[Display]:
        if not isinstance(driver, SharpChainDriver):
            return sorted(displays.values(), key=lambda display: display.id or 0)
        driver.line.in_step = False
        for address in displays:
            driver.check_address(address)
        if absent := [display.name for address, display in displays.items() if address not in driver.roster.ids]:
            raise Silence(f"no answer from {', '.join(absent)}", transient=False)
        return [displays[address] for address in dict.fromkeys(driver.roster.ids) if address in displays]

    return work.retried(call_the_roll)


def _choose(settings: Adjuster, link: Link, display: Display, choices: Choices) -> Wanted:
    """Asks the monitor, so that one which cannot be tiled is found before any other is changed."""
    parameters = link.profile.parameters
    wanted: Wanted = {}
    asleep = POWER in parameters and settings.read(display.name, [POWER])[POWER].value == OFF
    for ways in choices:
        problem: Exception = UserError(f"the profile {link.profile.name} lacks one of {', '.join(ways[0])}")
        for way in (way for way in ways if set(way) <= set(parameters)):
            if asleep and not all(parameters[name].standby for name in way):
                raise Refused(f"{display.name} is in standby; switch it on")
            # One of a way's parameters tells whether the model has them.
            refused = [each for each in settings.read(display.name, list(way)[:1]).values() if each.error]
            if not refused:
                wanted |= {(display.name, name): value for name, value in way.items()}
                break
            problem = error_of(refused[0])
        else:
            raise problem
    return wanted


WALL = ItemisedJob(Request, _run)
