"""Uploading, downloading and resetting the USER gamma table of a Sharp PN monitor."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import groupby
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from bridge.jobs.base import Job, JobContext, Json
from bridge.jobs.work import UNCHANGED, Cancelled, Work, leaving, working_on
from bridge.model.commands import Command
from bridge.model.errors import FileMistakes, UserError
from bridge.model.parameter import Frozen
from bridge.protocols.errors import Garbled, LinkError, Refused
from bridge.protocols.sharp.dialogue import SharpDialogue
from bridge.protocols.sharp.gamma import BLOCKS, CHECKSUMS, TOP, Block, GammaMemory, Table, Values, join, split
from bridge.protocols.sharp.jobs.tables import check_picture, parse_table, power_table, read_table, table_from_rows

_MAX_READINGS = 4


class Request(Frozen):
    display: str


class UploadRequest(Request):
    table: list[Any] | str | None = None
    """Rows, or the text of a file."""
    power: Annotated[float, Field(ge=0.1, le=10, strict=True)] | None = None
    bits: Literal[8, 10, 12, 16] | None = None
    force: bool = False
    """Upload a table that would leave a dark or an inverted picture."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.table is None) == (self.power is None):
            raise ValueError("give either table or power")
        if self.bits and self.table is None:
            raise ValueError("bits goes with table, not with power")
        return self

    def curve(self) -> Table:
        if self.table is None:
            return power_table(self.power or 1)
        if isinstance(self.table, str):
            table = parse_table(self.table, "table", self.bits)
        else:
            table = table_from_rows(self.table, "table", self.bits)
        if not self.force:
            check_picture(table, "table", self.bits)
        return table


class _Transfer:
    """Blocks to and from one monitor's working copy."""

    def __init__(self, work: Work, memory: GammaMemory) -> None:
        self.work, self.memory = work, memory
        self.checksums = list(CHECKSUMS)
        """The likeliest first."""
        self.old: dict[Block, Values] = {}
        """What the blocks held before, as far as they were read."""
        self.written: list[Block] = []
        self._rule_is_known = False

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
        raise Garbled(f"{block}: no two replies agree, which points to noise on the line; check the cable")

    def write(self, block: Block, values: Values) -> None:
        with _at(block):
            self.work.retried(lambda driver: self.memory.write(driver, block, values, self.checksums[0]))

    def send(self, block: Block, values: Values) -> None:
        """Write a block. The first one that the checksum rules disagree on shows which rule the monitor follows."""
        self.written.append(block)
        if self._rule_is_known or len({rule(block, values) for rule in CHECKSUMS.values()}) == 1:
            self.write(block, values)
        else:
            self._write_and_check(block, values)
            self._rule_is_known = True

    def verify(self, block: Block, values: Values) -> bool:
        """False if the block had to be written again."""
        if self.read(block) == values or self.read(block) == values:
            return True
        self.written += [block] * (block not in self.written)
        self._write_and_check(block, values)
        return False

    def _write_and_check(self, block: Block, values: Values) -> None:
        """Try each checksum rule. A monitor may refuse a wrong checksum, or answer OK and drop the block."""
        found = None
        for _ in CHECKSUMS:
            with suppress(Refused):
                self.write(block, values)
                if (found := self.read(block)) == values or (found := self.read(block)) == values:
                    return
            self.checksums.reverse()
        if found is None:
            raise Refused(
                f"the monitor refuses {block} with either kind of checksum, so this model may have no USER gamma; "
                "check that its PICTURE menu offers USER under GAMMA"
            )
        level, sent, held = next(row for row in zip(block.levels, values, found, strict=True) if row[1] != row[2])
        raise Refused(
            f"{block} reads back differently: level {level} is {held}, and {sent} was sent, "
            "which points to noise on the line; check the cable, and upload the table again"
        )

    def undo(self) -> str:
        """Put back the old values that are known, and say how things stand."""
        left = list(self.written)
        with suppress(LinkError):
            for block in (block for block in self.written if block in self.old):
                # A block that is refused or differs must not keep the others from being put back.
                with suppress(Refused):
                    if self.read(block) != self.old[block]:
                        self._write_and_check(block, self.old[block])
                    left.remove(block)
        if not left:
            return "nothing was saved, and the monitor has its old table"
        return (
            f"nothing was saved, but the monitor's working copy may hold new values in {_listed(left)}, "
            "until it is switched off at the mains or a table is uploaded"
        )


