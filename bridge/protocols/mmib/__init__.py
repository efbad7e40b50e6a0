"""The RS-232 ring of Imm und Bühler MMIB boards."""

from bridge.protocols.family import Advice, Family, Lazy, Probe
from bridge.protocols.mmib.driver import MmibDriver

FAMILY = Family(
    title="MMIB",
    driver=MmibDriver,
    probes=(Probe("mmib", Lazy(f"{__name__}.probe:probe"), baudrates=(9600,), serial_order=30, tcp_order=40),),
    advice={
        "mmib": Advice(
            cable="use a straight cable, and close the ring: the last board's output must lead back to this machine"
        )
    },
    tiling=Lazy(f"{__name__}.wall:MmibTiling"),
    jobs={
        "mmib_backup": Lazy(f"{__name__}.jobs.files:BACKUP"),
        "mmib_restore": Lazy(f"{__name__}.jobs.files:RESTORE"),
        "mmib_erase": Lazy(f"{__name__}.jobs.files:ERASE"),
        "mmib_macro": Lazy(f"{__name__}.jobs.macro:MACRO"),
        "mmib_firmware": Lazy(f"{__name__}.jobs.firmware:FIRMWARE"),
    },
)
