"""Replacing a board's firmware."""

from bridge.jobs.base import Job, JobContext, Json
from bridge.jobs.work import leaving, need_consent, working_on
from bridge.model.errors import UserError
from bridge.model.site import Link
from bridge.protocols.mmib.driver import MmibDriver
from bridge.protocols.mmib.firmware import BAUDRATES, Download, end_any_download
from bridge.protocols.mmib.jobs.board import Request, find_board
from bridge.protocols.mmib.jobs.h86 import parse_records
from bridge.protocols.mmib.restart import await_ring
from bridge.transports import endpoint_of

_OLD = "the board keeps its old firmware"
_ALONE = "a firmware download needs one board, connected directly and configured as a link of its own"


class FirmwareRequest(Request):
    h86: str
    baudrate: int | None = None


def check_link(link: Link, baudrate: int | None) -> int:
    """Refuse what the config alone shows to be impossible, and give the baud rate for the download."""
    need_consent(link, "replacing a board's firmware")
    if len(link.displays) > 1 or link.displays[0].id not in (None, 1):
        raise UserError(f"the link {link.name} is a ring; {_ALONE}")
    fixed = endpoint_of(link).kind == "tcp"
    if baudrate is None:
        baudrate = link.tuning.baudrate if fixed else max(BAUDRATES)
    if baudrate not in BAUDRATES:
        raise UserError(f"the baud rate must be one of {', '.join(map(str, BAUDRATES))}, not {baudrate}")
    if fixed and baudrate != link.tuning.baudrate:
        raise UserError(f"over plain TCP the baud rate stays {link.tuning.baudrate}; leave it out, or use rfc2217://")
    return baudrate


def _run(context: JobContext, request: FirmwareRequest) -> Json:
    link, display = find_board(context.site, request.display)
    baudrate = check_link(link, request.baudrate)
    records = parse_records(request.h86, "h86")
    downloads: list[Download] = []

    def state() -> str:
        if any(download.may_be_complete for download in downloads):
            return "the board may be installing the new firmware: keep it powered for 10 s, then read its version"
        return _OLD

    def taken() -> None:
        work.advance()
        work.check_cancelled()

    def send(driver: MmibDriver) -> None:
        downloads.append(Download(driver, baudrate))
        downloads[0].run(records, taken)

    with working_on(context, link, display) as work:
        work.expect(len(records))
        with leaving(state):
            work.retried(lambda driver: driver.line.make_ready())
            # An earlier attempt may have been killed a moment ago, with the board still waiting for its firmware.
            work.once(lambda driver: end_any_download(driver.line))
            if (boards := work.retried(MmibDriver.ping)) != 1:
                raise UserError(f"{boards} boards answer on the link {link.name}; {_ALONE}")
            # One step: until it ends, the board takes every byte for firmware.
            work.once(send)
        with leaving("the board took the whole firmware, but has not answered since: keep it powered"):
            work.cancelled = False
            work.once(await_ring)
        work.advance()
    return {"records": len(records), "resent": downloads[0].resent, "baudrate": baudrate}


FIRMWARE = Job(FirmwareRequest, _run, over_mqtt=False)
