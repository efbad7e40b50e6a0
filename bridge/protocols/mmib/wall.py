"""A wall of MMIB boards. The ring numbers them in cable order."""

from bridge.protocols.tiling import Step, Tile, Tiling


class MmibTiling(Tiling):
    required = ("wall_columns", "wall_position", "wall_enabled")

    def steps(self, tile: Tile) -> list[Step]:
        """By menu items, since the manual gives the wall command the same number as the repeated key."""
        return [
            Step({"wall_columns": tile.columns, "wall_rows": tile.rows}),
            Step({"wall_position": tile.position}),
            Step({"wall_bezel_horizontal": tile.bezel_horizontal, "wall_bezel_vertical": tile.bezel_vertical}),
            Step({"wall_enabled": "ON"}, last=True),
        ]
