"""Backing up, restoring and erasing a board's file system. Commands get their turn between two blocks."""

from collections import Counter
from contextlib import suppress
from functools import partial
from itertools import zip_longest

from bridge.jobs.base import Job, JobContext, Json
from bridge.jobs.work import UNCHANGED, Work, leaving, need_consent, working_on
from bridge.protocols.errors import Garbled, LinkError, Refused
from bridge.protocols.mmib.driver import MmibDriver
from bridge.protocols.mmib.filesystem import Block, FileSystem
from bridge.protocols.mmib.jobs.board import Request, find_board, number_of
from bridge.protocols.mmib.jobs.ibf import format_block, format_blocks, parse_blocks
from bridge.protocols.mmib.restart import restart

ERASING = "erasing a board's file system"
_READINGS = 3
_ROUNDS = 3


class RestoreRequest(Request):
    ibf: str
    restart: bool = True


class _Files:
    """One board's file system, a step at a time."""

    def __init__(self, work: Work, board: int) -> None:
        self.work, self.board = work, board
        self._next: int | None = None
        """The place of the block that the board's search finds next, if that is known."""

    def identifiers(self) -> list[int]:
        self._next = None
        return self.work.retried(lambda driver: FileSystem(driver, self.board).identifiers())

    def read(self, only: set[int] | None = None, expected: int = 0) -> list[Block]:
        """All blocks, or those with these identifiers. The progress already counts `expected` of them."""
        # A backup should hold the latest settings, and a save after a restore would undo it.
        self.work.once(lambda driver: driver.save_board(self.board))
        listed = self.identifiers()
        for _ in range(_READINGS):
            wanted = {place: each for place, each in enumerate(listed) if only is None or each in only}
            self.work.expect(len(wanted) - expected)
            blocks, expected = [], 0
            for place, identifier in wanted.items():
                blocks.append(self.work.retried(partial(self._read_block, place, identifier)))
                self.work.advance()
            # A save between two steps moves blocks.
            before, listed = listed, self.identifiers()
            if before == listed and list(wanted.values()) == [block and block[0] for block in blocks]:
                return [block for block in blocks if block]
        raise Garbled("the file system keeps changing while it is read; stop whatever sets this board, and try again")

    def _read_block(self, place: int, identifier: int, driver: MmibDriver) -> Block | None:
        files, in_place, self._next = FileSystem(driver, self.board), self._next == place, None
        block = files.read_next() if in_place else None
        if not block or block[0] != identifier:
            files.skip(place)
            block = files.read_next()
        self._next = place + 1
        return block


class _Restore:
    """Tracks the steps of a restore, so that a failure can say what the board holds."""

    def __init__(self, files: _Files, present: list[Block]) -> None:
        self._files = files
        self._held = list(present)
        self._written: list[int] = []
        self._deleted: list[int] = []
        self._in_doubt: tuple[Block | None, Block | None] | None = None

    def plan(self, wanted: list[Block]) -> list[tuple[Block | None, Block | None]]:
        """Old and new, such that the blocks of each identifier in the file become those of the file."""
        steps: list[tuple[Block | None, Block | None]] = []
        for identifier in dict.fromkeys(block[0] for block in wanted):
            old, new = (Counter(_having(identifier, blocks)) for blocks in (self._held, wanted))
            steps += zip_longest((old - new).elements(), (new - old).elements())
        return steps

    def run(self, wanted: list[Block]) -> None:
        """A set between two steps is saved to flash, perhaps over a restored block, so the result is read again."""
        work = self._files.work
        for _ in range(_ROUNDS):
            if not (steps := self.plan(wanted)):
                return
            work.expect(len(steps) + len(wanted))
            for old, new in steps:
                work.retried(partial(self._replace, old, new))
                work.advance()
            self._held = self._files.read({block[0] for block in wanted}, len(wanted))
        if self.plan(wanted):
            raise Refused(
                "the board keeps saving its own settings over the restored blocks, so it was not restarted; "
                "stop whatever sets this board, and run the restore again"
            )

    def _replace(self, old: Block | None, new: Block | None, driver: MmibDriver) -> None:
        """One step, so that nothing comes between a fault and its repair."""
        files, identifier = FileSystem(driver, self._files.board), (new or old or ())[0]
        after = list((Counter(self._held) - Counter([old] if old else [])).elements()) + ([new] if new else [])
        # If the board is away already, there is no doubt about this block.
        files.session()
        self._in_doubt = (old, new)
        try:
            files.replace(old, new)
        except LinkError as error:
            if not _repaired(files, driver, identifier, after):
                if _repaired(files, driver, identifier, self._held):
                    self._in_doubt = None
                error.transient = False
                raise
        self._in_doubt, self._held = None, after
        (self._written if new else self._deleted).append(identifier)

    def state(self) -> str:
        facts = [f"written: {_listed(self._written)}"] if self._written else []
        facts += [f"deleted: {_listed(self._deleted)}"] if self._deleted else []
        if self._in_doubt:
            old, new = self._in_doubt
            was = f" (it was {format_block(old)})" if old else ""
            facts.append(
                f"block {(new or old or ())[0]:04X} may be missing or incomplete{was}, "
                "so run the restore again before the board restarts"
            )
        return "; ".join([*facts, "all other blocks are as they were"]) if facts else UNCHANGED


