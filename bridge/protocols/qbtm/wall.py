"""A wall of QBTM monitors. Each zooms by the same factor in both directions, and shows one part."""

from bridge.protocols.tiling import Size, Step, Tile, Tiling


class QbtmTiling(Tiling):
    required = ("zoom",)

    def steps(self, tile: Tile) -> list[Step]:
        tile.refuse_bezel()
        return [
            Step({"wall_column": tile.column, "wall_row": tile.row}),
            Step({"zoom": f"{tile.columns}x"}, last=True),
        ]

    def off(self) -> list[Step]:
        return [Step({"zoom": "Off"})]

    def sizes(self) -> list[Size]:
        return [(side, side) for side in range(2, 6) if self.has_option("zoom", f"{side}x")]
