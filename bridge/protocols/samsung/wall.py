"""Spreading one picture over Samsung displays."""

from bridge.model.errors import UserError
from bridge.protocols.tiling import Step, Tile, Tiling


class SamsungTiling(Tiling):
    def steps(self, tile: Tile) -> list[Step]:
        if tile.has_bezel is not None:
            raise UserError("Samsung displays have no command for the width of the bezel; leave the bezel out")
        # A display takes its place only while its wall is on.
        return [
            Step({"wall_enabled": "ON"}),
            Step({"wall_columns": tile.columns, "wall_rows": tile.rows, "wall_position": tile.position}),
        ]
