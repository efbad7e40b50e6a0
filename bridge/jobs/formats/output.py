"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path

from bridge.model.errors import FileMistakes


def check_writable(path: Path) -> None:
    """Fail now, and not after a minute of reading the monitor."""
    target = Path(os.path.realpath(path))
    if os.path.lexists(target) and not os.path.isfile(target):  # noqa: PTH113 (Path.is_file may raise)
        problem = "it is a folder or a device; give the name of a file"
    elif not os.path.isdir(target.parent):  # noqa: PTH112
        problem = f"there is no folder {target.parent}; create it, or choose another"
    elif not os.access(target.parent, os.W_OK):
        problem = "its folder is read-only for this user; choose another folder"
    elif os.path.lexists(target) and not target.stat().st_mode & 0o222:
        problem = "it is read-only; choose another name, or allow writing with chmod u+w"
    else:
        return
    raise FileMistakes(path, [f"cannot be written: {problem}"])


def write_whole(path: Path, data: bytes) -> None:
    """Whatever goes wrong, `path` holds either what it held before or all of `data`."""
    check_writable(path)
    target = path.resolve()
    draft = target.with_name(f".monitor2mqtt-{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise FileMistakes(
            path, [f"cannot be written: {error.strerror}; check the free space, or choose another folder"]
        ) from None
    finally:
        draft.unlink(missing_ok=True)
