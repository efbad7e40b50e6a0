"""A PJLink projector's network side: the greeting, authentication, closing connections, and the UDP messages."""

import hashlib
import random
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Literal, Unpack, get_args

from bridge.simulators.base import Emission, Simulator, Timing
from bridge.simulators.pjlink.commands import CLASS_1_INPUTS, CLASS_2_INPUTS, WARMING, Projector

Quirk = Literal[
    "lower case",  # in the greeting and in the names of replies
    "padding",  # NUL bytes and empty lines around each reply
    "doubled",  # each reply comes twice
    "status after power-on",  # an unasked status line follows the OK
    "OK while warming",  # as the answer to any query but that of the power
    "wordy class",
    "both mutes only",
    "no inputs in standby",
    "one command",  # the connection is closed after the first reply
    "deaf after one command",  # the connection stays open, but is no longer served
    "digest every time",
]
OldAnswer = Literal["ERR1", "ERR2", "ERRA", "echo", "hang up", "silence"]
"""What a device without SHA-256 does when it is asked for it."""

_REQUEST = re.compile(r"%(\d)([A-Za-z0-9]{4}) (.{0,128})", re.DOTALL)
_REFUSAL_DELAY_S = 2


class PjlinkSimulator(Simulator):
    baudrate = 10_000_000
    monitors: Sequence[Projector]

    def __init__(
        self,
        displays: int = 1,
        *,
        pjlink_class: int = 2,
        password: str | None = None,
        digests: Collection[str] = ("md5",),
        old_answer: OldAnswer = "ERRA",
        inputs: Mapping[str, str] | None = None,
        lamps: int = 1,
        cool_down_s: float = 0,
        power_lag_s: float = 0,
        idle_s: float = 30,
        encoding: str = "utf-8",
        quirks: Collection[Quirk] = (),
        **timing: Unpack[Timing],
    ) -> None:
        super().__init__(displays, timing)
        if unknown := set(quirks) - set(get_args(Quirk)):
            raise ValueError(f"this simulator has no quirk {', '.join(sorted(unknown))}")
        projector = Projector(pjlink_class, inputs or (CLASS_2_INPUTS if pjlink_class == 2 else CLASS_1_INPUTS), lamps)
        projector.warm_up_s, projector.cool_down_s, projector.power_lag_s = self.warm_up_s, cool_down_s, power_lag_s
        projector.separate_mutes = "both mutes only" not in quirks
        projector.lists_inputs_in_standby = "no inputs in standby" not in quirks
        if "wordy class" in quirks:
            projector.values["CLSS"] = f"Class {pjlink_class}"
        self.monitors = [projector]
        self.password, self.digests, self.old_answer = password, digests, old_answer
        self.idle_s, self.encoding, self.quirks = idle_s, encoding, quirks
        self.mac = "02:00:00:00:43:52"
        self.logins: list[str] = []  # the digest of each login, or "refused"
        self.random = random.Random(4352)
        self._challenge, self._long_challenge = "", b""
        self._admitted = False
        self._serving = True

    def connect(self, now: float) -> list[Emission]:
        super().connect(now)
        self._challenge, self._long_challenge = self.random.randbytes(4).hex(), b""
        self._admitted, self._serving = False, True
        self.deadline = now + self.idle_s
        if not self.reachable() or self.monitors[0].mute:
            return []
        greeting = "PJLINK 0" if self.password is None else f"PJLINK 1 {self._challenge}"
        return self._reply(now, self._line(greeting))

    def expire(self, now: float) -> list[Emission]:
        if self.deadline is not None and now >= self.deadline:
            self.deadline, self.hung_up, self._serving = None, True, False
        return []

    def search(self, datagram: bytes) -> bytes:
        """The answer to a UDP search. A real device waits for up to 10 s before it sends this."""
        answers = datagram == b"%2SRCH\r" and self.monitors[0].pjlink_class == 2 and self.reachable()
        return f"%2ACKN={self.mac}\r".encode() if answers else b""

    def notification(self, name: Literal["LKUP", "POWR", "INPT", "ERST"]) -> bytes:
        """The datagram with which a class 2 device announces itself, or a change."""
        return f"%2{name}={self.mac if name == 'LKUP' else self.monitors[0].values[name]}\r".encode()

    def checked_bytes(self, reply: bytes) -> Sequence[int]:
        return range(min(len(reply), 7))

    def data_bytes(self, reply: bytes) -> Sequence[int]:
        value = re.search(rb"=(\d[\d ]*)\r", reply)
        return range(*value.span(1)) if value else ()

    def stray(self) -> bytes:
        return self._line("%1POWR", f"={self.monitors[0].power(self.replied_at)}")

    def _frame(self, buffer: bytearray) -> int:
        return buffer.find(b"\r") + 1

    def _handle(self, request: bytes, now: float) -> list[Emission]:
        if self.monitors[0].mute or not self._serving:
            return []
        text = request[:-1].decode("latin-1")
        if self.password is not None:
            if text == "PJLINK 2" and not self._admitted:
                return self._answer_inquiry(now)
            digest, proof = self._expected_proof(text)
            if digest in self.digests and text.startswith(proof):
                self.logins.append(digest)
                text, self._admitted = text.removeprefix(proof), True
            elif not self._admitted or "digest every time" in self.quirks:
                self.logins.append("refused")
                return self._close_with(self._reply(now + _REFUSAL_DELAY_S, self._line("PJLINK ERRA")), now)
        if not (command := _REQUEST.fullmatch(text)):
            return []
        replies = self._reply(now, *self._carry_out(command[1], command[2].upper(), command[3], now))
        if "one command" in self.quirks:
            return self._close_with(replies, now)
        self._serving = "deaf after one command" not in self.quirks
        self.deadline = replies[-1].at + self.idle_s
        return replies

    def _carry_out(self, command_class: str, name: str, parameter: str, now: float) -> list[bytes]:
        projector = self.monitors[0]
        answer = projector.respond(command_class, name, parameter, now)
        if "OK while warming" in self.quirks and projector.power(now) == WARMING and parameter == "?":
            answer = answer if name == "POWR" else "OK"
        lines = [self._line(f"%{command_class}{name}", f"={answer}")] * (2 if "doubled" in self.quirks else 1)
        if "status after power-on" in self.quirks and (name, parameter, answer) == ("POWR", "1", "OK"):
            lines.append(self._line("%1POWR", f"={projector.power(now)}"))
        return lines

    def _answer_inquiry(self, now: float) -> list[Emission]:
        if "sha256" in self.digests:
            self._long_challenge = self.random.randbytes(16)
            return self._reply(now, self._line(f"PJLINK 2 {self._long_challenge.hex()}"))
        match self.old_answer:
            case "silence":
                self._serving = False
                return []
            case "hang up":
                return self._close_with([], now)
            case "ERRA":
                return self._close_with(self._reply(now + _REFUSAL_DELAY_S, self._line("PJLINK ERRA")), now)
            case "echo":
                return self._reply(now, b"PJLINK 2\r")
        return self._reply(now, self._line(f"PJLINK {self.old_answer}"))

    def _expected_proof(self, request: str) -> tuple[str, str]:
        """The digest that is due on this connection, and what a request must begin with."""
        if self._long_challenge and re.match(r"[0-9a-f]{32}", request):
            mixed = int(request[:32], 16) ^ int.from_bytes(self._long_challenge)
            return "sha256", request[:32] + hashlib.sha256(f"{mixed:032x}{self.password}".encode()).hexdigest()
        return "md5", hashlib.md5(f"{self._challenge}{self.password}".encode(), usedforsecurity=False).hexdigest()

    def _close_with(self, replies: list[Emission], now: float) -> list[Emission]:
        """The close comes a moment after the last reply, so a quick host can still send into it."""
        self._serving = False
        self.deadline = (replies[-1].at if replies else now) + self.latency_s
        return replies

    def _line(self, head: str, value: str = "") -> bytes:
        line = f"{head.lower() if 'lower case' in self.quirks else head}{value}\r".encode(self.encoding)
        return b"\0\r\n" + line + b"\n\0" if "padding" in self.quirks else line
