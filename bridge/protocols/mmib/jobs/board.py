"""What the MMIB jobs share."""

from bridge.model.errors import UserError
from bridge.model.parameter import Frozen
from bridge.model.site import Display, Link, Site


class Request(Frozen):
    display: str


def find_board(site: Site, name: str) -> tuple[Link, Display]:
    link, display = site.display(name)
    check_family(link)
    return link, display


def check_family(link: Link) -> None:
    if link.profile.protocol != "mmib":
        raise UserError(
            f"this job is for MMIB boards, but the link {link.name} has the profile {link.profile.name}; "
            "`monitor2mqtt snapshot save` keeps the settings of any display"
        )


def number_of(display: Display) -> int:
    return display.id or 1
