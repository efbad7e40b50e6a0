"""Naming things without importing them, so that start-up time and memory do not grow with the number of families."""

import pkgutil
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.metadata import entry_points
from typing import Generic, TypeVar, cast

T_co = TypeVar("T_co", covariant=True)


@dataclass(frozen=True)
class Lazy(Generic[T_co]):
    reference: str
    """As in an entry point: `package.module:attribute`."""

    def load(self) -> T_co:
        return cast(T_co, pkgutil.resolve_name(self.reference))


def folders(package: str, path: Iterable[str], attribute: str) -> dict[str, str]:
    """A reference to `attribute` in each folder of a package, by the folder's name."""
    return {each.name: f"{package}.{each.name}:{attribute}" for each in pkgutil.iter_modules(path) if each.ispkg}


def plugins(group: str) -> dict[str, str]:
    """The references that other installed packages have registered as entry points, by name."""
    return {each.name: each.value for each in sorted(entry_points(group=group), key=lambda each: each.name)}
