"""Work that is more than one parameter: offered as `bridge/request/JOB`, and by the command line."""

from collections.abc import Iterator, Mapping, MutableMapping

from bridge.jobs.base import Job
from bridge.lazy import Lazy
from bridge.protocols import FAMILIES


class _Jobs(MutableMapping[str, Job]):
    """The jobs for every family, and each family's own. Looking one up imports only that one."""

    def __init__(self, common: dict[str, Job | Lazy[Job]]) -> None:
        self._common = common

    def __getitem__(self, name: str) -> Job:
        job = next((table[name] for table in self._tables() if name in table), None)
        if job is None:
            raise KeyError(name)
        return job.load() if isinstance(job, Lazy) else job

    def __setitem__(self, name: str, job: Job) -> None:
        self._common[name] = job

    def __delitem__(self, name: str) -> None:
        del self._common[name]

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys(name for table in self._tables() for name in table))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def _tables(self) -> Iterator[Mapping[str, Job | Lazy[Job]]]:
        """The families in use come first, so that the others are imported only if none of them has the job."""
        yield self._common
        yield from [family.jobs for family in list(FAMILIES.loaded.values())]
        yield from [family.jobs for family in FAMILIES.usable().values()]


JOBS = _Jobs(
    {
        "raw": Lazy(f"{__name__}.raw:RAW"),
        "accepts": Lazy(f"{__name__}.accepts:ACCEPTS"),
        "discover": Lazy(f"{__name__}.discover:DISCOVER"),
        "snapshot_save": Lazy(f"{__name__}.snapshot:SAVE"),
        "snapshot_restore": Lazy(f"{__name__}.snapshot:RESTORE"),
        "snapshot_diff": Lazy(f"{__name__}.snapshot:DIFF"),
        "wall": Lazy(f"{__name__}.wall.job:WALL"),
    }
)
