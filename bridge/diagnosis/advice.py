"""What to try when a monitor is silent, the likeliest cause first."""

from bridge.transports import Endpoint

_CABLES = {
    "sharp-pn": "use a straight cable, into RS-232C IN (a few models, such as the PN-M432, need a crossed one)",
    "sharp-aquos": "use a crossed (null-modem) cable",
    "sony-pfm": "use a straight cable",
    "sony-fwd": "use a straight cable",
    "sony-bravia": "use a crossed (null-modem) cable for a 9-pin socket, and switch RS-232C control on in its settings",
    "mmib": "use a straight cable, and close the ring: the last board's output must lead back to this machine",
}
_ANY_CABLE = "try the other kind of cable: straight or crossed (null-modem)"
_ASSIGNED_TO_SERIAL = "check that control is not assigned to LAN (RS-232C/LAN SELECT in a Sharp's menu)"
_ASSIGNED_TO_LAN = "check that control is assigned to this port: RS-232C/LAN SELECT in a Sharp's menu"
_STANDBY = "switch the monitor on by hand: in low-power standby many answer nothing"
_BAUD = "check the baud rate in the monitor's menu (probing knows 9600, 19200, 38400 and 115200)"
_LAN = {
    "qbtm": "check that the display's id is the one in the monitor's menu",
    "sony-fwd": "enable ID Talk on the display's web page, with the community SONY or the link's dialect.community",
}


def silence_advice(family: str | None, endpoint: Endpoint) -> list[str]:
    """`family` is None if it is not known."""
    family = family and family.removesuffix("-100")
    sharp = family in (None, "sharp-pn")
    cable = _CABLES.get(family or "", _ANY_CABLE)
    if endpoint.kind != "tcp":
        adjustable = not (family or "").startswith(("sony", "mmib"))
        return [cable, *[_ASSIGNED_TO_SERIAL] * sharp, _STANDBY, *[_BAUD] * adjustable]
    advice = [*[_ASSIGNED_TO_LAN] * sharp, *([_LAN[family]] if family in _LAN else []), _STANDBY]
    if family != "qbtm":
        line = "9600 baud and even parity" if family == "mmib" else "the monitor's baud rate"
        advice.append(f"if this is a serial server, set it to {line}, and {cable}")
    return advice
