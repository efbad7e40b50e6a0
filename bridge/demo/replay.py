"""The links of a bug report on ports of this computer, with the config that reaches them."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from bridge.diagnosis.report.reader import Recording
from bridge.model.errors import FileMistakes, UserError
from bridge.protocols.trace import show
from bridge.settings import config_from
from bridge.simulators import Port, Rig, kind_of
from bridge.simulators.replay import Replay
from bridge.simulators.wire import Direction


def simulator_for(recording: Recording) -> Replay:
    derive = None
    with suppress(ValueError):
        derive = kind_of(recording.setup.profile).derive
    return Replay(recording.events, derive)


class ReplayedLink:
    """On the kind of port that was recorded, unless `tcp_port` or `path` asks for the other."""

    def __init__(self, rig: Rig, recording: Recording, *, tcp_port: int | None, path: Path | None) -> None:
        self._recording, self._simulator = recording, simulator_for(recording)
        self._settings = recording.link_settings()
        try:
            config_from({"links": {recording.name: self._settings | {"port": "tcp://127.0.0.1:1"}}})
        except FileMistakes as error:
            raise FileMistakes(recording.path, error.mistakes) from None
        on_tcp = tcp_port is not None or (recording.setup.tcp_port is not None and path is None)
        # The recorded delays include the time on the cable, so the wire is not paced.
        try:
            self.port: Port = (
                rig.tcp(self._simulator, tcp_port or 0)
                if on_tcp
                else rig.pty(self._simulator, path and path.absolute())
            )
        except OSError as error:
            what = f"listen on port {tcp_port}" if on_tcp else f"make {path or 'a pseudo-terminal'}"
            raise UserError(f"cannot {what}: {error.strerror}") from None

    def config(self) -> str:
        """The link's table of a config file."""
        recording = self._recording
        entries = {"profile": self._settings["profile"], "port": self.port.url} | self._settings
        return "\n".join(
            [
                f"# Recorded from a {'simulator' if recording.is_simulated else 'monitor'}.",
                f"[links.{recording.name}]",
                *(f"{key} = {_toml(value)}" for key, value in entries.items()),
            ]
        )

    def watch(self, say: Callable[[str], None], *, show_bytes: bool) -> None:
        """`say` is called on the rig's thread, so it must not block."""
        name, reported = self._recording.name, set[bytes]()

        def on_unknown(request: bytes) -> None:
            if request not in reported:
                reported.add(request)
                say(f"{name}: not in the report, so it gets no reply: {show(request)}")

        def on_bytes(direction: Direction, data: bytes) -> None:
            say(f"{name} {'->' if direction == 'request' else '<-'} {show(data)}")

        self._simulator.on_unknown = on_unknown
        self.port.wire.tap = on_bytes if show_bytes else None


def _toml(value: Any) -> str:
    if not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
    return "{" + ", ".join(f"{_toml(key)} = {_toml(each)}" for key, each in value.items()) + "}"
