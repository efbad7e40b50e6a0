"""Commands from browsers and scripts, and the count of all commands."""

import asyncio
from collections import Counter
from contextlib import suppress
from dataclasses import replace

from bridge.jobs.base import Progress
from bridge.links.hub import Hub
from bridge.model.commands import Command, Outcome, Result
from bridge.model.site import Site


class Commands:
    def __init__(self) -> None:
        self.by_status = Counter(dict.fromkeys(("ok", "partial", "error", "superseded"), 0))
        self.by_error: Counter[str] = Counter()

    def count(self, result: Result) -> None:
        """Called under the hub's lock."""
        self.by_status[result.status] += 1
        self.by_error.update(filter(None, (result.error, *(each.error for each in result.outcomes))))

    def submit(self, hub: Hub, command: Command, progress: Progress | None = None) -> asyncio.Future[Result]:
        loop = asyncio.get_running_loop()
        future: asyncio.Future[Result] = loop.create_future()

        def done(result: Result) -> None:
            self.count(result)
            # The console may have stopped while the command waited.
            with suppress(RuntimeError):
                loop.call_soon_threadsafe(lambda: None if future.done() else future.set_result(result))

        hub.submit(command, done, progress)
        return future

    async def run_on_all(self, hub: Hub, targets: list[str], command: Command, progress: Progress) -> Result:
        """One result for the same command to several targets. `progress` is told only of a single target."""
        names = _fewest(hub.site, targets)
        futures = [
            self.submit(hub, replace(command, target=name), progress if len(names) == 1 else None) for name in names
        ]
        outcomes: list[Outcome] = []
        for result in await asyncio.gather(*futures):
            outcomes += result.outcomes
            if result.error:
                outcomes.append(Outcome(result.target, "", error=result.error, message=result.message))
        return Result("", tuple(outcomes))


def _fewest(site: Site, targets: list[str]) -> list[str]:
    """A link stands in for its displays where all of them are named, so that it can set them in one exchange."""
    named = dict.fromkeys(targets)
    for link in site.links.values():
        if len(link.displays) > 1 and all(display.name in named for display in link.displays):
            for display in link.displays:
                del named[display.name]
            named[link.name] = None
    return list(named)
