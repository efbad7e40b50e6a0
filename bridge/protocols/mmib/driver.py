"""The dialogue with a ring of MMIB boards. Each frame comes back to the host, marked by the board that took it."""

import logging
import struct
from collections.abc import Iterable
from contextlib import suppress

from bridge.model.errors import UserError
from bridge.model.parameter import OFF, ON, Parameter, Raw
from bridge.model.site import Link
from bridge.protocols.driver import NOTHING, Address, Driver, at_risk, from_hex
from bridge.protocols.errors import LinkError, Refused, Silence
from bridge.protocols.line import LISTEN_S, Line
from bridge.protocols.mmib import codec
from bridge.protocols.mmib.codec import Frame

log = logging.getLogger(__name__)

_SAVE_RETRY_S = 30


class MmibDriver(Driver):
    Wire, Dialect = codec.Wire, codec.Dialect
    named_replies = checked_replies = True

    def __init__(self, link: Link, line: Line) -> None:
        super().__init__(link, line)
        self._save_after_s = codec.Dialect(**link.dialect).save_after_s
        self._addresses = {display.id for display in link.displays}
        self._boards: int | None = None
        self._numbered = False
        self._unsaved: set[int] = set()
        self._save_at = 0.0
        self._chosen: dict[tuple[str, int], int] = {}
        """The item of each radio group that was last found set, on each board."""
        line.on_connect = self._forget_numbering

    @classmethod
    def mistakes(cls, parameter: Parameter) -> Iterable[str]:
        return codec.mistakes(parameter)

    def ping(self) -> int:
        """Number the boards in cable order, and count them."""
        reply = self._round_trip(Frame(codec.BROADCAST, codec.PING, codec.PING_VALUE))
        boards = reply.value & 0xFF
        if boards != self._boards and self._addresses != set(range(1, boards + 1)):
            log.warning("%s: %d boards are configured, but %d answer", self.link.name, len(self._addresses), boards)
        self._boards, self._numbered = boards, True
        return boards

    def exchange(self, address: int, word: int, value: int = 0) -> int:
        """Any frame to one board. Gives the value that comes back, unsigned."""
        self._number_boards()
        if address > (self._boards or 0) and address > self.ping():
            raise Silence(f"the ring has no board {address}", transient=False)
        reply = self._round_trip(Frame(address, word, value & 0xFFFF))
        if reply.stop == codec.FROM_HOST:
            # A power cut erases the numbers. It could also be an echo, with the board's answer lost.
            self._forget_numbering()
            raise Silence(f"no board answers to number {address}", uncertain=True)
        return reply.value

    def read(self, parameter: Parameter, address: Address) -> Raw:
        board = address or 1
        if parameter.wire.get("radio"):
            return self._read_radio(parameter, board)
        value = self.exchange(board, codec.READ | int(parameter.code, 16))
        if value == 0xFFFF and set(parameter.options) == {ON, OFF} and not parameter.is_part:
            return 1
        return value if parameter.wire.get("unsigned") or parameter.is_part else codec.signed(value)

    def write(self, parameter: Parameter, raw: Raw, address: Address) -> bool:
        board = address or 1
        word, value = self._word_and_value(parameter, raw)
        if word == codec.RESTART and board in self._unsaved:
            self._save(board)
        self._note_change(parameter, word, [board])
        self.exchange(board, word, value)
        if word == codec.SAVE:
            self._unsaved.discard(board)
        return True

    def can_broadcast(self, parameter: Parameter, raw: Raw) -> bool:
        # A broadcast is passed on before it is obeyed, so only what can be read back can be confirmed.
        if not parameter.readable:
            return False
        self._number_boards()
        return self._addresses >= set(range(1, (self._boards or 0) + 1))

    def broadcast(self, parameter: Parameter, raw: Raw) -> dict[Address, bool | LinkError]:
        self._number_boards()
        word, value = self._word_and_value(parameter, raw)
        self._note_change(parameter, word, range(1, (self._boards or 0) + 1))
        self._round_trip(Frame(codec.BROADCAST, word, value & 0xFFFF))
        return dict.fromkeys(self._addresses, False)

    def raw(self, command: str, address: Address) -> str:
        data = from_hex(command, "03A9 0000")
        if len(data) != 4 or codec.is_for_service(int.from_bytes(data[:2])):
            raise UserError(
                "the command should be a command word and a value, such as 03A9 0000; "
                "firmware and writes to the file system have commands of their own"
            )
        word, value = struct.unpack(">HH", data)
        return f"{word:04X} {self.exchange(address or 1, word, value):04X}"

    def chore_at(self) -> float | None:
        return self._save_at if self._unsaved else None

    def do_chore(self) -> None:
        """Save to flash, which wears, so only once a run of changes has gone quiet."""
        for board in sorted(self._unsaved):
            with suppress(LinkError):
                self._save(board)
        self._save_at = self.line.clock.now() + _SAVE_RETRY_S

    def _save(self, board: int) -> None:
        self.exchange(board, codec.SAVE)
        self._unsaved.discard(board)

    def _note_change(self, parameter: Parameter, word: int, boards: Iterable[int]) -> None:
        """Before the write, since one whose answer is lost needs saving too."""
        if word & codec.COMMAND_MASK == codec.WRITE:
            self._unsaved.update(boards)
            self._save_at = self.line.clock.now() + self._save_after_s
        if parameter.wire.get("radio"):
            self._chosen |= {(parameter.register, board): word & ~codec.COMMAND_MASK for board in boards}

    def _word_and_value(self, parameter: Parameter, raw: Raw) -> tuple[int, int]:
        if parameter.wire.get("radio"):
            return codec.WRITE | int(raw), 1
        return codec.write_word(parameter.code), int(raw)

    def _read_radio(self, parameter: Parameter, board: int) -> Raw:
        """Ask the item that was set last time first, so that an unchanged group costs one frame."""
        key = (parameter.register, board)
        items = [codes[0] for codes in parameter.options.values()]
        first = items.index(self._chosen[key]) if self._chosen.get(key) in items else 0
        refusals = []
        for item in items[first:] + items[:first]:
            # Also kept as the place to go on from, if a command comes in between.
            self._chosen[key] = item
            try:
                if self.exchange(board, codec.READ | item):
                    return item
            except Refused as refusal:
                refusals.append(refusal)
        if refusals:
            raise refusals[0]
        return NOTHING

    def _forget_numbering(self) -> None:
        self._numbered = False

    def _number_boards(self) -> None:
        self.line.make_ready()
        if not self._numbered:
            self.ping()

    def _round_trip(self, frame: Frame) -> Frame:
        def take(buffer: bytearray) -> Frame | None:
            while reply := codec.take_frame(buffer):
                same = (reply.address, reply.word) == (frame.address, frame.word)
                # A ping that no board has counted is an echo.
                if reply.failed or (same and not (frame.word == codec.PING and reply.value == frame.value)):
                    return reply
            return None

        self.line.send(bytes(frame))
        try:
            with at_risk():
                reply = self.line.receive(take)
                if reply == frame and frame.address != codec.BROADCAST:
                    # An echo looks like a frame that no board took, but the board's answer follows it.
                    reply = self.line.listen(take, LISTEN_S + 0.012 * (self._boards or 0)) or reply
        except LinkError:
            self._forget_numbering()
            raise
        if reply.word == 0xAAAA:
            self._forget_numbering()
            raise Silence("a board reports that the frame was lost on its way round the ring", uncertain=True)
        if reply.failed:
            # The board that complains may stand behind one that has acted.
            raise Refused("NACK: the board did not take it", uncertain=True)
        return reply
