"""One link of each family, with two levels that can be told apart."""

from dataclasses import dataclass

import pytest

from tests.support.virtual import VirtualLink


@dataclass(frozen=True)
class Family:
    profile: str
    displays: int
    first: tuple[str, str]
    """A parameter, and where the simulator keeps it."""
    second: tuple[str, str]
    key: tuple[str, str]

    def link(self, **options):
        link = VirtualLink(self.profile, self.displays, **options)
        link.target, link.monitor = f"tv_{self.displays}", link.monitors[-1]
        return link


FAMILIES = {
    "sharp": Family("sharp-pn", 1, ("volume", "VOLM"), ("backlight", "VLMP"), ("auto_adjust", "ASNC")),
    "sharp-chain": Family("sharp-pn", 4, ("volume", "VOLM"), ("backlight", "VLMP"), ("auto_adjust", "ASNC")),
    "sony": Family("sony-pfm", 1, ("volume", "10 30"), ("contrast", "10 00"), ("auto_adjust", "20 06")),
    "qbtm": Family("qbtm", 1, ("volume", "28"), ("contrast", "08"), ("key_function_1", "35")),
    "mmib": Family("mmib", 3, ("brightness", "3A9"), ("contrast", "3AA"), ("key_left", "20B6")),
}

each_family = pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
