"""The displays on one link, behind each of the three framings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Unpack

from bridge.simulators.base import Emission, Simulator, Timing, given_ids
from bridge.simulators.network import MAC, NetworkCard
from bridge.simulators.philips import commands
from bridge.simulators.philips.display import Display, Model, Status

_ACK, _NACK, _NAV = 0x06, 0x15, 0x18


def _parity(frame: Iterable[int]) -> int:
    result = 0
    for byte in frame:
        result ^= byte
    return result


def _philips(version: str, platform: str, sources: Sequence[int], small_walls: bool) -> Model:
    number = round(float(version) * 100)
    old_sources = None if number >= 188 else commands.SOURCES_1_87 if number >= 186 else commands.SOURCES_1_6
    actions = {code: action for code, action in commands.ACTIONS.items() if action.since <= number}
    if 188 <= number < 210:
        actions[0xFE] = commands.Action((commands.BYTE,) * 2)  # color calibration, before the code went to the keys
    return Model(
        name="55BDL4550D/00" if number >= 209 else "55BDL4050D",
        version=number,
        platform=platform,
        settings=commands.philips(number, platform) | (commands.small_walls() if small_walls else {}),
        actions=actions,
        sources=sources,
        old_sources=old_sources,
        get_since=commands.GET_SINCE,
    )


class _Chain(Simulator):
    """Every display hears every frame. Only one that is addressed by its own ID replies."""

    monitors: Sequence[Display]
    max_displays = 255
    patience_s = 0.2
    _reply_header = 2
    """How many bytes of a reply come before its command code."""

    def __init__(self, model: Model, displays: int, ids: Iterable[int] | None, mac: str, timing: Timing) -> None:
        super().__init__(displays, timing)
        numbers = given_ids(ids, range(1, displays + 1), displays)
        self.monitors = [Display(model, id, self.warm_up_s) for id in numbers]
        self.network = NetworkCard(self._is_on_the_network, self.monitors[0].switch_on, mac)

    def data_bytes(self, reply: bytes) -> Sequence[int]:
        return range(self._reply_header + 1, len(reply) - 1)

    def stray(self) -> bytes:
        return self._wrap(self.monitors[0], bytes([0x45, 7, 7]))

    def _is_on_the_network(self) -> bool:
        """APM mode 1 closes the TCP port in standby."""
        return self.monitors[0].is_on or self.monitors[0].values.get("D1") != 2

    def _frame(self, buffer: bytearray) -> int:
        while buffer and not 3 <= buffer[0] <= 40:
            del buffer[0]
        return buffer[0] if buffer and len(buffer) >= buffer[0] else 0

    def _handle(self, request: bytes, now: float) -> list[Emission]:
        replies = []
        for display in self.monitors[: len(self.reachable())]:
            obeys, answers, body = self._unwrap(display, request)
            if display.mute or not (obeys and body):
                continue
            outcome = Status.BAD_CHECKSUM if _parity(request) else display.serve(body[0], body[1:], now)
            if answers:
                report = body[:1] + outcome if isinstance(outcome, bytes) else bytes([0, self._code(display, outcome)])
                replies.append(self._wrap(display, report))
        return self._reply(now, *replies)

    def _unwrap(self, display: Display, request: bytes) -> tuple[bool, bool, bytes]:
        """Whether this display obeys the request, whether it replies, and the request's body."""
        address, quiet = request[1], False
        if display.model.version <= 180:
            address, quiet = address & 0x7F, bool(address & 0x80)
        # Code 00 is what a frame with a group byte looks like here, and such a frame gets no reply.
        obeys = address in (0, display.id) and request[2] != 0
        return obeys, address != 0 and not quiet, request[2:-1]

    def _wrap(self, display: Display, body: bytes) -> bytes:
        frame = bytes([len(body) + 3, display.id]) + body
        return frame + bytes([_parity(frame)])

    def _code(self, display: Display, status: Status) -> int:
        if status == Status.DONE:
            return _ACK
        # The manuals disagree: NACK is for a damaged frame in 2.10, and for an unknown command in 1.99 and 1.6.
        nacked = (Status.BAD_CHECKSUM, Status.BAD_LENGTH) if display.model.version >= 200 else (Status.UNKNOWN,)
        return _NACK if status in nacked else _NAV


