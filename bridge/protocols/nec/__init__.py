"""NEC and Sharp-NEC MultiSync monitors, alone or in a daisy chain."""

from bridge.protocols.family import Advice, Family, Lazy, Probe
from bridge.protocols.nec.driver import NecDriver

FAMILY = Family(
    title="NEC",
    driver=NecDriver,
    probes=(
        Probe(
            "nec", Lazy(f"{__name__}.probe:probe"), baudrates=(9600,), ask_fully=Lazy(f"{__name__}.probe:probe_fully")
        ),
    ),
    advice={
        "nec": Advice(
            cable="use a crossed (null-modem) cable (a Sharp PN-LC862 needs a straight one)",
            serial=(
                "check that External Control in the menu is set to RS-232C",
                "check that the display's id is the Monitor ID in the menu",
            ),
            network=(
                "check that External Control in the menu is set to LAN",
                "check that the display's id is the Monitor ID in the menu",
                "close any other control program, since the monitor takes one connection at a time",
            ),
        )
    },
    tiling=Lazy(f"{__name__}.wall:NecTiling"),
    mask_reply=Lazy(f"{__name__}.masking:mask_reply"),
)
