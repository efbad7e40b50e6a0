"""What a family's tests/NAME/scenarios.py is made of. It exports `SCENARIOS` and `FUZZING`, each a dict by name."""

from collections.abc import Callable
from dataclasses import dataclass, field

from tests.support.virtual import VirtualLink

SWITCHES = ("power", "mute")


@dataclass(frozen=True)
class Scenario:
    """A link for the soak and, if it has two levels and a key, for the fault tests."""

    profile: str
    displays: int
    codes: dict[str, str]
    """Where the simulator keeps each parameter, in `monitor.values`. The switches (power and mute) hold 0 or 1.
    The rest are levels, which take 0 to 30 at least, and whose value is the code."""
    key: str | None = None
    """An action, which must never run twice."""
    key_code: str | None = None
    """As the simulator records it in `monitor.presses`."""
    options: dict = field(default_factory=dict)
    """For `VirtualLink`: link settings, and the simulator's options under `sim`."""
    soak_only: bool = False
    replies_before_value: int = 0
    """How many replies come ahead of the one that carries a value."""
    acknowledges_keys: bool = True
    silent_when_off: bool = False
    """Once someone else has switched it off, such a monitor cannot be told from one that is unplugged."""
    no_signal: tuple[str, int, int] | None = None
    """Where the simulator keeps that a monitor which is on has no signal, with the values for lost and for present."""

    @property
    def levels(self):
        return [item for item in self.codes.items() if item[0] not in SWITCHES]

    @property
    def first(self):
        return self.levels[0]

    @property
    def second(self):
        return self.levels[1]

    def link(self, **options):
        sim = self.options.get("sim", {}) | options.get("sim", {})
        link = VirtualLink(self.profile, self.displays, **self.options | options | {"sim": sim})
        link.target, link.monitor = f"tv_{self.displays}", link.monitors[-1]
        return link


@dataclass(frozen=True)
class Fuzzing:
    """A link whose replies the fuzzer mutates."""

    profile: str
    options: dict = field(default_factory=dict)
    """For `VirtualLink`."""
    tokens: tuple[bytes, ...] = ()
    """Pieces of this protocol's replies, to be spliced in."""
    reseal: Callable[[bytes], bytes] = bytes
    """Puts a mutated reply's checksum right, which would otherwise turn nearly every mutation away."""
