"""Saving a monitor's settings, comparing them, and putting them back or onto another monitor."""

import json
from datetime import UTC, datetime
from typing import Any

from bridge.jobs.adjuster import Adjuster, failure, same
from bridge.jobs.base import Job, JobContext, Json
from bridge.jobs.formats.snapshot import FORMAT, VERSION, Snapshot, parse_snapshot
from bridge.jobs.work import UNCHANGED, Busy, ItemisedJob, error_of, leaving, working_on
from bridge.model.commands import Outcome
from bridge.model.errors import InvalidValue, UserError, quote
from bridge.model.parameter import INPUT, OFF, ON, POWER, Frozen, Parameter
from bridge.model.site import Display, Link
from bridge.protocols.errors import Refused

_ABOUT = ("model", "serial_number", "firmware")


class Request(Frozen):
    display: str


class SnapshotRequest(Request):
    snapshot: dict[str, Any]
    with_position: bool = False


def _save(context: JobContext, request: Request) -> Json:
    link, display = context.site.display(request.display)
    parameters = link.profile.parameters
    names = [name for name, parameter in parameters.items() if _is_setting(parameter)]
    about = [name for name in _ABOUT if name in parameters and parameters[name].readable]
    with working_on(context, link, display) as work, leaving(UNCHANGED):
        settings = Adjuster(work)
        if _is_off(settings, link, display) and not all(parameters[name].standby for name in names):
            raise Refused(f"{display.name} is in standby, where it does not report all its settings; switch it on")
        found = settings.read(display.name, [*names, *about])
        if names and all(found[name].error for name in names):
            raise error_of(found[names[0]])
        # Commands get in between, and after one of these the rest would be of another input, or unread.
        for name, now in settings.read(display.name, [name for name in (POWER, INPUT) if name in names]).items():
            if None not in (now.value, found[name].value) and now.value != found[name].value:
                raise Busy(f"the {name} of {display.name} went to {now.value} while it was read, so try again")
    snapshot = Snapshot(
        format=FORMAT,
        version=VERSION,
        saved=datetime.now(UTC).isoformat(timespec="seconds"),
        display=display.name,
        profile=link.profile.name,
        protocol=link.profile.protocol,
        about={name: found[name].value for name in about if found[name].value is not None},
        settings={name: found[name].value for name in names if found[name].value is not None},
        unread={name: _why_unread(found[name]) for name in names if found[name].value is None},
    )
    return {"snapshot": snapshot.model_dump()}


def _diff(context: JobContext, request: SnapshotRequest) -> Json:
    link, display = context.site.display(request.display)
    given, skipped = _sort_out(request, link, display, restoring=False)
    parameters = link.profile.parameters
    with working_on(context, link, display) as work, leaving(UNCHANGED):
        found = Adjuster(work).read(display.name, [name for name in given if name in parameters])
    differences = []
    for name, value in given.items():
        reading = found.get(name) or Outcome(display.name, name, message=_why_unknown(link, name))
        if name not in found or not same(parameters[name], value, reading.value):
            why = {"message": _why_unread(reading)} if reading.value is None else {}
            differences.append({"parameter": name, "snapshot": value, "monitor": reading.value} | why)
    return {"same": len(given) - len(differences), "differences": differences, "skipped": skipped}


def _restore(context: JobContext, request: SnapshotRequest) -> Json:
    link, display = context.site.display(request.display)
    given, skipped = _sort_out(request, link, display, restoring=True)
    parameters = link.profile.parameters
    failed = [
        failure(display.name, name, value, "invalid", _why_unknown(link, name))
        for name, value in given.items()
        if name not in parameters
    ]
    values = {name: given[name] for name in sorted(parameters, key=lambda n: _rank(parameters[n])) if name in given}
    # The rest needs the monitor on, so a snapshot that says OFF ends with that.
    off_last = POWER in values and same(parameters[POWER], values[POWER], OFF)
    if off_last and all(parameters[name].standby for name in values):
        del values[POWER]
    elif off_last:
        values[POWER] = ON
    with working_on(context, link, display) as work:
        settings = Adjuster(work)
        with leaving(settings.state):
            failed += settings.apply({(display.name, name): value for name, value in values.items()})
            failed += settings.apply({(display.name, POWER): OFF}) if off_last else []
            changed = settings.finish()
    return {"changed": changed, "failed": failed, "skipped": skipped}


def _sort_out(request: SnapshotRequest, link: Link, display: Display, *, restoring: bool) -> tuple[Json, Json]:
    """The snapshot's values that count here, and for the others why they do not."""
    snapshot = parse_snapshot(json.dumps(request.snapshot), "snapshot")
    profile = link.profile
    if snapshot.protocol not in (None, profile.protocol):
        raise UserError(
            f"the snapshot is of another family ({quote(snapshot.profile or snapshot.protocol)}) "
            f"than {display.name} ({profile.name})"
        )
    copying = snapshot.display not in (None, display.name) and not request.with_position
    skipped = {}
    for name, value in snapshot.settings.items():
        parameter = profile.parameters.get(name)
        if name in profile.withheld or (restoring and parameter and _is_dangerous(parameter, value)):
            skipped[name] = "it can do harm"
        elif parameter and not _is_setting(parameter):
            skipped[name] = "it is not a setting that a snapshot keeps"
        elif parameter and copying and (name in ("wall_column", "wall_row") or name.startswith("wall_position")):
            skipped[name] = "it is another display's place in the wall"
    return {name: value for name, value in snapshot.settings.items() if name not in skipped}, skipped


def _is_setting(parameter: Parameter) -> bool:
    """A clock is none: putting it back would make it wrong."""
    return parameter.readable and parameter.writable and parameter.name != "clock" and parameter.format != "datetime"


def _is_dangerous(parameter: Parameter, value: object) -> bool:
    barred = set(parameter.options) - set(parameter.without_codes(parameter.dangerous_codes).options)
    return parameter.dangerous or any(same(parameter, value, option) for option in barred)


def _rank(parameter: Parameter) -> int:
    """Much is kept for each input, and a mode such as the picture mode brings values of its own."""
    return {POWER: 0, INPUT: 1}.get(parameter.name, 2 if parameter.refresh else 3)


def _is_off(settings: Adjuster, link: Link, display: Display) -> bool:
    power = link.profile.parameters.get(POWER)
    return bool(power and power.readable) and settings.read(display.name, [POWER])[POWER].value == OFF


def _why_unread(outcome: Outcome) -> str:
    return outcome.message or "the monitor reports no value that the profile knows"


def _why_unknown(link: Link, name: str) -> str:
    try:
        link.profile.parameter(name)
    except InvalidValue as error:
        return str(error)
    return ""


SAVE, DIFF, RESTORE = Job(Request, _save), Job(SnapshotRequest, _diff), ItemisedJob(SnapshotRequest, _restore)
