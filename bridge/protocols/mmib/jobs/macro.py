"""Running one of IB-Remote's macros."""

from functools import partial

from bridge.jobs.base import Job, JobContext, Json
from bridge.jobs.work import Work, leaving, need_consent, working_on
from bridge.model.errors import UserError
from bridge.model.parameter import Frozen, Parameter
from bridge.model.profile import Profile
from bridge.model.site import Display, Link, Target
from bridge.model.values import accepted
from bridge.protocols.codes import written_codes
from bridge.protocols.errors import LinkError, Refused
from bridge.protocols.mmib import codec, filesystem
from bridge.protocols.mmib.driver import MmibDriver
from bridge.protocols.mmib.jobs.board import check_family, number_of
from bridge.protocols.mmib.jobs.ibm import Packet, find_macro, parse_macros
from bridge.protocols.mmib.restart import await_ring

_RAM_READ, _READ_CURRENT = 0x8000, 0x6007
_FILE_COMMANDS, _BACKLIGHT = 0x6000, 0x600B
_LOOKING = (codec.PING, filesystem.FIND, filesystem.READ, filesystem.SESSION, _READ_CURRENT)
_WALL_ON = 0x8000


class Request(Frozen):
    target: str
    ibm: str
    name: str | None = None


def _run(context: JobContext, request: Request) -> Json:
    target = context.site.target(request.target)
    link = target.members[0][0]
    if not target.is_display and target.name != link.name:
        raise UserError(f"{target.name} is a group; run the macro on one display, or on one link")
    check_family(link)
    macros = parse_macros(request.ibm, "ibm")
    if request.name is None and len(macros) > 1:
        raise UserError(f'there are {len(macros)} macros; choose one with "name"')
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
            if not link.allow_dangerous:
                _check_moving_ranges(work, [packet for _, packet in sends])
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
    # Table 7.4 also has the restart and the backlight. Every other command of its kind counts as a write.
    writes_files = packet.word & codec.COMMAND_MASK == _FILE_COMMANDS
    writes_files &= packet.word not in (*_LOOKING, codec.RESTART, _BACKLIGHT)
    if writes_files or codec.writes_firmware_or_files(packet.word):
        raise UserError(
            f"the packet {packet} starts a firmware download or changes the file system, which no macro may do; "
            "use mmib firmware, restore or erase"
        )
    if _only_looks(packet) or _is_wall_command(packet):
        return
    setters = _setters(link.profile.harmless, packet)
    if not setters:
        need_consent(link, f"the packet {packet}")
    elif not any(_takes(parameter, packet.value) for parameter in setters):
        name, takes = setters[0].name, accepted(setters[0])
        need_consent(link, f"the packet {packet} has a value that no set of {name} ({takes}) would send. That")


def _only_looks(packet: Packet) -> bool:
    return packet.word & codec.COMMAND_MASK in (codec.READ, _RAM_READ) or packet.word in _LOOKING


def _is_wall_command(packet: Packet) -> bool:
    """Table 7.3, without its unused bits. A wall that is switched on needs a column and a row."""
    columns, rows = packet.value & 0xFF, packet.value >> 8 & codec.LARGEST_WALL
    fits = columns <= codec.LARGEST_WALL and (min(columns, rows) > 0 or not packet.value & _WALL_ON)
    return codec.WALL <= packet.word <= codec.LAST_WALL_COMMAND and fits


def _setters(profile: Profile, packet: Packet) -> list[Parameter]:
    """The parameters whose sets use this packet's command word."""

    def words(parameter: Parameter) -> list[int]:
        return [codec.word_and_value(parameter, code)[0] for code in written_codes(parameter)]

    writable = (each for each in profile.parameters.values() if each.writable and not each.wire.get("force_black"))
    return [parameter for parameter in writable if packet.word in words(parameter)]


def _takes(parameter: Parameter, value: int) -> bool:
    """Whether a set could send this value, or one with the same meaning."""
    if parameter.wire.get("radio"):
        return value != 0
    if codec.is_boolean(parameter):
        return True
    codes = written_codes(parameter)
    if parameter.is_part:
        return False
    if parameter.kind == "number":
        return any(min(codes) <= each <= max(codes) for each in (value, codec.signed(value)))
    return value in (code & 0xFFFF for code in codes)


def _check_moving_ranges(work: Work, packets: list[Packet]) -> None:
    """Some ranges follow another item, as that of the backlight follows its number of steps."""
    profile, written = work.link.profile, {}
    for packet in packets:
        written[packet.board, packet.word] = packet.value
        for parameter in _setters(profile.harmless, packet):
            if parameter.max_from is None:
                continue
            source = profile.parameters[parameter.max_from.parameter]
            held = written.get((packet.board, codec.write_word(source.code)))
            if held is None:
                held = work.retried(partial(_send, Packet(packet.board, int(source.code, 16))))
            if packet.value > (highest := codec.signed(held) + parameter.max_from.offset):
                need_consent(work.link, f"the packet {packet} sets {parameter.name} above its limit of {highest}. That")


def _addressed(target: Target, packets: list[Packet]) -> list[tuple[Display, Packet]]:
    """On a link each packet goes to the board that it names. On a display they all go to that display."""
    boards = {number_of(display): display for _, display in target.members}
    named = {packet.board for packet in packets} - {codec.BROADCAST}
    if target.is_display and len(named) > 1:
        raise UserError(f"the macro is for several boards, so it cannot be run on {target.name} alone; name the link")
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
    driver.save_board(packet.board)
    value = driver.exchange(*packet)
    try:
        await_ring(driver)
    except LinkError as error:
        error.uncertain = True
        raise
    return value


MACRO = Job(Request, _run)
