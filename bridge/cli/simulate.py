import queue
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from bridge.demo.ending import Ending
from bridge.demo.links import Frame, SimulatedLink
from bridge.demo.replay import ReplayedLink
from bridge.diagnosis.report.reader import Recording, read_report
from bridge.model.errors import UserError, quote, suggest
from bridge.model.loader import load_profile
from bridge.simulators import Rig


def simulate(
    profile: Annotated[
        str | None, typer.Argument(help="The name of a shipped profile, or the path of your own.")
    ] = None,
    replay: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="In place of a profile: play the monitors of this `doctor --report`."),
    ] = None,
    link_name: Annotated[
        str | None, typer.Option("--link", metavar="NAME", help="With --replay: play only this link of the report.")
    ] = None,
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
    if replay:
        if profile or displays != 1 or baudrate:
            raise UserError("the report has the profile, the displays and the speed; with --replay, leave them out")
        _replay(_recordings(replay, link_name), tcp, path, show_bytes, seconds)
        return
    if link_name:
        raise UserError("--link chooses a link of a report, so it needs --replay")
    if profile is None:
        raise typer.BadParameter("give a profile, or --replay FILE", param_hint="PROFILE")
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


def _recordings(report: Path, name: str | None) -> list[Recording]:
    recordings = {each.name: each for each in read_report(report)}
    if name is not None and name not in recordings:
        raise UserError(f"{report} has no link {quote(name)}; {suggest(name, recordings)}")
    return [recordings[name]] if name else list(recordings.values())


def _replay(
    recordings: list[Recording], tcp: int | None, path: Path | None, show_bytes: bool, seconds: float | None
) -> None:
    if tcp is not None and path is not None:
        raise UserError("give --tcp or --path, not both")
    if len(recordings) > 1 and (tcp or path):
        raise UserError(f"the report has {len(recordings)} links; choose one, as with --link {recordings[0].name}")
    remarks: queue.SimpleQueue[str] = queue.SimpleQueue()
    with Ending(seconds) as ending, Rig() as rig:
        links = [ReplayedLink(rig, each, tcp_port=tcp, path=path) for each in recordings]
        for link in links:
            link.watch(remarks.put, show_bytes=show_bytes)
        ending.print("# A replay, until Ctrl-C. Paste this into your config:", *(link.config() for link in links))
        ending.start_counting()
        while not ending.due:
            with suppress(queue.Empty):
                remark = remarks.get(timeout=0.2)
                ending.print(f"# {datetime.now().time().isoformat('milliseconds')} {remark}")
