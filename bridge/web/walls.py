"""What the wall job can do for each link and group, so that the page offers only that."""

from typing import NamedTuple

from bridge.jobs.base import Json
from bridge.jobs.wall.layout import FORCE_BLACK, can_tile, tiling_of
from bridge.model.errors import UserError
from bridge.model.site import Link, Site
from bridge.protocols.tiling import Size, Tile


class _Abilities(NamedTuple):
    sizes: frozenset[Size] = frozenset()
    bezel: bool = False
    force_black: bool = False


def walls_view(site: Site) -> list[Json]:
    """The links and groups whose displays can together fill a wall."""
    profiles = {id(link.profile): link for link in site.links.values()}
    abilities = {key: _abilities_of(link) for key, link in profiles.items()}
    walls = []
    for target in site.targets.values():
        if (count := len(target.members)) < 2:
            continue
        own = {abilities[id(link.profile)] for link, _ in target.members}
        sizes = frozenset.intersection(*(each.sizes for each in own))
        if layouts := sorted((columns, rows) for columns, rows in sizes if columns * rows == count):
            options = {"bezel": all(each.bezel for each in own), "force_black": all(each.force_black for each in own)}
            walls.append({"name": target.name, "layouts": layouts} | options)
    return walls


def _abilities_of(link: Link) -> _Abilities:
    if not can_tile(link):
        return _Abilities()
    tiling, has_bezel = tiling_of(link), True
    try:
        tiling.steps(Tile(*max(tiling.sizes()), column=1, row=1, bezel_horizontal=1, bezel_vertical=1))
    except UserError:
        has_bezel = False
    return _Abilities(frozenset(tiling.sizes()), has_bezel, FORCE_BLACK in link.profile.parameters)