def _read_before_upload(transfer: _Transfer, new: dict[Block, Values]) -> None:
    """Read the old table, so that a failure can put it back.

    That takes a third of the time, so it is done in full only if the table is in use. Otherwise a failure does not
    show, and the saved table is untouched in any case. The reading then ends with the first block that will change.
    """
    in_use = _is_selected(transfer)
    transfer.work.expect((3 if in_use else 2) * len(BLOCKS))
    for block in BLOCKS:
        transfer.old[block] = transfer.read(block)
        if in_use:
            transfer.work.advance()
        elif transfer.old[block] != new[block]:
            break


def _write_table(transfer: _Transfer, new: dict[Block, Values]) -> None:
    for block in BLOCKS:
        if transfer.old.get(block) != new[block]:
            transfer.send(block, new[block])
        transfer.work.advance()
    # A power cut or a standby brings the saved table back, also in blocks that have passed the check.
    for may_repair in (True, True, False):
        intact = []
        for block in BLOCKS:
            intact.append(transfer.verify(block, new[block]))
            transfer.work.advance()
        if all(intact):
            break
        if not may_repair:
            raise Refused("the monitor keeps losing blocks; was it switched off? Upload the table again")
        transfer.work.expect(len(BLOCKS))
    if transfer.written and not transfer.verify(first := transfer.written[0], new[first]):
        raise Refused(f"{first} has lost its new values; was the monitor switched off? Upload the table again")


def _upload(context: JobContext, request: UploadRequest) -> Json:
    new = split(request.curve())
    with _transfer(context, request) as transfer:
        work, memory = transfer.work, transfer.memory
        with leaving(UNCHANGED):
            _read_before_upload(transfer, new)
        with leaving(transfer.undo):
            _write_table(transfer, new)
        try:
            work.retried(memory.save)
        except LinkError as error:
            unsure = "the working copy holds the new table, which may or may not be saved; USER gamma was not selected"
            with leaving(transfer.undo() if isinstance(error, Refused | Cancelled) else unsure):
                raise
        with leaving("the new table is saved, but USER gamma may not be selected"):
            work.retried(memory.select)
            if not work.retried(memory.is_selected):
                raise Refused(
                    "the monitor did not take USER gamma, which some picture modes do not allow. "
                    f"Choose another mode, and run `monitor2mqtt set {request.display} gamma User`"
                )
            if "gamma" in work.link.profile.parameters:
                work.command(Command(request.display, "get", {"gamma": ""}))
    return {"blocks": len(BLOCKS), "checksum": transfer.checksums[0]}


def _preview(source: Json) -> Json:
    """`source` has a `power`, or else a `file` and its `bits`."""
    if "power" in source:
        return {"table": power_table(source["power"]), "top": TOP, "warnings": []}
    table, warnings = read_table(source["file"], source["bits"]), []
    try:
        check_picture(table, source["file"], source["bits"])
    except FileMistakes as error:
        warnings = error.mistakes
    return {"table": table, "top": TOP, "warnings": warnings}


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
        raise UserError(
            f"only Sharp PN monitors have a gamma table, and {display.name} has the profile {link.profile.name}"
        )
    with working_on(context, link, display) as work:
        try:
            yield _Transfer(work, GammaMemory(display.id))
        finally:
            # The driver also cancels a lock before its next request, and when it starts.
            work.cancelled = False
            with suppress(LinkError):
                work.once(SharpDialogue.release_lock)


def _is_selected(transfer: _Transfer) -> bool:
    """In standby the table could be saved, but not selected."""
    try:
        return transfer.work.retried(transfer.memory.is_selected)
    except Refused as error:
        raise Refused(f"the monitor does not report its gamma, as happens in standby ({error}); switch it on") from None


@contextmanager
def _at(block: Block) -> Iterator[None]:
    try:
        yield
    except LinkError as error:
        raise type(error)(f"{block}: {error}", transient=False) from None


def _listed(blocks: list[Block]) -> str:
    def numbers(own: list[Block]) -> str:
        return "1 to 16" if len(own) == 16 else ", ".join(str(block.number) for block in own)

    by_colour = groupby(sorted(blocks, key=BLOCKS.index), lambda block: block.colour)
    return " and ".join(f"{colour} block {numbers(list(own))}" for colour, own in by_colour)


UPLOAD = Job(UploadRequest, _upload, preview=_preview)
DOWNLOAD, RESET = Job(Request, _download), Job(Request, _reset)
