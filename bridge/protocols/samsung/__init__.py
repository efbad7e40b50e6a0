"""Samsung professional displays, which speak MDC (Multiple Display Control)."""

from bridge.protocols.family import Advice, Family, Lazy, Probe
from bridge.protocols.samsung.driver import SamsungDriver

_ID = "check that the display's id is the Device ID in its menu, which is 0 from the factory"

FAMILY = Family(
    title="Samsung",
    driver=SamsungDriver,
    probes=(
        Probe(
            "samsung-mdc",
            Lazy(f"{__name__}.probe:probe"),
            baudrates=(9600,),
            ask_fully=Lazy(f"{__name__}.probe:probe_fully"),
        ),
    ),
    advice={
        "samsung-mdc": Advice(
            cable="use a crossed cable, or Samsung's adapter for the 3.5 mm jack, into RS232C IN",
            serial=(_ID, "set PC Connection Cable in the display's menu to RS232C"),
            network=(
                _ID,
                "set PC Connection Cable in the display's menu to RJ45",
                "switch Network Standby on and Max Power Saving off, or the display leaves the network in standby",
            ),
        )
    },
    login_advice="set the link's password to the display's PIN before you try again, since each wrong try counts",
    tiling=Lazy(f"{__name__}.wall:SamsungTiling"),
    mask_reply=Lazy(f"{__name__}.masking:mask_reply"),
)
