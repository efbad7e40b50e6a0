import queue
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from bridge.demo.ending import Ending
from bridge.demo.links import Frame, SimulatedLink
from bridge.model.loader import load_profile
from bridge.simulators import Rig


def simulate(
    profile: Annotated[str, typer.Argument(help="The name of a shipped profile, or the path of your own.")],
    displays: Annotated[int, typer.Option(metavar="N", help="How many monitors the chain or ring has.")] = 1,
    tcp: Annotated[
        int | None,
        typer.Option(metavar="PORT", min=0, max=65535, help="Listen on this port of 127.0.0.1; 0 for any free one."),
    ] = None,
    path: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A name for the serial port, so that a config can stay as it is."),
    ] = None,
    baudrate: Annotated[
        int | None, typer.Option(metavar="N", help="Run at this speed, and ignore a serial port set to another.")
    ] = None,
    show_bytes: Annotated[bool, typer.Option("--show-bytes", help="Print each request and reply.")] = False,
    seconds: Annotated[float | None, typer.Option(metavar="N", help="End after this long.")] = None,
) -> None:
    """Run one link of simulated monitors, to try a config against."""
    loaded = load_profile(profile)
    frames: queue.SimpleQueue[Frame] = queue.SimpleQueue()
    with Ending(seconds) as ending, Rig() as rig:
        link = SimulatedLink(rig, "simulated", loaded, displays, tcp_port=tcp, path=path, baudrate=baudrate)
        if show_bytes:
            link.tap(frames.put)
        what = f"{displays} simulated {loaded.family} monitor{'s' * (displays > 1)}"
        ending.print(f"# {what}, until Ctrl-C. Paste this into your config:", link.config())
        ending.start_counting()
        while not ending.due:
            with suppress(queue.Empty):
                frame = frames.get(timeout=0.2)
                ending.print(f"# {datetime.now().time().isoformat('milliseconds')} {frame.arrow} {frame.shown()}")
