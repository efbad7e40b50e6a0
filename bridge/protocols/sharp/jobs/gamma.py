"""Uploading, downloading and resetting the USER gamma table of a Sharp PN monitor."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import groupby
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from bridge.jobs.base import Job, JobContext, Json
from bridge.jobs.formats.gamma import parse_table, power_table, table_from_rows
from bridge.jobs.work import UNCHANGED, Cancelled, Work, leaving, working_on
from bridge.model.commands import Command
from bridge.model.errors import UserError
from bridge.model.parameter import Frozen
from bridge.protocols.errors import Garbled, LinkError, Refused
from bridge.protocols.sharp.gamma import BLOCKS, CHECKSUMS, Block, GammaMemory, Table, Values, join, split

_MAX_READINGS = 4


class Request(Frozen):
    display: str


class UploadRequest(Request):
    table: list[Any] | str | None = None
    """Rows, or the text of a file."""
    power: Annotated[float, Field(ge=0.1, le=10, strict=True)] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.table is None) == (self.power is None):
            raise ValueError("give either table or power")
        return self

    def curve(self) -> Table:
        if self.table is None:
            return power_table(self.power or 1)
        return parse_table(self.table, "table") if isinstance(self.table, str) else table_from_rows(self.table, "table")


class _Transfer:
    """Blocks to and from one monitor's working copy."""

    def __init__(self, work: Work, memory: GammaMemory) -> None:
        self.work, self.memory = work, memory
        self.checksums = list(CHECKSUMS)
        """The likeliest first."""

    def read(self, block: Block) -> Values:
        with _at(block):
            return self.work.retried(lambda driver: self.memory.read(driver, block))

    def read_twice(self, block: Block) -> Values:
        """The reply has no checksum."""
        seen: list[Values] = []
        for _ in range(_MAX_READINGS):
            if (values := self.read(block)) in seen:
                return values
            seen.append(values)
        raise Garbled(f"{block}: no two replies agree")

    def write(self, block: Block, values: Values) -> None:
        with _at(block):
            self.work.retried(lambda driver: self.memory.write(driver, block, values, self.checksums[0]))

    def settle_checksum(self, present: dict[Block, Values]) -> None:
        """Write back what a block already holds, which changes nothing, under each rule until one is taken."""
        telling = (each for each in BLOCKS if len({rule(each, present[each]) for rule in CHECKSUMS.values()}) > 1)
        block = next(telling, BLOCKS[0])
        for _ in CHECKSUMS:
            with suppress(Refused):
                return self.write(block, present[block])
            self.checksums.reverse()
        raise Refused(f"the monitor takes {block} under neither checksum rule")

    def verify(self, block: Block, values: Values) -> None:
        if self.read(block) == values:
            return
        # It may be noise, or a monitor that answers OK to a wrong checksum and drops the block.
        for _ in CHECKSUMS:
            with suppress(Refused):
                self.write(block, values)
            if (found := self.read(block)) == values:
                return
            self.checksums.reverse()
        level, sent, held = next(row for row in zip(block.levels, values, found, strict=True) if row[1] != row[2])
        raise Refused(f"{block} reads back differently: level {level} is {held}, and {sent} was sent")

    def undo(self, old: dict[Block, Values], changed: list[Block]) -> str:
        """Put the old values back, and say how things stand."""
        with suppress(LinkError):
            for block in list(changed):
                # A block that is refused or differs must not keep the others from being put back.
                with suppress(Refused):
                    with suppress(Refused):
                        self.write(block, old[block])
                    self.verify(block, old[block])
                    changed.remove(block)
        if not changed:
            return "nothing was saved, and the monitor has its old table"
        return (
            f"nothing was saved, but the monitor's working copy may hold new values in {_listed(changed)}, "
            "until it is switched off at the mains or a table is uploaded"
        )


def _upload(context: JobContext, request: UploadRequest) -> Json:
    new = split(request.curve())
    with _transfer(context, request) as transfer:
        work, memory = transfer.work, transfer.memory
        old: dict[Block, Values] = {}
        with leaving(UNCHANGED):
            _check_awake(transfer)
            work.expect(3 * len(BLOCKS))
            for block in BLOCKS:
                old[block] = transfer.read(block)
                work.advance()
            transfer.settle_checksum(old)
        changed: list[Block] = []
        with leaving(lambda: transfer.undo(old, changed)):
            for block in BLOCKS:
                changed += [block] * (new[block] != old[block])
                transfer.write(block, new[block])
                work.advance()
            for block in BLOCKS:
                transfer.verify(block, new[block])
                work.advance()
            # A power cut or a standby during the check would have brought the saved table back.
            if changed and transfer.read_twice(changed[0]) != new[changed[0]]:
                raise Refused(f"{changed[0]} has lost its new values; was the monitor switched off?")
        try:
            work.retried(memory.save)
        except LinkError as error:
            unsure = "the working copy holds the new table, which may or may not be saved; USER gamma was not selected"
            with leaving(transfer.undo(old, changed) if isinstance(error, Refused | Cancelled) else unsure):
                raise
        with leaving("the new table is saved, but USER gamma may not be selected"):
            work.retried(memory.select)
            if not work.retried(memory.is_selected):
                raise Refused("the monitor did not take USER gamma")
            if "gamma" in work.link.profile.parameters:
                work.command(Command(request.display, "get", {"gamma": ""}))
    return {"blocks": len(BLOCKS), "checksum": transfer.checksums[0]}


def _download(context: JobContext, request: Request) -> Json:
    blocks = {}
    with _transfer(context, request) as transfer, leaving(UNCHANGED):
        transfer.work.expect(len(BLOCKS))
        for block in BLOCKS:
            blocks[block] = transfer.read_twice(block)
            transfer.work.advance()
    return {"table": [list(row) for row in join(blocks)]}


def _reset(context: JobContext, request: Request) -> Json:
    with _transfer(context, request) as transfer:
        with leaving(UNCHANGED):
            transfer.read(BLOCKS[0])
        try:
            transfer.work.retried(transfer.memory.reset)
        except LinkError as error:
            with leaving(UNCHANGED if isinstance(error, Refused | Cancelled) else "the table may have been reset"):
                raise
        # The manual does not say whether a reset reaches the saved table.
        with leaving("the table was reset, but may not be saved"):
            transfer.work.retried(transfer.memory.save)
    return {}


@contextmanager
def _transfer(context: JobContext, request: Request) -> Iterator[_Transfer]:
    link, display = context.site.display(request.display)
    if link.profile.protocol != "sharp" or link.dialect.get("tv"):
        raise UserError(f"only Sharp PN monitors have a gamma table, and {display.name} is {link.profile.name}")
    with working_on(context, link, display) as work:
        yield _Transfer(work, GammaMemory(display.id))


def _check_awake(transfer: _Transfer) -> None:
    """In standby the table could be saved, but not selected."""
    try:
        transfer.work.retried(transfer.memory.is_selected)
    except Refused as error:
        raise Refused(f"the monitor does not report its gamma, as happens in standby ({error})") from None


@contextmanager
def _at(block: Block) -> Iterator[None]:
    try:
        yield
    except LinkError as error:
        raise type(error)(f"{block}: {error}", transient=False) from None


def _listed(blocks: list[Block]) -> str:
    return " and ".join(
        f"{colour} block {', '.join(str(block.number) for block in own)}"
        for colour, own in groupby(blocks, lambda block: block.colour)
    )


UPLOAD, DOWNLOAD, RESET = Job(UploadRequest, _upload), Job(Request, _download), Job(Request, _reset)
