"""Adding the likely cause, and the next thing to try, to a failed exchange."""

from bridge.links.display import DisplayState
from bridge.model.site import Link
from bridge.model.status import Status
from bridge.protocols.errors import Garbled, LinkError, Silence, Unreachable
from bridge.transports import endpoint_of


def explain(link: Link, display: DisplayState, error: LinkError) -> str:
    """Refusals and a port that does not open come with their own explanation."""
    advice = _about_standby(link, display, error) or _about_the_line(display, error)
    return f"{error}; {advice}" if advice else str(error)


def _about_standby(link: Link, display: DisplayState, error: LinkError) -> str:
    timing = link.profile.timing
    if display.status in (Status.ON, Status.NO_SIGNAL) or not (display.switched_off or timing.silent_in_standby):
        return ""
    if not isinstance(error, Unreachable):
        return timing.standby_advice if isinstance(error, Silence | Garbled) else ""
    if endpoint_of(link).kind != "tcp":
        return ""
    return "it may have left the network in standby" if display.mac else timing.standby_advice


def _about_the_line(display: DisplayState, error: LinkError) -> str:
    doctor = f"run `monitor2mqtt doctor {display.name}`"
    if isinstance(error, Garbled):
        return f"the likely cause is noise on the cable, or a wrong baud rate or profile; {doctor}"
    if not isinstance(error, Silence):
        return ""
    if display.is_reachable:
        return f"it may have lost power, or this model may lack the command; try again, or {doctor}"
    return f"check its mains power, cable, baud rate and ID, or {doctor}"
