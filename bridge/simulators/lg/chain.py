"""The LG sets on one serial chain or TCP connection."""

import re
from collections.abc import Iterable, Sequence
from typing import Literal, Unpack

from bridge.simulators.base import Emission, Simulator, Timing, given_ids
from bridge.simulators.lg.models import SIGNAGE, TV
from bridge.simulators.lg.panel import Panel
from bridge.simulators.network import NetworkCard

_REQUEST = re.compile(rb"\n?([a-z]{2}) ([0-9a-f]{1,4})((?: [0-9a-f]{2})+)\r", re.IGNORECASE)
_BYTE_REPLY = re.compile(rb"[a-z] [0-9a-f]+ OK(?:[0-9a-f]{2})*[0-9a-f][0-9]x")
_ON_THE_NETWORK = (3, 5)
_START_UP_JUNK = b"\xff\x00\xfe"


class LgSimulator(Simulator):
    """Signage answers a power read in standby. A `tv` is silent there, obeys power-on, and sends junk as it starts.

    With `echo`, each request comes back ahead of its reply. With `answers_when_started`, the reply to power-on waits
    for the end of the warm-up, and so does everything behind it.
    """

    max_displays = 255
    monitors: Sequence[Panel]

    def __init__(
        self,
        displays: int = 1,
        model: Literal["signage", "tv"] = "signage",
        ids: Iterable[int] | None = None,
        echo: bool = False,
        answers_when_started: bool = False,
        **timing: Unpack[Timing],
    ) -> None:
        super().__init__(displays, timing)
        if model not in ("signage", "tv"):
            raise ValueError(f"the model is signage or tv, not {model}")
        self.echo, self.answers_when_started = echo, answers_when_started
        numbers = given_ids(ids, range(1, displays + 1), displays)
        self.monitors = [Panel(TV if model == "tv" else SIGNAGE, each, self.warm_up_s) for each in numbers]
        first = self.monitors[0]
        self.network = NetworkCard(
            stays_up=lambda: first.is_tv or bool(first.values["ka"]) or first.values["sn 0c"] in _ON_THE_NETWORK,
            switch_on=lambda now: first.set_power(1, now) if first.values.get("fw") else None,
        )

    def data_bytes(self, reply: bytes) -> Sequence[int]:
        return [len(reply) - 2] if _BYTE_REPLY.fullmatch(reply) else []

    def stray(self) -> bytes:
        return b"g %02x OK07x" % self.monitors[-1].id

    def _frame(self, buffer: bytearray) -> int:
        return buffer.find(b"\r") + 1

    def _handle(self, request: bytes, now: float) -> list[Emission]:
        emissions = [Emission(now, request)] if self.echo else []
        if not (found := _REQUEST.fullmatch(request)):
            return emissions
        command, set_id, data = found[1].decode().lower(), int(found[2], 16), bytes.fromhex(found[3].decode())
        for panel in self.monitors[: len(self.reachable())]:
            if set_id in (0, panel.id):
                emissions += self._serve(panel, command, data, now, to_all=set_id == 0)
        return emissions

    def _serve(self, panel: Panel, command: str, data: bytes, now: float, *, to_all: bool) -> list[Emission]:
        if panel.mute:
            return []
        set_id, was_on = panel.id, panel.values["ka"]
        answer = panel.serve(command, data, now)
        if panel.is_tv and panel.values["ka"] and not was_on:
            return self._reply(now, _START_UP_JUNK)
        # Of all the sets that obey ID 0, only a lone TV answers.
        if answer is None or (to_all and not (panel.is_tv and len(self.monitors) == 1)):
            return []
        at = max(now, panel.warm_at) if self.answers_when_started else now
        return self._reply(at, f"{command[1]} {set_id:02x} {answer}x".encode())
