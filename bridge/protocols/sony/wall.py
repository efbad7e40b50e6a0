"""A wall of PFM or FWD panels. It is square, and each size keeps a position of its own."""

from bridge.protocols.tiling import Size, Step, Tile, Tiling


class SonyTiling(Tiling):
    required = ("wall_size",)

    def steps(self, tile: Tile) -> list[Step]:
        tile.refuse_bezel()
        size = f"{tile.columns}x{tile.rows}"
        return [Step({f"wall_position_{size}": tile.position}), Step({"wall_size": size}, last=True)]

    def off(self) -> list[Step]:
        return [Step({"wall_size": "Off"})]

    def sizes(self) -> list[Size]:
        return [(side, side) for side in range(2, 5) if self.has_option("wall_size", f"{side}x{side}")]
