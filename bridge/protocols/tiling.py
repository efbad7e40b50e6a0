"""How a family spreads one picture over several monitors. The `wall` job does the reading, writing and saving."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import product
from typing import ClassVar

from bridge.model.errors import UserError
from bridge.model.profile import Profile
from bridge.protocols.driver import Address, Driver

Values = Mapping[str, object]
"""By parameter, as a user would give them to `set`."""
Size = tuple[int, int]
"""Columns and rows."""


@dataclass(frozen=True)
class Tile:
    """One monitor's part of a wall. Columns and rows count from 1, from the top left."""

    columns: int
    rows: int
    column: int
    row: int
    bezel_horizontal: int | None = None
    """The width at the left and right, from 0 to 100. None leaves the monitor's setting alone."""
    bezel_vertical: int | None = None

    @property
    def position(self) -> int:
        """From 1, along each row in turn."""
        return (self.row - 1) * self.columns + self.column

    @property
    def has_bezel(self) -> bool | None:
        """For monitors that have only a switch for bezel compensation. None if no width was given."""
        widths = [each for each in (self.bezel_horizontal, self.bezel_vertical) if each is not None]
        return any(widths) if widths else None

    def refuse_bezel(self) -> None:
        """For monitors that cannot compensate for their bezel."""
        if self.has_bezel:
            raise UserError("these monitors have no bezel compensation; leave the bezel width out")


@dataclass(frozen=True)
class Step:
    """Values that are set in one message, so that the fields of one record make one write. None values are left out."""

    values: Values
    otherwise: Values | None = None
    """For a model or profile that lacks the first of `values`. Empty if such a model can do without."""
    last: bool = False
    """Waits until every monitor has had its other steps, as the switch that shows the wall should."""
    always: bool = False
    """Set even if the monitor already reports these values, because setting them is what applies the other steps."""


class Tiling(ABC):
    required: ClassVar[tuple[str, ...]] = ()
    """A monitor that refuses to report one of these parameters cannot tile, whether its wall is on or off."""

    def __init__(self, profile: Profile) -> None:
        self.profile = profile

    @abstractmethod
    def steps(self, tile: Tile) -> list[Step]:
        """What makes a monitor show this tile, in order. May raise `UserError` for what the family cannot do."""

    def off(self) -> list[Step]:
        return [Step({"wall_enabled": "OFF"})]

    def sizes(self) -> Collection[Size]:
        """The walls that these monitors can show; empty if they cannot tile. By default, from the profile's ranges."""
        columns, rows = (self.profile.parameters.get(name) for name in ("wall_columns", "wall_rows"))
        if columns is None or rows is None:
            return []
        spans = (range(max(int(each.min or 1), 1), int(each.max or 1) + 1) for each in (columns, rows))
        position = self.profile.parameters.get("wall_position")
        most = (position and position.max) or math.inf
        return [(across, down) for across, down in product(*spans) if across * down <= most]

    def has_option(self, name: str, option: str) -> bool:
        return name in self.profile.parameters and option in self.profile.parameters[name].options

    def cable_order(self, driver: Driver) -> list[Address] | None:
        """The IDs that answer on a link, from the first monitor on the cable. None if only the IDs can tell."""
        return None
