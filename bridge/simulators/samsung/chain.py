"""Samsung displays on one cable. The first may be on the network, and passes frames on to the others."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Unpack

from bridge.simulators.base import Emission, Monitor, Simulator, Timing, align, given_ids
from bridge.simulators.network import MAC, NetworkCard
from bridge.simulators.samsung.commands import WITH_SUB_COMMAND
from bridge.simulators.samsung.display import SamsungDisplay

if TYPE_CHECKING:
    from bridge.simulators.samsung.secured import Lock, Session

_HEADER, _EVERY_DISPLAY, _ANY_DISPLAY = b"\xaa", 0xFE, 0xFF
_ERROR = b"\x01"
_LAST_REPLY_S = 0.1


def _reply(id: int, body: bytes) -> bytes:
    summed = bytes([0xFF, id, len(body)]) + body
    return _HEADER + summed + bytes([sum(summed) & 0xFF])


class SamsungSimulator(Simulator):
    """One display has ID 0, as it leaves the factory, and a chain is numbered from 1. docs/monitors/samsung.md
    describes the options."""

    monitors: list[SamsungDisplay]
    max_displays = 225
    warm_up_s = 8.0
    patience_s = 1.0

    def __init__(
        self,
        displays: int = 1,
        ids: Iterable[int] | None = None,
        pin: str | int | None = None,
        network_standby: bool = True,
        mac: str = MAC,
        silent_start: bool = False,
        lan_restart_s: float = 0,
        old: bool = False,
        **timing: Unpack[Timing],
    ) -> None:
        super().__init__(displays, timing)
        chosen = given_ids(ids, range(1, displays + 1) if displays > 1 else [0], displays)
        self.monitors = [SamsungDisplay(id, place, self.warm_up_s, old) for place, id in enumerate(chosen, 1)]
        first = self.monitors[0]
        first.values["B5"] = int(network_standby)
        self.network = NetworkCard(lambda: first.on or bool(first.values["B5"]), first.switch_on, mac)
        self.silent_start, self.lan_restart_s = silent_start, lan_restart_s
        self.lock: Lock | None = None
        self._session: Session | None = None
        if pin is not None:
            from bridge.simulators.samsung import secured  # it imports ssl, which a plain display does not need

            self.lock = secured.Lock(str(pin))

    def connect(self, now: float) -> list[Emission]:
        super().connect(now)
        self._session = None
        if not self.lock:
            return []
        from bridge.simulators.samsung import secured

        self._session = secured.Session(self.lock)
        return self._reply(now, secured.GREETING)

    def feed(self, data: bytes) -> None:
        super().feed(self._session.decrypt(data) if self._session else data)

    def next_request(self, now: float) -> bytes | None:
        request = super().next_request(now)
        if self._session and self._session.outgoing.pending:
            self.deadline = now  # so that `expire` sends the handshake's answer at once
        return request

    def expire(self, now: float) -> list[Emission]:
        if not (self._session and self._session.outgoing.pending):
            return super().expire(now)
        self.deadline, self.hung_up = None, self._session.ended
        return [Emission(now, self._session.outgoing.read())]

    def reachable(self) -> Sequence[Monitor]:
        closed = next((place for place, each in enumerate(self.monitors, 1) if not each.loop_out), None)
        return super().reachable()[:closed]

    def data_bytes(self, reply: bytes) -> Sequence[int]:
        return range(6, len(reply) - 1)

    def stray(self) -> bytes:
        return _reply(0x7F, b"A\x12\x63")

    def _frame(self, buffer: bytearray) -> int:
        align(buffer, _HEADER)
        return buffer[3] + 5 if len(buffer) > 3 and len(buffer) >= buffer[3] + 5 else 0

    def _handle(self, request: bytes, now: float) -> list[Emission]:
        command, id, data = request[1], request[2], request[4:-1]
        if sum(request[1:-1]) & 0xFF != request[-1]:
            return []
        sub = data[:1] if command in WITH_SUB_COMMAND else b""
        key = (bytes([command]) + sub).hex(" ").upper()
        first, replies = self.monitors[0], []
        was_on = first.on
        for display in self.monitors[: len(self.reachable())]:
            addressed = id in (display.id, _EVERY_DISPLAY) or (id == _ANY_DISPLAY and display is first)
            if not addressed or display.mute or (self.silent_start and now < display.warm_at):
                continue
            values = display.handle(key, data[len(sub) :], now)
            # A NAK does not repeat the sub-command.
            body = b"N" + bytes([command]) + _ERROR if values is None else b"A" + bytes([command]) + sub + values
            if id != _EVERY_DISPLAY:
                replies.append(_reply(id, body))
        self.network.present(now)
        if first.on and not was_on and self.lan_restart_s:
            self.network.interrupt(now + self.latency_s + _LAST_REPLY_S, self.lan_restart_s)
        return self._reply(now, *(map(self._session.encrypt, replies) if self._session else replies))
