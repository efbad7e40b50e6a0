"""A command to a target, and its one result."""

from dataclasses import dataclass, field
from typing import Any, Literal

from bridge.model.parameter import Value

ErrorCode = Literal["invalid", "refused", "timeout", "unreachable", "expired", "busy"]
BUG = "a bug in the bridge; please report it, and include the bridge's log"


@dataclass(frozen=True)
class Command:
    target: str
    verb: Literal["set", "get"]
    values: dict[str, object] = field(default_factory=dict)
    """By parameter, as the user gave them. A get uses the keys alone, and reads everything if there are none."""
    transaction: object = None
    sender_reads_back: bool = False
    """A job will read all its values back together, so the link's `read_back` setting would only repeat that."""


@dataclass(frozen=True)
class Outcome:
    """What became of one parameter on one display."""

    display: str
    parameter: str
    value: Value | None = None
    error: ErrorCode | None = None
    message: str = ""
    superseded: bool = False
    warning: str = ""
    """It worked, but something is amiss that the user should know of."""

    def as_json(self) -> dict[str, Any]:
        where = {"display": self.display, "parameter": self.parameter}
        if self.error:
            return where | {"error": self.error, "message": self.message}
        if self.superseded:
            return {**where, "superseded": True}
        return {**where, "value": self.value} | ({"warning": self.warning} if self.warning else {})


@dataclass(frozen=True)
class Result:
    target: str
    outcomes: tuple[Outcome, ...] = ()
    transaction: object = None
    error: ErrorCode | None = None
    """Set, with `message` and no outcomes, when the command could not be understood at all."""
    message: str = ""

    @property
    def status(self) -> Literal["ok", "partial", "error", "superseded"]:
        if self.error:
            return "error"
        failed = [outcome.error is not None for outcome in self.outcomes if not outcome.superseded]
        if self.outcomes and not failed:
            return "superseded"
        if not any(failed):
            return "ok"
        return "error" if all(failed) else "partial"

    def as_json(self) -> dict[str, Any]:
        result: dict[str, Any] = {"status": self.status}
        if self.transaction is not None:
            result["transaction"] = self.transaction
        if self.error:
            return result | {"error": self.error, "message": self.message}
        return result | {"outcomes": [outcome.as_json() for outcome in self.outcomes]}
