"""NEC's tile matrix."""

from bridge.protocols.tiling import Step, Tile, Tiling


class NecTiling(Tiling):
    def steps(self, tile: Tile) -> list[Step]:
        """The monitor applies the size and the position when the wall is switched on, so that comes last."""
        steps = [Step({"wall_columns": tile.columns, "wall_rows": tile.rows}), Step({"wall_position": tile.position})]
        if tile.has_bezel is not None:
            # The monitor knows its own bezel. Its size settings only correct that, so they are left alone.
            steps.append(Step({"wall_bezel_enabled": "ON" if tile.has_bezel else "OFF"}))
        return [*steps, Step({"wall_enabled": "ON"}, last=True, always=True)]
