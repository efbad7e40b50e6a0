"""A wall of PN monitors, which Sharp calls "enlarge"."""

from bridge.protocols.driver import Address, Driver
from bridge.protocols.sharp.chain import SharpChainDriver
from bridge.protocols.tiling import Step, Tile, Tiling


class SharpTiling(Tiling):
    """Older models have no switch: setting a size turns their wall on, and the size Off turns it off."""

    required = ("wall_columns", "wall_column")

    def steps(self, tile: Tile) -> list[Step]:
        steps = [
            Step({"wall_columns": tile.columns, "wall_rows": tile.rows}),
            Step({"wall_column": tile.column, "wall_row": tile.row}),
        ]
        switches: dict[str, str] = {}
        for width, edges, older in (
            (tile.bezel_horizontal, ("left", "right"), "wall_bezel_short_side"),
            (tile.bezel_vertical, ("top", "bottom"), "wall_bezel_long_side"),
        ):
            if width is not None:
                steps.append(Step({f"wall_bezel_{edge}": width for edge in edges}, otherwise={older: width}))
                switches |= {f"wall_bezel_{edge}_enabled": "ON" for edge in edges}
        if switches:
            steps.append(Step({"wall_bezel_enabled": "ON"} | switches, otherwise={}))
        return [*steps, Step({"wall_enabled": "ON"}, otherwise={}, last=True)]

    def off(self) -> list[Step]:
        return [Step({"wall_enabled": "OFF"}, otherwise={"wall_size": "Off"})]

    def cable_order(self, driver: Driver) -> list[Address] | None:
        """The monitors answer a command to the whole chain in cable order, whatever their IDs."""
        if not isinstance(driver, SharpChainDriver):
            return None
        driver.resynchronise()
        return list(driver.roster.ids)
