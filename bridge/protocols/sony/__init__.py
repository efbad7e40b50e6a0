"""Sony flat panels: the PFM, FWD and Bravia dialects."""

from bridge.protocols.family import Advice, Family, Lazy, Probe
from bridge.protocols.sony.driver import SonyDriver

FAMILY = Family(
    title="Sony",
    driver=SonyDriver,
    probes=(
        # First on a serial port: a PFM has no checksum, and might take other bytes for a command.
        Probe("sony-pfm", Lazy(f"{__name__}.probe:probe"), baudrates=(9600,), serial_order=10, tcp_order=30),
        Probe("sony-fwd", Lazy(f"{__name__}.probe:probe_id_talk"), tcp_order=90),
    ),
    advice={
        "sony-pfm": Advice(cable="use a straight cable"),
        "sony-fwd": Advice(
            cable="use a straight cable",
            network=(
                "enable ID Talk on the display's web page, with the community SONY or the link's dialect.community",
            ),
        ),
        "sony-bravia": Advice(
            cable="use a crossed (null-modem) cable for a 9-pin socket, and switch RS-232C control on in its settings"
        ),
    },
    tiling=Lazy(f"{__name__}.wall:SonyTiling"),
    # The community is all that guards the LAN port.
    secrets=("community",),
    mask_reply=Lazy(f"{__name__}.masking:mask_reply"),
)
