"""LG signage and televisions, alone or in a daisy chain."""

from bridge.protocols.family import Advice, Family, Lazy, Probe
from bridge.protocols.lg.driver import LgDriver

FAMILY = Family(
    title="LG",
    driver=LgDriver,
    probes=(
        Probe(
            "lg",
            Lazy(f"{__name__}.probe:probe"),
            baudrates=(9600,),
            ask_fully=Lazy(f"{__name__}.probe:probe_fully"),
        ),
    ),
    advice={
        "lg": Advice(
            cable="use a crossed (null-modem) cable, into RS-232C IN",
            serial=(
                "check that the display's id is the Set ID in the menu",
                "try setting power to ON, which many LG TVs obey although they answer nothing in standby",
            ),
            network=(
                "check that the display's id is the Set ID in the menu",
                "use the serial port of a consumer TV, whose network port speaks another protocol",
            ),
        )
    },
    tiling=Lazy(f"{__name__}.wall:LgTiling"),
    mask_reply=Lazy(f"{__name__}.masking:mask_reply"),
)
