"""Saving a monitor's settings, comparing them, and putting them back or onto another monitor."""

import json
import re
from datetime import UTC, datetime
from typing import Any

from bridge.jobs.adjuster import Adjuster, failure, is_mode, same
from bridge.jobs.base import Job, JobContext, Json
from bridge.jobs.formats.snapshot import FORMAT, VERSION, Snapshot, parse_snapshot
from bridge.jobs.work import UNCHANGED, Busy, ItemisedJob, error_of, leaving, working_on
from bridge.links.plan import DECREASE, INCREASE, TOGGLE
from bridge.model.commands import Outcome
from bridge.model.errors import InvalidValue, UserError, quote
from bridge.model.order import by_conditions
from bridge.model.parameter import INPUT, OFF, ON, POWER, Frozen, Parameter
from bridge.model.site import Display, Link
from bridge.protocols.errors import Refused

_ABOUT = ("model", "serial_number", "firmware")
_CLOCK = re.compile(r"clock(_(year|month|day|weekday|date|time|hour|minute|second))?")


class Request(Frozen):
    display: str


class SnapshotRequest(Request):
    snapshot: dict[str, Any]
    with_position: bool = False
    with_calibration: bool = False


def _save(context: JobContext, request: Request) -> Json:
    link, display = context.site.display(request.display)
    parameters = link.profile.parameters
    names = [name for name, parameter in parameters.items() if _is_setting(parameter)]
    about = [name for name in _ABOUT if name in parameters and parameters[name].readable]
    with working_on(context, link, display) as work, leaving(UNCHANGED):
        adjuster = Adjuster(work)
        if _is_off(adjuster, link, display) and not all(parameters[name].standby for name in names):
            raise Refused(
                f"{display.name} is in standby, where it does not report all its settings; "
                f"switch it on with `monitor2mqtt set {display.name} power ON`"
            )
        found = adjuster.read(display.name, [*names, *about])
        if names and all(found[name].error for name in names):
            raise error_of(found[names[0]])
        # A command may have come in between, and then the later values would be of another input, or missing.
        for name, now in adjuster.check(display.name, [name for name in (POWER, INPUT) if name in names]).items():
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
    selection = _Selection(request, link, display, restoring=False)
    parameters, given = link.profile.parameters, selection.values
    with working_on(context, link, display) as work, leaving(UNCHANGED):
        adjuster = Adjuster(work)
        selection.leave_out_calibration(adjuster)
        found = adjuster.read(display.name, [name for name in given if name in parameters])
    differences = []
    for name, value in given.items():
        reading = found.get(name) or Outcome(display.name, name, message=_why_unknown(link, name))
        if name not in found or not same(parameters[name], value, reading.value):
            why = {"message": _why_unread(reading)} if reading.value is None else {}
            differences.append({"parameter": name, "snapshot": value, "monitor": reading.value} | why)
    return {"same": len(given) - len(differences), "differences": differences, "skipped": selection.skipped}


def _restore(context: JobContext, request: SnapshotRequest) -> Json:
    link, display = context.site.display(request.display)
    selection = _Selection(request, link, display, restoring=True)
    parameters, given = link.profile.parameters, selection.values
    failed = [
        failure(display.name, name, given.pop(name), "invalid", problem)
        for name, value in list(given.items())
        if (problem := _why_unknown(link, name) or _why_relative(parameters[name], value))
    ]
    # The rest needs the monitor on, so a snapshot that says OFF ends with that.
    off_last = POWER in given and same(parameters[POWER], given[POWER], OFF)
    if off_last and all(parameters[name].standby for name in given):
        del given[POWER]
    elif off_last:
        given[POWER] = ON
    with working_on(context, link, display) as work:
        adjuster = Adjuster(work)
        with leaving(adjuster.state):
            selection.leave_out_calibration(adjuster)
            ranked = sorted((each for each in parameters.values() if each.name in given), key=_rank)
            in_order = by_conditions(ranked, given)
            failed += adjuster.apply({(display.name, each.name): given[each.name] for each in in_order})
            failed += adjuster.apply({(display.name, POWER): OFF}) if off_last else []
            changed = adjuster.finish()
    return {"changed": changed, "failed": failed, "skipped": selection.skipped}


