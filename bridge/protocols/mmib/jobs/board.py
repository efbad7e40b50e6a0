"""What the MMIB jobs share."""

from bridge.model.errors import UserError
from bridge.model.parameter import Frozen
from bridge.model.site import Display, Link, Site
from bridge.protocols.errors import Silence
from bridge.protocols.mmib.driver import MmibDriver


class Request(Frozen):
    display: str


def find_board(site: Site, name: str) -> tuple[Link, Display]:
    link, display = site.display(name)
    check_family(link)
    return link, display


def check_family(link: Link) -> None:
    if link.profile.protocol != "mmib":
        raise UserError(f"this job is for MMIB boards, and the link {link.name} is {link.profile.name}")


def number_of(display: Display) -> int:
    return display.id or 1


def save_pending(driver: MmibDriver) -> None:
    """Do now the save that the driver would do once the line has gone quiet."""
    if driver.chore_at() is not None:
        driver.do_chore()
    if driver.chore_at() is not None:
        raise Silence("the latest settings could not be saved to flash")
