"""Projectors and displays that speak PJLink, class 1 or class 2."""

from bridge.protocols.family import Advice, Family, Lazy, Probe, Search
from bridge.protocols.pjlink import codec, login
from bridge.protocols.pjlink.driver import PjlinkDriver

FAMILY = Family(
    title="PJLink",
    driver=PjlinkDriver,
    probes=(Probe("pjlink", Lazy(f"{__name__}.probe:probe"), tcp_order=5),),
    search=Search(
        codec.PORT,
        codec.SEARCH,
        Lazy(f"{__name__}.probe:parse_search_answer"),
        # A device waits for a random time of up to 10 s before it answers.
        answers_within_s=11,
        free_port=Lazy(f"{__name__}.notifications:paused"),
    ),
    login_advice=login.ADVICE,
    advice={
        "pjlink": Advice(
            network=(
                "turn PJLink on in the device's network menu",
                "turn network standby on, since an energy-saving standby switches the network off",
                "close any other program that controls the device, since many take one connection at a time",
            )
        )
    },
    mask_reply=Lazy(f"{__name__}.masking:mask_reply"),
)
