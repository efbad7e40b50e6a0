"""Philips signage displays, and iiyama's, which take the same commands in another frame."""

from bridge.protocols.family import Advice, Family, Lazy, Probe
from bridge.protocols.philips.driver import PhilipsDriver

_CABLE = "use a crossed (null modem) cable, or the 2.5 mm adapter that came with the display"
_ID = "check that the display's id is the Monitor ID in its menu"

FAMILY = Family(
    title="Philips or iiyama",
    driver=PhilipsDriver,
    probes=(
        Probe(
            "philips-sicp",
            Lazy(f"{__name__}.probe:probe"),
            baudrates=(9600, 115200, 19200, 38400, 57600, 4800, 2400, 1200),
            ask_fully=Lazy(f"{__name__}.probe:probe_fully"),
        ),
    ),
    advice={
        "philips-sicp": Advice(
            cable=_CABLE,
            serial=(_ID, "set RS232 routing to RS232 in the display's menu", "for an old display, try philips-sicp-1"),
            network=(_ID, "set APM to mode 2 in the display's menu, or give its mac so that it can be woken"),
        ),
        "philips-sicp-1": Advice(cable=_CABLE, serial=(_ID, "for a display with a Group ID, use philips-sicp")),
        "iiyama": Advice(
            cable=_CABLE,
            serial=(_ID, "on an LH..42UHS-B1, set baudrate = 115200"),
            network=(_ID, "set Power Save to mode 4 in the display's menu, or to mode 3 and give its mac"),
        ),
    },
    tiling=Lazy(f"{__name__}.wall:PhilipsTiling"),
    mask_reply=Lazy(f"{__name__}.masking:mask_reply"),
)
