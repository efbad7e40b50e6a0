"""Sharp PN monitors, alone or in a daisy chain, and the AQUOS TV dialect."""

from bridge.protocols.family import Advice, Family, Lazy, Probe
from bridge.protocols.sharp.driver import SharpDriver

FAMILY = Family(
    title="Sharp",
    driver=SharpDriver,
    probes=(
        # First on TCP, as the login prompt would take another family's probe for a user name.
        Probe(
            "sharp-pn",
            Lazy(f"{__name__}.probe:probe"),
            baudrates=(9600, 38400, 19200, 115200),
            usual_baudrates=2,
            serial_order=20,
            tcp_order=10,
        ),
        # The same probe finds a television, which only has a TCP port of its own.
        Probe("sharp-aquos", Lazy(f"{__name__}.probe:probe"), any_tcp_port=False, tcp_order=10),
    ),
    assign_ids=Lazy(f"{__name__}.probe:assign_ids"),
    advice={
        "sharp-pn": Advice(
            cable="use a straight cable, into RS-232C IN (a few models, such as the PN-M432, need a crossed one)",
            serial=("check that control is not assigned to LAN (RS-232C/LAN SELECT in a Sharp's menu)",),
            network=("check that control is assigned to this port: RS-232C/LAN SELECT in a Sharp's menu",),
        ),
        "sharp-aquos": Advice(cable="use a crossed (null-modem) cable"),
    },
    login_advice="use the login set in the monitor's LAN menu; from the factory it is empty, admin or ADMIN",
    tiling=Lazy(f"{__name__}.wall:SharpTiling"),
    jobs={
        "gamma_upload": Lazy(f"{__name__}.jobs.gamma:UPLOAD"),
        "gamma_download": Lazy(f"{__name__}.jobs.gamma:DOWNLOAD"),
        "gamma_reset": Lazy(f"{__name__}.jobs.gamma:RESET"),
    },
    mask_reply=Lazy(f"{__name__}.masking:mask_reply"),
)
