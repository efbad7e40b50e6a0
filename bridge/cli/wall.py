from itertools import groupby
from typing import Annotated

import typer

from bridge.cli.common import ConfigOption, JsonOption, load, run_job
from bridge.cli.snapshot import exit_on_failures


def wall(
    link: Annotated[str, typer.Argument(metavar="TARGET", help="A link or a group.")],
    layout: Annotated[str, typer.Argument(help="COLUMNSxROWS, such as 3x2, or off.")],
    bezel: Annotated[
        int | None, typer.Option(metavar="WIDTH", help="The bezel at every edge, 0-100, in the monitor's own unit.")
    ] = None,
    bezel_horizontal: Annotated[int | None, typer.Option(metavar="WIDTH", help="At the left and right.")] = None,
    bezel_vertical: Annotated[int | None, typer.Option(metavar="WIDTH", help="At the top and bottom.")] = None,
    snake: Annotated[bool, typer.Option("--snake", help="Every second row runs from right to left.")] = False,
    force_black: Annotated[
        bool, typer.Option("--force-black", help="Show black while the settings change, on monitors that can.")
    ] = False,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Spread one picture over a link's displays in cable order, or a group's in its order, from the top left."""
    bezels = {"bezel": bezel, "bezel_horizontal": bezel_horizontal, "bezel_vertical": bezel_vertical}
    request = {"link": link, "layout": layout, "snake": snake} | bezels
    # Left out unless it is wanted, as an older bridge that is still running would refuse the key.
    request |= {"force_black": True} if force_black else {}
    data = run_job(load(config), "wall", request, as_json=as_json, title="Tiling")
    exit_on_failures(data, as_json=as_json)
    if as_json:
        return
    tiles = sorted(data["tiles"], key=lambda tile: (tile["row"], tile["column"]))
    width = max((len(tile["display"]) for tile in tiles), default=0)
    for _, row in groupby(tiles, lambda tile: tile["row"]):
        print("  ".join(tile["display"].ljust(width) for tile in row).rstrip())
    if not tiles:
        print(f"{link}: the wall is off")
