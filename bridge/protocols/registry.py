"""The families by protocol name: the folders of this package, and those that other packages register."""

import logging
from collections.abc import Iterator, MutableMapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from bridge.lazy import Lazy, folders, plugins
from bridge.model.errors import UserError
from bridge.protocols.driver import Driver
from bridge.protocols.family import Family

ENTRY_POINTS = "monitor2mqtt.families"

log = logging.getLogger(__name__)


class Families(MutableMapping[str, Family]):
    """Imports a family when it is first looked up. Listing the names imports nothing."""

    def __init__(self) -> None:
        self.loaded: dict[str, Family] = {}
        self._shipped = folders("bridge.protocols", [str(Path(__file__).parent)], "FAMILY")

    @cached_property
    def _plugins(self) -> dict[str, str]:
        return plugins(ENTRY_POINTS)

    def __getitem__(self, name: str) -> Family:
        if name not in self.loaded:
            self.loaded[name] = Lazy[Family](self._shipped[name]).load() if name in self._shipped else self._load(name)
        return self.loaded[name]

    def __setitem__(self, name: str, family: Family) -> None:
        self.loaded[name] = family

    def __delitem__(self, name: str) -> None:
        if name not in self:
            raise KeyError(name)
        for table in (self.loaded, self._shipped, self._plugins):
            table.pop(name, None)

    def __contains__(self, name: object) -> bool:
        return name in self.loaded or name in self._shipped or name in self._plugins

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*self._shipped, *self._plugins, *self.loaded]))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def usable(self) -> dict[str, Family]:
        """Imports them all. Another package's broken family is logged and left out, so that the rest still work."""
        families = {}
        for name in self:
            try:
                families[name] = self[name]
            except UserError as error:
                log.warning("%s", error)
        return families

    def _load(self, name: str) -> Family:
        reference = self._plugins[name]
        advice = "update or uninstall the package that provides it"
        try:
            family = Lazy[object](reference).load()
        except Exception as error:
            raise UserError(f"the family {name} cannot be loaded from {reference} ({error!r}); {advice}") from error
        if not isinstance(family, Family):
            raise UserError(f"the family {name} is registered as {reference}, which is not a Family; {advice}")
        return family


class Drivers(MutableMapping[str, type[Driver]]):
    """The families' drivers. A driver put in under a new name makes a family that has nothing else."""

    def __init__(self, families: Families) -> None:
        self._families = families

    def __getitem__(self, name: str) -> type[Driver]:
        return self._families[name].driver

    def __setitem__(self, name: str, driver: type[Driver]) -> None:
        known = self._families.get(name)
        self._families[name] = replace(known, driver=driver) if known else Family(name, driver)

    def __delitem__(self, name: str) -> None:
        del self._families[name]

    def __contains__(self, name: object) -> bool:
        return name in self._families

    def __iter__(self) -> Iterator[str]:
        return iter(self._families)

    def __len__(self) -> int:
        return len(self._families)

    def copy(self) -> dict[str, type[Driver]]:
        return dict(self)
