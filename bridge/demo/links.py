"""A simulated link for a profile: its port, the config that reaches it, and its bytes as text."""

import json
import termios
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bridge.model.errors import UserError
from bridge.model.loader import load_profile
from bridge.model.profile import Profile
from bridge.simulators import Port, Rig, all_kinds, kind_of
from bridge.simulators.kind import Kind
from bridge.simulators.wire import Direction


@dataclass(frozen=True)
class Frame:
    at: float
    link: str
    is_request: bool
    data: bytes
    is_text: bool
    is_poll: bool = False

    @property
    def arrow(self) -> str:
        return "->" if self.is_request else "<-"

    def shown(self, separator: str = " ") -> str:
        return repr(self.data)[2:-1] if self.is_text else separator.join(f"{byte:02X}" for byte in self.data)


class SimulatedLink:
    """Monitors on a pseudo-terminal, or on a TCP port of loopback (0 for any) if one is given or they have no other.

    With a `baudrate`, a host at another speed gets no answer.
    """

    def __init__(
        self,
        rig: Rig,
        name: str,
        profile: Profile,
        displays: int = 1,
        *,
        tcp_port: int | None = None,
        path: Path | None = None,
        baudrate: int | None = None,
    ) -> None:
        self.name, self.profile, self.displays = name, profile, displays
        self._kind = kind = _kind_of(profile)
        self._check(tcp_port, path, baudrate)
        self.on_tcp = on_tcp = tcp_port is not None or (not kind.serial and path is None)
        options: dict[str, Any] = {"baudrate": baudrate or profile.tuning.baudrate}
        self._settings: dict[str, object] = {"baudrate": baudrate} if baudrate else {}
        if displays > 1:
            self._settings["displays"] = displays
        if on_tcp:
            options |= kind.tcp_options
            self._settings |= kind.tcp_settings
        try:
            simulator = kind.create(displays, **options)
        except ValueError as error:
            raise UserError(f"the {profile.family} simulator: {error}") from None
        try:
            self.port: Port = (
                rig.tcp(simulator, tcp_port or 0, paced=kind.serial)
                if on_tcp
                else rig.pty(simulator, path and path.absolute(), paced=True, check_baud=bool(baudrate))
            )
        except OSError as error:
            what = f"listen on port {tcp_port}" if on_tcp else f"make {path or 'a pseudo-terminal'}"
            raise UserError(f"cannot {what}: {error.strerror}") from None
        # A search reply names no port, so it is true only of a monitor on the usual one.
        if kind.search_port and tcp_port == profile.addressing.tcp_port:
            with suppress(OSError):
                rig.udp(simulator, kind.search_port)

    def config(self) -> str:
        """The link's table of a config file."""
        shipped = self.profile is load_profile(self.profile.family)
        profile = self.profile.name if shipped else str(Path(self.profile.origin).absolute())
        return toml_table(f"links.{self.name}", {"profile": profile, "port": self.port.url} | self._settings)

    def tap(self, heard: Callable[[Frame], None], polling: Callable[[], bool] = lambda: False) -> None:
        """Both are called on the rig's thread, so they must not block. `polling` is asked at each request."""
        is_text, is_poll = self._kind.text, False

        def on_bytes(direction: Direction, data: bytes) -> None:
            nonlocal is_poll
            if is_request := direction == "request":
                is_poll = polling()
            for part in data.splitlines(keepends=True) if is_text else [data]:
                heard(Frame(time.monotonic(), self.name, is_request, part, is_text, is_poll))

        self.port.wire.tap = on_bytes

    def _check(self, tcp_port: int | None, path: Path | None, baudrate: int | None) -> None:
        profile, most = self.profile, self.profile.addressing.max_displays
        if not 1 <= self.displays <= most:
            count = f"1 to {most} displays" if most > 1 else "one display"
            raise UserError(f"a link of {profile.name} has {count}, not {self.displays}")
        if tcp_port is not None and path is not None:
            raise UserError("give --tcp or --path, not both")
        if baudrate is not None and (baudrate < 1 or not hasattr(termios, f"B{baudrate}")):
            raise UserError(f"--baudrate should be a usual speed, such as 9600 or 38400, not {baudrate}")


def _kind_of(profile: Profile) -> Kind:
    try:
        return kind_of(profile.family)
    except ValueError:
        raise UserError(
            f"{profile.origin} extends no shipped profile, so it has no simulator; simulate the nearest of "
            f"{', '.join(all_kinds())}, and give that port to a link with your profile"
        ) from None


def toml_table(name: str, entries: dict[str, object]) -> str:
    """For text, numbers, booleans and lists, which TOML writes as JSON does, but for the DEL character."""
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in entries.items()]
    return "\n".join([f"[{name}]", *lines]).replace("\x7f", r"\u007f")
