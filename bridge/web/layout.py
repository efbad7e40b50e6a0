"""Arranging the overview's tiles as the displays hang, from the wall settings that they report."""

import re
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

from bridge.jobs.base import Json
from bridge.model.parameter import Value
from bridge.model.site import Site

# A larger grid than this is a misread value rather than a wall.
_MAX_CELLS = 1024


class Place(NamedTuple):
    columns: int | None
    rows: int | None
    """Both are None for a display that reports its place, but not the wall's size."""
    column: int
    row: int


def is_wall_parameter(name: str) -> bool:
    return name.startswith("wall_")


def place_of(values: Mapping[str, Value | None]) -> Place | None:
    def number(name: str) -> int | None:
        value = values.get(name)
        return int(value) if str(value).isdecimal() and value else None

    columns, rows = number("wall_columns"), number("wall_rows")
    if not (columns and rows) and (size := re.fullmatch(r"(\d+)x(\d+)", str(values.get("wall_size")))):
        columns, rows = int(size[1]), int(size[2])
    if (column := number("wall_column")) and (row := number("wall_row")):
        return Place(columns, rows, column, row)
    position = number(f"wall_position_{columns}x{rows}") or number("wall_position")
    if columns and rows and position:
        return Place(columns, rows, (position - 1) % columns + 1, (position - 1) // columns + 1)
    return None


def sections(site: Site, places: Mapping[str, Place]) -> list[Json]:
    """Each display is in exactly one section: a group that forms a wall, else its chain, else its area."""
    found: list[Json] = []
    taken: set[str] = set()
    for name, members in site.groups.items():
        is_a_link = set(members) == _displays_of_first_link(site, name)
        if (
            len(members) > 1
            and not is_a_link
            and taken.isdisjoint(members)
            and (wall := _wall(members, places, whole=True))
        ):
            found.append({"title": name, "target": name, "displays": list(members), "wall": wall})
            taken.update(members)
    areas: dict[str, list[str]] = {}
    for link in site.links.values():
        names = [display.name for display in link.displays if display.name not in taken]
        if len(link.displays) == 1:
            areas.setdefault(link.displays[0].area or "", []).extend(names)
        elif names:
            found.append({"title": link.name, "target": link.name, "displays": names, "wall": _wall(names, places)})
    for area in sorted(filter(areas.get, areas), key=lambda area: not area):
        title = area or ("Other displays" if found else "Displays")
        found.append({"title": title, "target": None, "displays": areas[area], "wall": None})
    return found


def _displays_of_first_link(site: Site, group: str) -> set[str]:
    return {display.name for link, _ in site.targets[group].members[:1] for display in link.displays}


def _wall(names: Sequence[str], places: Mapping[str, Place], *, whole: bool = False) -> Json | None:
    """The grid, if the displays agree on one. A display that has not reported its place gets a free cell.

    With `whole`, the displays must fill the grid: a group of unrelated displays must not pass for a wall.
    """
    known = {name: places[name] for name in names if name in places}
    cells = {name: (place.row, place.column) for name, place in known.items()}
    sizes = {(place.columns, place.rows) for place in known.values()}
    if len(sizes) != 1 or len(set(cells.values())) < len(cells) or len(cells) * 2 < len(names):
        return None
    last_row, last_column = map(max, zip(*cells.values(), strict=True))
    columns, rows = sizes.pop()
    columns, rows = columns or last_column, rows or last_row
    if last_column > columns or last_row > rows or not len(names) <= columns * rows <= _MAX_CELLS:
        return None
    if whole and len(names) < columns * rows:
        return None
    used = set(cells.values())
    free = (cell for cell in product(range(1, rows + 1), range(1, columns + 1)) if cell not in used)
    return {"columns": columns, "rows": rows, "cells": [cells.get(name) or next(free) for name in names]}
