"""QBTM broadcast monitors."""

from bridge.protocols.family import Advice, Family, Lazy, Probe, Search
from bridge.protocols.qbtm.driver import QbtmDriver

FAMILY = Family(
    title="QBTM",
    driver=QbtmDriver,
    probes=(
        Probe("qbtm", Lazy(f"{__name__}.probe:probe"), ask_fully=Lazy(f"{__name__}.probe:probe_fully"), tcp_order=20),
    ),
    search=Search(3009, b"wQBM", Lazy(f"{__name__}.search:parse_reply")),
    tiling=Lazy(f"{__name__}.wall:QbtmTiling"),
    advice={"qbtm": Advice(network=("check that the display's id is the one in the monitor's menu",))},
)
