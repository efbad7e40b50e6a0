"""Running one of IB-Remote's macros."""

from functools import partial

from bridge.jobs.base import Job, JobContext, Json
from bridge.jobs.formats.ibm import Packet, find_macro, parse_macros
from bridge.jobs.work import leaving, need_consent, working_on
from bridge.model.errors import UserError
from bridge.model.parameter import Frozen, Parameter
from bridge.model.profile import Profile
from bridge.model.site import Display, Link, Target
from bridge.protocols.codes import written_codes
from bridge.protocols.errors import LinkError, Refused
from bridge.protocols.mmib import codec, filesystem
from bridge.protocols.mmib.driver import MmibDriver
from bridge.protocols.mmib.jobs.board import check_family, number_of, save_pending
from bridge.protocols.mmib.restart import await_ring

_RAM_READ, _READ_CURRENT = 0x8000, 0x6007
_WALL_COMMANDS = range(0x3000, 0x3402)
_LOOKING = (codec.PING, filesystem.FIND, filesystem.READ, filesystem.SESSION, _READ_CURRENT)


class Request(Frozen):
    target: str
    ibm: str
    name: str | None = None


def _run(context: JobContext, request: Request) -> Json:
    target = context.site.target(request.target)
    link = target.members[0][0]
    if not target.is_display and target.name != link.name:
        raise UserError(f"{target.name} is a group; a macro is for a display or a link")
    check_family(link)
    macros = parse_macros(request.ibm, "ibm")
    if request.name is None and len(macros) > 1:
        raise UserError(f"there are {len(macros)} macros; say which with name")
    macro = macros[0] if request.name is None else find_macro(macros, request.name)
    for packet in macro.packets:
        _check(link, packet)
    sends = _addressed(target, macro.packets)
    replies: list[Json] = []

    def state() -> str:
        done = f"{len(replies)} of {len(sends)} packets were carried out"
        return f"{done}; {sends[len(replies)][1]} {'may have arrived' if unsure else 'was not'}, and no more were sent"

    with working_on(context, link, *{display for display, _ in sends}) as work:
        with leaving("nothing was sent"):
            work.retried(MmibDriver.ping)
        work.expect(len(sends))
        try:
            with leaving(state):
                for display, packet in sends:
                    try:
                        # Once only: it may be a key.
                        value = work.once(partial(_send, packet))
                    except LinkError as error:
                        unsure = error.uncertain and not isinstance(error, Refused)
                        raise
                    replies.append({"display": display.name, "command": f"{packet.word:04X}", "value": f"{value:04X}"})
                    work.advance()
        finally:
            context.refresh(link)
    return {"name": macro.name, "replies": replies}


def _check(link: Link, packet: Packet) -> None:
    if codec.is_for_service(packet.word):
        raise UserError(
            f"the packet {packet} starts a firmware download or changes the file system, which no macro may do; "
            "use mmib firmware, restore or erase"
        )
    if not _is_harmless(link.profile.harmless, packet):
        need_consent(link, f"the packet {packet}")


def _is_harmless(profile: Profile, packet: Packet) -> bool:
    """Whether it only reads, or does what a set could do without allow_dangerous."""
    if packet.word & codec.COMMAND_MASK in (codec.READ, _RAM_READ) or packet.word in (*_LOOKING, *_WALL_COMMANDS):
        return True
    return any(_sets(parameter, packet) for parameter in profile.parameters.values() if parameter.writable)


def _sets(parameter: Parameter, packet: Packet) -> bool:
    codes = [code & 0xFFFF for code in written_codes(parameter)]
    if parameter.wire.get("radio"):
        return packet.word in (codec.WRITE | item for item in codes)
    return packet.word == codec.write_word(parameter.code) and (parameter.kind != "select" or packet.value in codes)


def _addressed(target: Target, packets: list[Packet]) -> list[tuple[Display, Packet]]:
    """On a link each packet goes to the board that it names. On a display they all go to that display."""
    boards = {number_of(display): display for _, display in target.members}
    named = {packet.board for packet in packets} - {codec.BROADCAST}
    if target.is_display and len(named) > 1:
        raise UserError(f"the macro is for several boards, so it cannot be run on {target.name} alone")
    if not target.is_display and (unknown := named - set(boards)):
        raise UserError(f"the macro is for board {min(unknown)}, which the link {target.name} does not have")
    # A broadcast is never acknowledged, and would reach boards that are not ours, so each board is told in turn.
    return [
        (display, packet._replace(board=board))
        for packet in packets
        for board, display in boards.items()
        if target.is_display or packet.board in (board, codec.BROADCAST)
    ]


def _send(packet: Packet, driver: MmibDriver) -> int:
    if packet.word == codec.PING:
        return codec.PING_VALUE | driver.ping()
    if packet.word != codec.RESTART:
        return driver.exchange(*packet)
    save_pending(driver)
    value = driver.exchange(*packet)
    try:
        await_ring(driver)
    except LinkError as error:
        error.uncertain = True
        raise
    return value


MACRO = Job(Request, _run)