class ShortSimulator(_Chain):
    """SICP up to 1.85, whose frames have no group byte. A later `version` is a display with its Group ID off."""

    max_displays = 64

    def __init__(
        self, displays: int = 1, ids: Iterable[int] | None = None, version: str = "1.85", **timing: Unpack[Timing]
    ) -> None:
        super().__init__(_philips(version, "Eagle", commands.SOURCES, small_walls=True), displays, ids, MAC, timing)


class GroupSimulator(_Chain):
    """SICP 1.86 and later. The `platform` Eagle has one volume, and Phoenix has ranges of its own."""

    _reply_header = 3

    def __init__(
        self,
        displays: int = 1,
        ids: Iterable[int] | None = None,
        version: str = "2.10",
        platform: str = "BDL4550D",
        sources: Sequence[int] = commands.SOURCES,
        small_walls: bool = False,
        leaves_network: bool = False,
        mac: str = MAC,
        **timing: Unpack[Timing],
    ) -> None:
        super().__init__(_philips(version, platform, sources, small_walls), displays, ids, mac, timing)
        if leaves_network:
            self.monitors[0].values["D1"] = 2

    def _unwrap(self, display: Display, request: bytes) -> tuple[bool, bool, bytes]:
        address, group, body = request[1], request[2], request[3:-1]
        if group:
            return group == display.values["5D"], False, body
        return address in (0, display.id), address != 0, body

    def _wrap(self, display: Display, body: bytes) -> bytes:
        group = display.number("5D") if display.model.version >= 207 else 0
        frame = bytes([len(body) + 4, display.id, group]) + body
        return frame + bytes([_parity(frame)])


class IiyamaSimulator(_Chain):
    """With `old_sources` it is the Philips model that uses these frames with the input codes of SICP 1.6."""

    _reply_header = 6
    _CODES: Mapping[Status, int] = {
        Status.DONE: 0,
        Status.TOO_HIGH: 1,
        Status.TOO_LOW: 2,
        Status.BAD_LENGTH: 4,
        Status.BAD_CHECKSUM: 4,
    }

    def __init__(
        self,
        displays: int = 1,
        ids: Iterable[int] | None = None,
        old_sources: bool = False,
        leaves_network: bool = False,
        mac: str = MAC,
        **timing: Unpack[Timing],
    ) -> None:
        model = Model(
            name="LH5542UHS-B3",
            version=200,
            platform="ProLite",
            settings=commands.iiyama(),
            actions={0x70: commands.ACTIONS[0x70]},
            sources=commands.IIYAMA_SOURCES,
            old_sources=None,
            get_since={0xB6: 999},
            # pyamasicp sends two zero bytes more with a volume than the application note allows.
            ignores_surplus=True,
        )
        self.leaves_network = leaves_network  # Power Save mode 3, which only the menu can set
        model = replace(model, old_sources=commands.SOURCES_1_6) if old_sources else model
        super().__init__(model, displays, ids, mac, timing)

    def _is_on_the_network(self) -> bool:
        return self.monitors[0].is_on or not self.leaves_network

    def _frame(self, buffer: bytearray) -> int:
        del buffer[: buffer.index(0xA6) if 0xA6 in buffer else len(buffer)]
        return 6 + buffer[5] if len(buffer) > 5 and len(buffer) >= 6 + buffer[5] else 0

    def _unwrap(self, display: Display, request: bytes) -> tuple[bool, bool, bytes]:
        well_formed = request[2:5] == bytes(3) and request[6:7] == b"\x01"
        return well_formed and request[1] in (0, display.id), request[1] != 0, request[7:-1]

    def _wrap(self, display: Display, body: bytes) -> bytes:
        frame = bytes([0x21, display.id, 0, 0, len(body) + 2, 1]) + body
        return frame + bytes([_parity(frame)])

    def _code(self, display: Display, status: Status) -> int:
        return self._CODES.get(status, 3)
