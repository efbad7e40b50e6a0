"""Tiling Philips displays. One record holds the switch, the bezel compensation, the place and the grid."""

from bridge.model.parameter import OFF, ON
from bridge.protocols.tiling import Step, Tile, Tiling


class PhilipsTiling(Tiling):
    def steps(self, tile: Tile) -> list[Step]:
        place = {"wall_columns": tile.columns, "wall_rows": tile.rows, "wall_position": tile.position}
        compensation = {"wall_bezel_enabled": {True: ON, False: OFF, None: None}[tile.has_bezel]}
        widths = {"wall_bezel_horizontal": tile.bezel_horizontal, "wall_bezel_vertical": tile.bezel_vertical}
        return [
            Step(place | compensation),
            # Before SICP 2.04 the compensation is only on or off.
            *(Step({name: width}, otherwise={}) for name, width in widths.items() if width is not None),
            Step({"wall_enabled": ON}, last=True),
        ]
