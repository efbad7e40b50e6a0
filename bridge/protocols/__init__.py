"""The wire protocols. Each folder is one family, and exports a `Family` value as `FAMILY`."""

from typing import Any

from pydantic import BaseModel, ValidationError

from bridge.model.errors import UserError, quote, suggest
from bridge.model.profile import Profile
from bridge.model.site import Link
from bridge.model.validation import explain
from bridge.protocols.driver import Driver
from bridge.protocols.line import Line
from bridge.protocols.registry import Drivers, Families

FAMILIES = Families()
DRIVERS = Drivers(FAMILIES)


def driver_for(link: Link, line: Line) -> Driver:
    return DRIVERS[link.profile.protocol].for_link(link, line)


def secrets_of(link: Link) -> list[str]:
    """The link's password, and the values of its dialect that guard the monitor as a password does."""
    keys = FAMILIES[link.profile.protocol].secrets
    return [str(value) for value in (link.password, *map(link.dialect.get, keys)) if value]


def check(profile: Profile, dialect: dict[str, Any] | None = None) -> list[str]:
    """The mistakes that only the protocol can see: in its name, in `dialect`, and in each `code` and `wire`."""
    if profile.protocol not in DRIVERS:
        return [f"unknown protocol {quote(profile.protocol)}; {suggest(profile.protocol, DRIVERS)}"]
    try:
        driver = DRIVERS[profile.protocol]
    except UserError as error:
        return [str(error)]
    mistakes = _misfits(driver.Dialect, profile.dialect if dialect is None else dialect, "dialect: ")
    for name, parameter in profile.parameters.items():
        found = _misfits(driver.Wire, parameter.wire, "wire: ") or driver.mistakes(parameter)
        mistakes += [f"parameter {name}: {mistake}" for mistake in found]
    return mistakes


def _misfits(model: type[BaseModel], entry: dict[str, Any], where: str) -> list[str]:
    try:
        model.model_validate(entry)
    except ValidationError as error:
        return [where + mistake for mistake in explain(error, model)]
    return []
