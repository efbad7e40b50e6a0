"""Frames on a ring of MMIB boards. Each frame comes back to the host, marked by the board that took it."""

import logging

from bridge.model.site import Link
from bridge.protocols.driver import at_risk
from bridge.protocols.errors import LinkError, Refused, Silence
from bridge.protocols.line import LISTEN_S, Line
from bridge.protocols.mmib import codec
from bridge.protocols.mmib.codec import Frame

log = logging.getLogger(__name__)

_HOP_S = 0.012
"""The time that one board takes to repeat a frame at 9600 baud."""
_ANSWER_S = 1.4
"""How long a stopping bridge waits for a board's answer."""


class Ring:
    def __init__(self, link: Link, line: Line) -> None:
        self._link, self._line = link, line
        self.boards = 0
        """How many boards the last ping counted."""
        self._is_numbered = False

    def ping(self) -> int:
        """Number the boards in cable order, and count them."""
        boards = self._round_trip(Frame(codec.BROADCAST, codec.PING, codec.PING_VALUE)).value & 0xFF
        configured = {display.id for display in self._link.displays}
        if boards != self.boards and configured != set(range(1, boards + 1)):
            log.warning(
                "%s: %d boards are configured, but %d answer; check the link's displays and the ring's cables",
                self._link.name,
                len(configured),
                boards,
            )
        self.boards, self._is_numbered = boards, True
        return boards

    def number_boards(self) -> None:
        self._line.make_ready(greet=self._forget_numbering)
        if not self._is_numbered:
            self.ping()

    def check_present(self, board: int) -> None:
        self.number_boards()
        if board > self.boards and board > self.ping():
            raise Silence(
                f"the ring has no board {board}; check the link's displays and the ring's cables",
                transient=False,
            )

    def exchange(self, board: int, word: int, value: int) -> int:
        self.check_present(board)
        reply = self._round_trip(Frame(board, word, value & 0xFFFF))
        if reply.stop == codec.FROM_HOST:
            # A power cut erases the numbers. It could also be an echo, with the board's answer lost.
            self._forget_numbering()
            raise Silence(f"no board answers to number {board}", uncertain=True)
        return reply.value

    def broadcast(self, word: int, value: int) -> None:
        self._round_trip(Frame(codec.BROADCAST, word, value & 0xFFFF))

    def delay_stop(self) -> None:
        """If the bridge is stopping, have it wait for one more exchange."""
        until = self._line.clock.now() + _ANSWER_S + 2 * _HOP_S * self.boards + self._link.tuning.gap_s
        self._line.stop_at = max(self._line.stop_at, until)

    def _forget_numbering(self) -> None:
        self._is_numbered = False

    def _round_trip(self, frame: Frame) -> Frame:
        def take(buffer: bytearray) -> Frame | None:
            while reply := codec.take_frame(buffer):
                same = (reply.address, reply.word) == (frame.address, frame.word)
                # A ping that no board has counted is an echo.
                if reply.failed or (same and not (frame.word == codec.PING and reply.value == frame.value)):
                    return reply
            return None

        self._line.send(bytes(frame), greet=self._forget_numbering)
        try:
            with at_risk():
                reply = self._line.receive(take)
                if reply == frame and frame.address != codec.BROADCAST:
                    # An echo looks like a frame that no board took, but the board's answer follows it.
                    reply = self._line.listen(take, LISTEN_S + _HOP_S * self.boards) or reply
        except LinkError:
            self._forget_numbering()
            raise
        if reply.word == 0xAAAA:
            self._forget_numbering()
            raise Silence("a board reports that the frame was lost on its way round the ring", uncertain=True)
        if reply.failed:
            # The board that complains may stand behind one that has acted.
            raise Refused(
                "NACK: the board did not take it; its firmware may lack this item, or the input may have no signal",
                uncertain=True,
            )
        return reply