def _backup(context: JobContext, request: Request) -> Json:
    link, display = find_board(context.site, request.display)
    with working_on(context, link, display) as work, leaving(UNCHANGED):
        blocks = _Files(work, number_of(display)).read()
        if not blocks:
            raise Refused("the board's file system is empty, as it is after an erase, so there is nothing to back up")
    return {"blocks": len(blocks), "ibf": format_blocks(blocks)}


def _restore(context: JobContext, request: RestoreRequest) -> Json:
    link, display = find_board(context.site, request.display)
    need_consent(link, "writing to a board's file system")
    wanted = parse_blocks(request.ibf, "ibf")
    with working_on(context, link, display) as work:
        files = _Files(work, number_of(display))
        with leaving(UNCHANGED):
            restore = _Restore(files, files.read({block[0] for block in wanted}))
        steps = restore.plan(wanted)
        with leaving(restore.state):
            restore.run(wanted)
        if request.restart:
            with leaving("all blocks are restored, but the board may not have restarted, which puts them in force"):
                work.once(lambda driver: restart(driver, files.board))
            context.refresh(link)
    written = sum(new is not None for _, new in steps)
    return {
        "written": written,
        "deleted": len(steps) - written,
        "unchanged": len(wanted) - written,
        "restarted": request.restart,
    }


def _erase(context: JobContext, request: Request) -> Json:
    link, display = find_board(context.site, request.display)
    need_consent(link, ERASING)
    with working_on(context, link, display) as work:
        files = _Files(work, number_of(display))
        with leaving(UNCHANGED):
            listed = files.identifiers()
        work.expect(len(listed))
        gone, tried = 0, -1

        def delete_next(driver: MmibDriver) -> None:
            nonlocal tried
            again, tried, system = tried == gone, gone, FileSystem(driver, files.board)
            # The first attempt may have deleted the block, and only its answer be lost.
            if not again or len(system.identifiers()) == len(listed) - gone:
                system.delete_first()

        def state() -> str:
            with suppress(LinkError):
                left = files.identifiers()
                return f"erased: {_listed(listed[: len(listed) - len(left)])}; left: {_listed(left)}"
            unsure, left = listed[gone : gone + 1], listed[gone + 1 :]
            return f"erased: {_listed(listed[:gone])}; perhaps erased: {_listed(unsure)}; left: {_listed(left)}"

        with leaving(state):
            for _ in listed:
                work.retried(delete_next)
                gone += 1
                work.advance()
            if files.identifiers():
                raise Refused("the board still has blocks, perhaps because it saved its settings; run the erase again")
    return {"erased": len(listed)}


def _repaired(files: FileSystem, driver: MmibDriver, identifier: int, blocks: list[Block]) -> bool:
    """Tries for a while, as a plug may be put back."""
    clock, tuning = driver.line.clock, driver.link.tuning
    for _ in range(tuning.attempts):
        again_at = clock.now() + tuning.timeout_s
        try:
            files.repair(identifier, _having(identifier, blocks))
        except Refused:
            continue
        except LinkError:
            clock.sleep(max(again_at - clock.now(), 0))
        else:
            return True
    return False


def _having(identifier: int, blocks: list[Block]) -> list[Block]:
    return [block for block in blocks if block[0] == identifier]


def _listed(identifiers: list[int]) -> str:
    return ", ".join(f"{identifier:04X}" for identifier in identifiers) or "none"


BACKUP, RESTORE, ERASE = Job(Request, _backup), Job(RestoreRequest, _restore), Job(Request, _erase, over_mqtt=False)
