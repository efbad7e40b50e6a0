"""Work that is more than one parameter: offered as `bridge/request/JOB`, and by the command line."""

from bridge.jobs import gamma, snapshot
from bridge.jobs.accepts import ACCEPTS
from bridge.jobs.base import Job
from bridge.jobs.discover import DISCOVER
from bridge.jobs.mmib import files
from bridge.jobs.mmib.firmware import FIRMWARE
from bridge.jobs.mmib.macro import MACRO
from bridge.jobs.raw import RAW
from bridge.jobs.wall import WALL

JOBS: dict[str, Job] = {
    "raw": RAW,
    "accepts": ACCEPTS,
    "discover": DISCOVER,
    "snapshot_save": snapshot.SAVE,
    "snapshot_restore": snapshot.RESTORE,
    "snapshot_diff": snapshot.DIFF,
    "gamma_upload": gamma.UPLOAD,
    "gamma_download": gamma.DOWNLOAD,
    "gamma_reset": gamma.RESET,
    "wall": WALL,
    "mmib_backup": files.BACKUP,
    "mmib_restore": files.RESTORE,
    "mmib_erase": files.ERASE,
    "mmib_macro": MACRO,
    "mmib_firmware": FIRMWARE,
}
