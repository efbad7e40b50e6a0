"""The `wall` job: one picture spread over the displays of a link or a group. Each family says how, in its `Tiling`."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

from bridge.jobs.base import JobContext, Json
from bridge.jobs.wall.layout import FORCE_BLACK, Request, members_of, tiles_of
from bridge.jobs.wall.section import Section
from bridge.jobs.work import UNCHANGED, ItemisedJob, leaving, working_on
from bridge.model.values import payload
from bridge.protocols.errors import LinkError

# One setting may undo another, or be refused until another is made, so what has not taken is set once more.
_ROUNDS = 2
_AT_ONCE = 32


def _run(context: JobContext, request: Request) -> Json:
    members = members_of(context.site, request.link)
    tiles = tiles_of(request, members)
    links = {link.name: link for link, _ in members}
    displays = {name: [display for link, display in members if link.name == name] for name in links}
    with ExitStack() as stack:
        works = [stack.enter_context(working_on(context, link, *displays[name])) for name, link in links.items()]
        # The last one is told of a signal, so it carries the commands and the progress of all.
        sections = [Section(work, works[-1], displays[work.link.name]) for work in works]
        with leaving(lambda: _state(sections)):
            _on_each(sections, lambda section: section.check_ready(one_by_one=tiles[0] is not None))
            is_link = request.link in links and tiles[0] is not None
            order = sections[0].in_cable_order() if is_link else [display for _, display in members]
            placed = {display.name: tile for display, tile in zip(order, tiles, strict=True)}
            # Every monitor is asked before any is changed.
            _on_each(sections, lambda section: section.plan(placed))
            _apply(sections, force_black=request.force_black)
            _on_each(sections, Section.save)
    return {
        "tiles": [{"display": name, "column": tile.column, "row": tile.row} for name, tile in placed.items() if tile],
        "changed": [change for section in sections for change in section.changes()],
        "failed": [failure for section in sections for failure in section.failures()],
    }


def _apply(sections: list[Section], *, force_black: bool) -> None:
    def blank(state: str) -> None:
        if force_black:
            _on_each(sections, lambda section: section.switch(FORCE_BLACK, state))

    try:
        blank("ON")
        for _ in range(_ROUNDS):
            # No monitor shows its tile until all have been told theirs.
            _on_each(sections, lambda section: section.write(last=False))
            _on_each(sections, lambda section: section.write(last=True))
            _on_each(sections, Section.read_back)
    except LinkError:
        with suppress(LinkError):
            blank("OFF")
        raise
    blank("OFF")


def _on_each(sections: list[Section], step: Callable[[Section], None]) -> None:
    """The links work side by side. A failure is raised once all have finished the step."""
    if len(sections) == 1:
        step(sections[0])
        return
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        for future in [pool.submit(step, section) for section in sections]:
            future.result()


def _state(sections: list[Section]) -> str:
    """What a failure leaves behind."""
    changes = [change for section in sections for change in section.changes()]
    listed = ", ".join(f"{each['display']}/{each['parameter']} to {payload(each['to'])}" for each in changes)
    facts = [f"changed: {listed}"] if listed else []
    if unsure := [name for section in sections for name in section.unsure]:
        facts.append(f"{', '.join(unsure)} may have changed")
    if black := [section.link.name for section in sections if section.switched.get(FORCE_BLACK) == "ON"]:
        facts.append(f"{', '.join(black)} may still be black")
    return "; ".join([*facts, "run the job again to finish and save the wall"]) if facts else UNCHANGED


WALL = ItemisedJob(Request, _run)