class _Selection:
    """The snapshot's `values` that apply to this display, and for the `skipped` ones the reason."""

    def __init__(self, request: SnapshotRequest, link: Link, display: Display, *, restoring: bool) -> None:
        self._request, self._link, self._display, self._restoring = request, link, display, restoring
        self._snapshot = snapshot = parse_snapshot(json.dumps(request.snapshot), "snapshot")
        if snapshot.protocol not in (None, link.profile.protocol):
            raise UserError(
                f"the snapshot is of another family ({quote(snapshot.profile or snapshot.protocol)}) "
                f"than {display.name} ({link.profile.name}); use a snapshot from a display of the same make"
            )
        reasons = {name: self._why_skipped(name, value) for name, value in snapshot.settings.items()}
        self.values = {name: value for name, value in snapshot.settings.items() if not reasons[name]}
        self.skipped = {name: reason for name, reason in reasons.items() if reason}

    def leave_out_calibration(self, adjuster: Adjuster) -> None:
        """Calibration belongs to one panel, so it stays unless the snapshot is this monitor's own."""
        parameters = self._link.profile.parameters
        names = [name for name in self.values if name in parameters and parameters[name].calibration]
        if names and not self._request.with_calibration and not self._is_own(adjuster):
            for name in names:
                del self.values[name]
                self.skipped[name] = "it is another display's calibration (--with-calibration includes it)"

    def _is_own(self, adjuster: Adjuster) -> bool:
        """The serial number outranks the name, which a replacement monitor inherits and a user may change."""
        name, parameters = self._display.name, self._link.profile.parameters
        saved = {key: self._snapshot.about.get(key) for key in ("serial_number", "model")}
        asked = [key for key, value in saved.items() if value and key in parameters and parameters[key].readable]
        found = adjuster.check(name, asked)
        if self._restoring and any(each.error for each in found.values()) and self._switch_on(adjuster):
            found = adjuster.check(name, asked)
        agrees = {key: str(each.value) == str(saved[key]) for key, each in found.items() if each.value}
        if not all(agrees.values()):
            return False
        # Some monitors have a row of zeros in place of a serial number.
        if "serial_number" in asked and len(set(str(saved["serial_number"]))) > 1:
            return "serial_number" in agrees
        return self._snapshot.display == name

    def _switch_on(self, adjuster: Adjuster) -> bool:
        """A monitor in standby may not tell its serial number. The restore would switch it on next in any case."""
        power = self._link.profile.parameters.get(POWER)
        if not power or not same(power, self.values.get(POWER), ON):
            return False
        return not adjuster.apply({(self._display.name, POWER): ON})

    def _why_skipped(self, name: str, value: object) -> str:
        profile = self._link.profile
        parameter = profile.parameters.get(name)
        is_copy = self._snapshot.display not in (None, self._display.name)
        if name in profile.withheld or (self._restoring and parameter and _is_dangerous(parameter, value)):
            return "it can do harm"
        if parameter and not _is_setting(parameter):
            return "it is not a setting that a snapshot keeps"
        if value is None:
            return "its value in the file is null"
        is_place = name in ("wall_column", "wall_row") or name.startswith("wall_position")
        if parameter and is_place and is_copy and not self._request.with_position:
            return "it is another display's place in the wall (--with-position includes it)"
        return ""


def _is_setting(parameter: Parameter) -> bool:
    """A clock does not count, since putting it back would make it wrong."""
    is_clock = _CLOCK.fullmatch(parameter.name) or parameter.format == "datetime"
    return parameter.readable and parameter.writable and not is_clock


def _why_relative(parameter: Parameter, value: object) -> str:
    """A set also takes steps, which a restore would repeat in every round."""
    is_word = parameter.kind in ("switch", "number") and str(value).strip().upper() in (TOGGLE, INCREASE, DECREASE)
    return "a snapshot needs the value itself, not a change to it" if is_word or isinstance(value, dict) else ""


def _is_dangerous(parameter: Parameter, value: object) -> bool:
    barred = set(parameter.options) - set(parameter.without_codes(parameter.dangerous_codes).options)
    return parameter.dangerous or any(same(parameter, value, option) for option in barred)


def _rank(parameter: Parameter) -> int:
    """Much is kept for each input, and a mode such as the picture mode brings values of its own, or a range."""
    return {POWER: 0, INPUT: 1}.get(parameter.name, 2 if is_mode(parameter) else 4 if parameter.max_from else 3)


def _is_off(adjuster: Adjuster, link: Link, display: Display) -> bool:
    power = link.profile.parameters.get(POWER)
    return bool(power and power.readable) and adjuster.check(display.name, [POWER])[POWER].value == OFF


def _why_unread(outcome: Outcome) -> str:
    return outcome.message or "the monitor reports no value that the profile knows"


def _why_unknown(link: Link, name: str) -> str:
    try:
        link.profile.parameter(name)
    except InvalidValue as error:
        return str(error)
    return ""


SAVE, DIFF, RESTORE = Job(Request, _save), Job(SnapshotRequest, _diff), ItemisedJob(SnapshotRequest, _restore)
