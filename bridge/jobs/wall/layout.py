"""From a request to a tile for each display. What cannot work is refused here, before anything is sent."""

import re
from collections.abc import Collection, Sequence
from typing import Annotated

from pydantic import Field

from bridge.model.errors import UserError, quote
from bridge.model.parameter import Frozen
from bridge.model.site import Display, Link, Site
from bridge.model.values import parse
from bridge.protocols import FAMILIES
from bridge.protocols.tiling import Size, Tile, Tiling

FORCE_BLACK = "wall_force_black"

_Bezel = Annotated[int, Field(ge=0, le=100, strict=True)] | None
_MOST_LISTED = 8

Members = Sequence[tuple[Link, Display]]


class Request(Frozen):
    link: str
    """A link or a group."""
    layout: str
    bezel: _Bezel = None
    bezel_horizontal: _Bezel = None
    bezel_vertical: _Bezel = None
    snake: bool = False
    force_black: bool = False


def can_tile(link: Link) -> bool:
    tiling = FAMILIES[link.profile.protocol].tiling
    return bool(tiling and tiling.load()(link.profile).sizes())


def tiling_of(link: Link) -> Tiling:
    tiling = FAMILIES[link.profile.protocol].tiling
    if not (tiling and can_tile(link)):
        raise UserError(
            f"{link.name} cannot be part of a wall: its profile, {link.profile.name}, has no wall settings. "
            "Check that the profile fits the monitor"
        )
    return tiling.load()(link.profile)


def members_of(site: Site, name: str) -> Members:
    members = site.target(name).members
    if name not in site.links and name not in site.groups:
        raise UserError(
            f"{name} is not a link or a group; a wall is made of the displays of one, such as {members[0][0].name}"
        )
    return members


def tiles_of(request: Request, members: Members) -> list[Tile | None]:
    """For the displays in the wall's order; None is no tile."""
    links = list({link.name: link for link, _ in members}.values())
    tilings = {link.name: tiling_of(link) for link in links}
    if lacking := [link for link in links if request.force_black and FORCE_BLACK not in link.profile.parameters]:
        raise UserError(f"{lacking[0].name} ({lacking[0].profile.name}) cannot be forced to black; leave that out")
    layout = request.layout.strip().lower()
    horizontal, vertical = (
        request.bezel if own is None else own for own in (request.bezel_horizontal, request.bezel_vertical)
    )
    if layout == "off":
        if (horizontal, vertical) != (None, None):
            raise UserError("a bezel width goes with a layout such as 3x2, not with off")
        return [None] * len(members)
    if not (match := re.fullmatch(r"([0-9]{1,3}) *[x\u00d7] *([0-9]{1,3})", layout)):
        raise UserError(f"the layout should be COLUMNSxROWS, such as 3x2, or off; not {quote(request.layout)}")
    columns, rows = int(match[1]), int(match[2])
    _check_size((columns, rows), links, tilings)
    if columns * rows != len(members):
        kind = "link" if request.link in tilings else "group"
        raise UserError(
            f"{columns}x{rows} needs {columns * rows} displays, and the {kind} {request.link} has {len(members)}"
        )
    tiles = []
    for row, place in (divmod(number, columns) for number in range(len(members))):
        column = columns - place if request.snake and row % 2 else place + 1
        tiles.append(Tile(columns, rows, column, row + 1, horizontal, vertical))
    for (link, _), tile in zip(members, tiles, strict=True):
        _check_values(link, tilings[link.name], tile)
    return [*tiles]


def _check_size(size: Size, links: list[Link], tilings: dict[str, Tiling]) -> None:
    sizes = {link.name: set(tilings[link.name].sizes()) for link in links}
    if unable := [link for link in links if size not in sizes[link.name]]:
        whose = " for all of these displays" if len({link.profile.name for link in links}) > 1 else ""
        raise UserError(
            f"{unable[0].name} ({unable[0].profile.name}) cannot show a {size[0]}x{size[1]} wall; "
            f"the sizes that work{whose} are {_described(set.intersection(*sizes.values()))}"
        )


def _described(sizes: Collection[Size]) -> str:
    if len(sizes) <= _MOST_LISTED:
        return ", ".join(f"{columns}x{rows}" for columns, rows in sorted(sizes)) or "none"
    columns, rows = (max(size[side] for size in sizes) for side in (0, 1))
    few_missing = columns * rows - len(sizes) <= _MOST_LISTED
    most = columns * rows if few_missing else max(across * down for across, down in sizes)
    text = f"those up to {columns}x{rows}" + (f" with at most {most} displays" if most < columns * rows else "")
    within = [
        (across, down) for across in range(1, columns + 1) for down in range(1, rows + 1) if across * down <= most
    ]
    gaps = [size for size in within if size not in sizes]
    if len(gaps) > _MOST_LISTED:
        return ", ".join(f"{across}x{down}" for across, down in sorted(sizes))
    return f"{text}, except {_described(gaps)}" if gaps else text


def _check_values(link: Link, tiling: Tiling, tile: Tile) -> None:
    parameters = link.profile.parameters
    try:
        for step in tiling.steps(tile):
            for name, value in (*step.values.items(), *(step.otherwise or {}).items()):
                if name in parameters and value is not None:
                    parse(parameters[name], value)
    except UserError as error:
        raise UserError(f"{link.name} ({link.profile.name}): {error}") from None
