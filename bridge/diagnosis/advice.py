"""What to try when a monitor is silent, the likeliest cause first."""

from bridge.model.profile import Profile
from bridge.protocols import FAMILIES
from bridge.protocols.family import Advice, Family
from bridge.transports import Endpoint

_ANY_CABLE = "try the other kind of cable: straight or crossed (null-modem)"
_STANDBY = "switch the monitor on with its button or remote control: in low-power standby many answer nothing"
_UNKNOWN_MAKE = Advice(
    serial=("check in the monitor's menu that control by RS-232 is switched on, and not assigned to LAN",),
    network=("check in the monitor's menu that control by LAN is switched on, and not assigned to RS-232",),
)


def silence_advice(profile: Profile | None, endpoint: Endpoint) -> list[str]:
    """`profile` is None if the make is not known."""
    families = [FAMILIES[profile.protocol]] if profile else list(FAMILIES.usable().values())
    advice = _advice_of(families[0], profile) if profile else _UNKNOWN_MAKE
    cable = advice.cable or _ANY_CABLE
    probes = [probe for family in families for probe in family.probes]
    speeds = sorted({baudrate for probe in probes for baudrate in probe.baudrates})
    if endpoint.kind != "tcp":
        tried = f" (probing tries {', '.join(map(str, speeds))})" if speeds else ""
        speed = [f"check the baud rate in the monitor's menu{tried}"] if len(speeds) != 1 else []
        return [cable, *advice.serial, _STANDBY, *speed]
    if probes and not speeds:
        return [*advice.network, _STANDBY]
    line = f"{speeds[0]} baud" if len(speeds) == 1 else "the monitor's baud rate"
    if profile and profile.tuning.parity != "none":
        line += f" and {profile.tuning.parity} parity"
    return [*advice.network, _STANDBY, f"if this is a serial server, set it to {line}, and {cable}"]


def _advice_of(family: Family, profile: Profile) -> Advice:
    return family.advice.get(profile.family) or next(iter(family.advice.values()), Advice())
