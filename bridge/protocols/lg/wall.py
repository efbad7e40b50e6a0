"""LG's tile mode."""

from collections.abc import Collection

from bridge.protocols.tiling import Size, Step, Tile, Tiling


class LgTiling(Tiling):
    def steps(self, tile: Tile) -> list[Step]:
        """The size comes first: it turns the wall on, and a set refuses a position beyond it."""
        if (tile.columns, tile.rows) == (1, 1):
            return self.off()
        steps = [Step({"wall_columns": tile.columns, "wall_rows": tile.rows}), Step({"wall_position": tile.position})]
        if tile.has_bezel is not None:
            steps.append(Step({"wall_bezel_enabled": "ON" if tile.has_bezel else "OFF"}))
        if tile.has_bezel:
            # One size serves all four edges, and older sets have none.
            width = max(tile.bezel_horizontal or 0, tile.bezel_vertical or 0)
            steps.append(Step({"wall_bezel": width}, otherwise={}))
        return steps

    def sizes(self) -> Collection[Size]:
        # The code of 15 by 15 is ff, which most sets take for a read.
        return [size for size in super().sizes() if size != (15, 15)]
