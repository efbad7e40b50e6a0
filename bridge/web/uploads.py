"""Reading a user's file for a job, by the same rules as on the command line. Nothing is sent to a display here."""

import base64
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Literal

from pydantic import Field, ValidationError

from bridge.jobs import JOBS
from bridge.jobs.base import Json
from bridge.model.errors import FileMistakes, UserError
from bridge.model.parameter import Frozen
from bridge.model.validation import explain
from bridge.web.wording import without_flags


class _Upload(Frozen):
    name: Annotated[str, Field(max_length=255)] = "the file"
    content: str = ""
    """In Base64."""
    bits: Literal[8, 10, 12, 16] | None = None
    power: Annotated[float, Field(ge=0.1, le=10, strict=True)] | None = None
    """The exponent of a power curve, in place of a gamma file."""


def read_upload(kind: str, request: Json) -> Json:
    try:
        upload = _Upload.model_validate(request)
        data = base64.b64decode(upload.content, validate=True)
    except ValidationError as error:
        raise UserError("; ".join(explain(error, _Upload))) from None
    except ValueError:
        raise UserError('send the file as {"name": "...", "content": "BASE64"}') from None
    if kind == "gamma" and upload.power:
        return _gamma({"power": upload.power})
    with TemporaryDirectory(prefix="monitor2mqtt") as folder:
        path = Path(folder, "upload")
        path.write_bytes(data)
        try:
            return _gamma({"file": path, "bits": upload.bits}) if kind == "gamma" else _snapshot(path)
        except FileMistakes as error:
            raise FileMistakes(upload.name, map(without_flags, error.mistakes)) from None


def _gamma(source: Json) -> Json:
    preview = JOBS["gamma_upload"].preview
    assert preview
    found = preview(source)
    return found | {"warnings": list(map(without_flags, found["warnings"]))}


def _snapshot(path: Path) -> Json:
    from bridge.jobs.formats.snapshot import read_snapshot

    return {"snapshot": read_snapshot(path).model_dump()}
