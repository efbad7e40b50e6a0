"""Reading, writing and saving the items of MMIB boards."""

import logging
import math
import struct
from collections.abc import Iterable
from contextlib import suppress

from bridge.model.errors import UserError
from bridge.model.parameter import ON, Parameter, Raw
from bridge.model.site import Link
from bridge.protocols.driver import NOTHING, Address, Driver, from_hex
from bridge.protocols.errors import LinkError, Refused, Stopped
from bridge.protocols.line import Line
from bridge.protocols.mmib import codec
from bridge.protocols.mmib.ring import Ring
from bridge.protocols.mmib.saving import SaveTimers

log = logging.getLogger(__name__)

_OVERDUE_S = 1
"""A save waits this long for an idle line. After that it goes ahead of the next request."""


class MmibDriver(Driver):
    Wire, Dialect = codec.Wire, codec.Dialect
    named_replies = checked_replies = True

    def __init__(self, link: Link, line: Line) -> None:
        super().__init__(link, line)
        self.ring = Ring(link, line)
        self._names = {display.id or 1: display.name for display in link.displays}
        self._timers = SaveTimers(line.clock, codec.Dialect(**link.dialect).save_after_s)
        self._written: set[int] = set()
        """The boards that were written to since their last save, also by a macro or a raw command."""
        self._seen: dict[tuple[int, int], int] = {}
        """The value that was last read or written, by board and item."""
        self._chosen: dict[tuple[str, int], int] = {}
        """The item of each radio group that was last found set, on each board."""

    @classmethod
    def mistakes(cls, parameter: Parameter) -> Iterable[str]:
        return codec.mistakes(parameter)

    def ping(self) -> int:
        """Number the boards in cable order, and count them."""
        return self.ring.ping()

    def exchange(self, address: int, word: int, value: int = 0) -> int:
        """Send any frame to one board. Gives the value that comes back, unsigned. What it changes is not saved."""
        self.ring.check_present(address)
        if codec.changes_settings(word):
            self._written.add(address)
        return self._exchange(address, word, value)

    def read(self, parameter: Parameter, address: Address) -> Raw:
        board = address or 1
        self._save_if_overdue()
        if parameter.wire.get("radio"):
            return self._read_radio(parameter, board)
        value = self._exchange(board, codec.READ | int(parameter.code, 16))
        if value and codec.is_boolean(parameter):
            return parameter.options[ON][0]
        return value if parameter.wire.get("unsigned") or parameter.is_part else codec.signed(value)

    def write(self, parameter: Parameter, raw: Raw, address: Address) -> bool:
        board = address or 1
        self._save_if_overdue()
        self.ring.check_present(board)
        if parameter.wire.get("force_black"):
            self._force_black(board, black=bool(raw))
            return True
        word, value = codec.word_and_value(parameter, raw)
        if word == codec.RESTART:
            self.save_board(board)
        self._before_write(parameter, word, value, board)
        self._exchange(board, word, value)
        return True

    def can_broadcast(self, parameter: Parameter, raw: Raw) -> bool:
        # A broadcast is passed on before it is obeyed, so only what can be read back can be confirmed.
        if not parameter.readable:
            return False
        self.ring.number_boards()
        return set(self._names) >= set(range(1, self.ring.boards + 1))

    def broadcast(self, parameter: Parameter, raw: Raw) -> dict[Address, bool | LinkError]:
        self.ring.number_boards()
        word, value = codec.word_and_value(parameter, raw)
        may_ask = True
        for board in range(1, self.ring.boards + 1):
            try:
                self._before_write(parameter, word, value, board, may_ask=may_ask)
            except LinkError:
                # One silent board must neither hold up the others nor cost a timeout for each of them.
                may_ask = False
                self._timers.changed(board)
        self.ring.number_boards()
        self.ring.broadcast(word, value)
        return dict.fromkeys((display.id for display in self.link.displays), False)

    def raw(self, command: str, address: Address) -> str:
        data = from_hex(command, "03A9 0000")
        if len(data) != 4 or codec.writes_firmware_or_files(int.from_bytes(data[:2])):
            raise UserError(
                "the command should be a command word and a value, such as 03A9 0000; "
                "for firmware and the file system, use mmib firmware, mmib restore or mmib erase"
            )
        word, value = struct.unpack(">HH", data)
        return f"{word:04X} {self.exchange(address or 1, word, value):04X}"

    def assume_unsaved(self, addresses: Iterable[Address]) -> None:
        for address in addresses:
            self._timers.changed(address or 1)

    def save(self, addresses: Iterable[Address]) -> dict[Address, LinkError]:
        boards = {address or 1: address for address in addresses}
        failures = self._save_each([board for board in boards if board in self._timers], logged=False)
        return {boards[board]: error for board, error in failures.items()}

    def save_board(self, board: int) -> None:
        """Save what a set has changed on this board, now. Raises if that fails."""
        if failures := self.save([board]):
            error = failures[board]
            raise type(error)(f"the latest settings could not be saved to flash: {error}", transient=False)

    def chore_at(self) -> float | None:
        return self._timers.next_at

    def do_chore(self) -> None:
        """Save the boards whose changes have stopped, or all of them if the bridge is stopping."""
        if self.line.stop_at == math.inf:
            self._save_each(self._timers.due(self.line.clock.now()))
            return
        with suppress(Stopped):
            self._save_each(self._timers.due(), logged=False)
        if unsaved := [self._name(board) for board in sorted(self._timers.due())]:
            log.error(
                "%s stopped with changes that are not saved to flash, and a power cut will undo them: %s. "
                "Once the boards answer again, run: monitor2mqtt set %s save PRESS",
                self.link.name,
                ", ".join(unsaved),
                self.link.name,
            )

    def _save_if_overdue(self) -> None:
        """Chores wait for an idle line, which a steady stream of commands never leaves."""
        self._save_each(self._timers.due(self.line.clock.now() - _OVERDUE_S)[:1])

    def _save_each(self, boards: list[int], *, logged: bool = True) -> dict[int, LinkError]:
        failures: dict[int, LinkError] = {}
        for place, board in enumerate(boards):
            try:
                self._save_one(board, failures)
            except LinkError as error:
                # Not even a ping comes back, so the other boards would only time out too.
                failures |= dict.fromkeys(boards[place:], error)
                break
        for board, failure in failures.items():
            if self._timers.failed(board) and logged:
                log.error("%s: its changes are not yet saved to flash (%s); trying again", self._name(board), failure)
        return failures

    def _save_one(self, board: int, failures: dict[int, LinkError]) -> None:
        """Notes a failure of the board, and raises one of the ring."""
        for _ in range(self.link.tuning.attempts):
            self.ring.delay_stop()
            self.ring.number_boards()
            self.ring.delay_stop()
            try:
                self._exchange(board, codec.SAVE)
            except LinkError as error:
                failures[board] = error
                if not error.transient:
                    return
            else:
                failures.pop(board, None)
                return

    def _name(self, board: int) -> str:
        return self._names.get(board, f"board {board}")

    def _exchange(self, board: int, word: int, value: int = 0) -> int:
        answer = self.ring.exchange(board, word, value)
        if word & codec.COMMAND_MASK == codec.READ:
            self._seen[board, word] = answer
        elif word == codec.SAVE:
            self._timers.saved(board)
            self._written.discard(board)
        return answer

    def _before_write(self, parameter: Parameter, word: int, value: int, board: int, *, may_ask: bool = True) -> None:
        """Start the save timer now, since a write whose answer is lost needs saving too."""
        if word & codec.COMMAND_MASK != codec.WRITE:
            return
        item = word & ~codec.COMMAND_MASK
        if not (may_ask and self._holds_already(parameter, item, value, board)):
            self._timers.changed(board)
        self._seen[board, item] = value & 0xFFFF
        if parameter.wire.get("radio"):
            self._chosen[parameter.register, board] = item

    def _holds_already(self, parameter: Parameter, item: int, value: int, board: int) -> bool:
        """Whether this write leaves nothing new to save. A value that is known to differ costs no exchange."""

        def is_same(held: int) -> bool:
            is_switch = parameter.wire.get("radio") or codec.is_boolean(parameter)
            return bool(held) == bool(value) if is_switch else held == value & 0xFFFF

        seen, chosen = self._seen.get((board, item)), self._chosen.get((parameter.register, board), item)
        differs = (seen is not None and not is_same(seen)) or (chosen != item and self._seen.get((board, chosen)))
        if differs or not parameter.readable or board in self._written:
            return False
        if board in self._timers:
            return seen is not None
        # The keys, the remote control or a power cut may have changed it since it was last read.
        try:
            return is_same(self._exchange(board, codec.READ | item))
        except Refused:
            return False

    def _force_black(self, board: int, *, black: bool) -> None:
        """The wall command also sets the wall's size and switch, so it must repeat those of the board."""
        columns, rows, enabled = (self._exchange(board, codec.READ | item) for item in codec.WALL_ITEMS)
        if max(columns, rows) > codec.LARGEST_WALL:
            raise Refused(f"the board reports a wall of {columns}x{rows}; set wall_columns and wall_rows first")
        self._exchange(board, codec.WALL, codec.wall_value(columns, rows, enabled=bool(enabled), black=black))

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
                if self._exchange(board, codec.READ | item):
                    return item
            except Refused as refusal:
                refusals.append(refusal)
        if refusals:
            raise refusals[0]
        return NOTHING
