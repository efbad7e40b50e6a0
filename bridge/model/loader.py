"""Loading a profile, shipped or the user's own, with all that it extends."""

import logging
from collections.abc import Iterator
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ValidationError

from bridge.lazy import plugins
from bridge.model.errors import FileMistakes, UserError, quote, suggest
from bridge.model.files import read_toml
from bridge.model.parameter import Codes, Frozen, Parameter, fold
from bridge.model.profile import Addressing, Profile, Timing, Tuning
from bridge.model.validation import explain

log = logging.getLogger(__name__)

_SHIPPED = Path(__file__).parent.parent / "profiles"

Entry = dict[str, Any]
M = TypeVar("M", bound=BaseModel)


class _File(Frozen):
    format: Literal[1] = 1
    extends: str | None = None
    title: str | None = None
    manufacturer: str | None = None
    protocol: str | None = None
    dialect: Entry = {}
    link: Entry = {}
    timing: Entry = {}
    addressing: Entry = {}
    defaults: Entry = {}
    options: dict[str, dict[str, Codes]] = {}
    keep: list[str] | None = None
    drop: list[str] = []
    parameters: dict[str, Entry] = {}


class _Edits(Frozen):
    """The keys of an entry that are instructions to the loader, not fields of a parameter."""

    codes: list[str] | None = None
    rename: dict[str, str] = {}
    hide: list[str] = []


def shipped_profiles() -> list[str]:
    return sorted(_added_by_packages() | _own())


def is_shipped(reference: str) -> bool:
    """Other packages are searched only for a name that is not ours, since that is slow."""
    return reference in _own() or (not _is_path(reference) and reference in _added_by_packages())


def _is_path(reference: str) -> bool:
    return "/" in reference or reference.lower().endswith(".toml")


@cache
def _own() -> dict[str, Path]:
    return {path.stem: path for path in _SHIPPED.glob("*.toml")}


@cache
def _added_by_packages() -> dict[str, Path]:
    """The profiles in the packages that are registered as `monitor2mqtt.profiles` entry points."""
    found: dict[str, Path] = {}
    for name, package in plugins("monitor2mqtt.profiles").items():
        try:
            found |= {path.stem: path for path in Path(str(resources.files(package))).glob("*.toml")}
        except Exception as error:
            log.warning("the profiles of the package %s cannot be loaded: %s", name, error)
    return found


def load_profile(reference: str, folder: Path = Path(), _children: tuple[Path, ...] = ()) -> Profile:
    """A shipped profile by its name, or a user's by its path, which may be relative to `folder`."""
    if is_shipped(reference):
        return _load_shipped(reference)
    if not _is_path(reference):
        raise UserError(f"unknown profile {quote(reference)}; {suggest(reference, shipped_profiles())}")
    try:
        path = folder / Path(reference).expanduser()
        resolved = path.resolve()
    except (OSError, RuntimeError, ValueError) as error:
        raise UserError(f"the profile {quote(reference)} cannot be found: {error}") from None
    if resolved in _children:
        raise FileMistakes(path, ["extends itself"])
    return _Loader(path, shipped=False, children=_children).load()


@cache
def _load_shipped(name: str) -> Profile:
    return _Loader(_own().get(name) or _added_by_packages()[name], shipped=True, children=()).load()


class _Loader:
    """Builds one file's profile, and gathers every mistake on the way."""

    def __init__(self, path: Path, *, shipped: bool, children: tuple[Path, ...]) -> None:
        self._path, self._shipped = path, shipped
        self._mistakes: list[str] = []
        file = self._validate(_File, read_toml(path), "", depth=3)
        if file is None:
            raise FileMistakes(path, self._mistakes)
        self._file = file
        self._base = self._load_base(children)

    def load(self) -> Profile:
        file, base = self._file, self._base
        tuning = self._validate(Tuning, base.tuning.model_dump() | file.link, "link: ")
        addressing = self._validate(Addressing, base.addressing.model_dump() | file.addressing, "addressing: ")
        timing = self._validate(Timing, base.timing.model_dump() | file.timing, "timing: ")
        parameters = self._parameters()
        if not (file.protocol or base.protocol):
            self._mistakes.append("needs `extends`, or else `protocol`")
        elif not self._mistakes and not any(each.readable and not each.dangerous for each in parameters.values()):
            self._mistakes.append("needs a readable parameter, to tell whether the monitor is there")
        if self._mistakes or tuning is None or addressing is None or timing is None:
            raise FileMistakes(self._path, self._mistakes)
        return Profile(
            name=self._path.stem,
            origin=str(self._path),
            family=self._path.stem if self._shipped else base.family,
            title=file.title or base.title or self._path.stem,
            manufacturer=file.manufacturer or base.manufacturer,
            protocol=file.protocol or base.protocol,
            dialect=base.dialect | file.dialect,
            tuning=tuning,
            addressing=addressing,
            parameters=parameters,
            timing=timing,
        )

    def _load_base(self, children: tuple[Path, ...]) -> Profile:
        if self._file.extends is None:
            return Profile("", "", "", "", "", "", {}, Tuning(), Addressing(), {})
        try:
            return load_profile(self._file.extends, self._path.parent, (*children, self._path.resolve()))
        except UserError as error:
            raise FileMistakes(self._path, [f"extends: {line}" for line in str(error).splitlines()]) from None

    def _validate(self, model: type[M], entry: Entry, where: str, depth: int = 1) -> M | None:
        try:
            return model.model_validate(entry)
        except ValidationError as error:
            self._mistakes += [where + mistake for mistake in explain(error, model, depth)]
            return None

    def _parameters(self) -> dict[str, Parameter]:
        file, inherited = self._file, self._base.parameters
        for key, names in (("keep", file.keep or []), ("drop", file.drop)):
            self._mistakes += [
                f"{key}: there is no parameter {quote(name)}; {suggest(name, inherited)}"
                for name in names
                if name not in inherited
            ]
        parameters = {
            name: parameter
            for name, parameter in inherited.items()
            if name not in file.drop and (file.keep is None or name in file.keep)
        }
        for name, entry, edits in self._entries():
            if parameter := self._parameter(name, entry, edits, parameters.get(name)):
                parameters[name] = parameter
        return parameters

    def _entries(self) -> Iterator[tuple[str, Entry, _Edits]]:
        """Each entry of the file; one with `codes` stands for a parameter for each, with {n} counting them."""
        for name, whole in self._file.parameters.items():
            entry = {key: value for key, value in whole.items() if key not in _Edits.model_fields}
            edits = self._validate(_Edits, {key: whole[key] for key in whole.keys() - entry}, f"parameter {name}: ")
            if edits is None:
                continue
            if edits.codes is None:
                yield name, entry, edits
                continue
            if "{n}" not in name:
                self._mistakes.append(f"parameter {name}: with `codes`, the name needs {{n}}")
            for n, code in enumerate(edits.codes, 1):
                label = {"label": str(entry["label"]).replace("{n}", str(n))} if "label" in entry else {}
                yield name.replace("{n}", str(n)), entry | label | {"code": code}, edits

    def _parameter(self, name: str, entry: Entry, edits: _Edits, inherited: Parameter | None) -> Parameter | None:
        where = f"parameter {name}: "
        # An entry that names its kind is whole; any other changes what it inherits.
        if "kind" in entry:
            start = dict(self._file.defaults)
            if entry["kind"] == "switch" and "switch" in self._file.options:
                start["options"] = "switch"
        elif inherited:
            start = inherited.model_dump()
            if not self._shipped:
                _give_way_to_user(start, entry)
        elif name in self._base.parameters:
            self._mistakes.append(f"{where}it is changed here, but `drop` or `keep` leaves it out")
            return None
        else:
            hint = f" ({suggest(name, self._base.parameters, most=5)})" if self._base.parameters else ""
            self._mistakes.append(f"{where}there is no such parameter to change{hint}; a new one needs a kind")
            return None
        entry = start | entry | {"name": name}
        if isinstance(table := entry.get("options"), str):
            if table not in self._file.options:
                self._mistakes.append(f"{where}no table [options.{table}]; {suggest(table, self._file.options)}")
                return None
            entry["options"] = self._file.options[table]
        parameter = self._validate(Parameter, entry, where)
        if parameter and (edits.rename or edits.hide):
            parameter = self._edit_options(parameter, edits, where)
        return parameter if parameter is None or self._shipped else self._keep_dangerous(parameter)

    def _edit_options(self, parameter: Parameter, edits: _Edits, where: str) -> Parameter | None:
        known = {fold(option) for option in parameter.options}
        self._mistakes += [
            f"{where}there is no option {quote(option)}; known are {', '.join(parameter.options) or 'none'}"
            for option in (*edits.rename, *edits.hide)
            if fold(option) not in known and not parameter.named_by_display
        ]
        hidden = {fold(option) for option in edits.hide}
        names = {fold(old): new for old, new in edits.rename.items()}
        entry = parameter.model_dump()
        entry["renamed"] |= names | dict.fromkeys(hidden, "")
        for holder in (entry, *entry["by_input"]):
            shown = [(old, codes) for old, codes in holder["options"].items() if fold(old) not in hidden]
            holder["options"] = {names.get(fold(old), old): codes for old, codes in shown}
            if len(holder["options"]) < len(shown):
                self._mistakes.append(f"{where}rename gives two options the same name")
        return self._validate(Parameter, entry, where)

    def _keep_dangerous(self, parameter: Parameter) -> Parameter:
        """A command that a shipped profile calls dangerous stays so, under whatever name a user gives it."""
        dangerous, codes = parameter.dangerous, set(parameter.dangerous_codes)
        for known in _dangerous_commands(self._file.protocol or self._base.protocol):
            # What cannot be read is not safe to poll either: the request may be all that it takes.
            writes = parameter.writable and _command(parameter.write_code, parameter) == _command(
                known.write_code, known
            )
            polls = not known.readable and _command(parameter.code, parameter) == _command(known.write_code, known)
            if (writes and _overlap(parameter, known)) or polls:
                codes.update(known.dangerous_codes)
                dangerous |= known.dangerous
        if codes and parameter.kind != "select":
            written = [listed[0] for listed in parameter.options.values()] if parameter.options else [parameter.press]
            dangerous |= parameter.kind not in ("button", "switch") or not codes.isdisjoint(written)
            codes = set()
        return parameter.model_copy(update={"dangerous": dangerous, "dangerous_codes": tuple(sorted(codes))})


def _give_way_to_user(inherited: Entry, entry: Entry) -> None:
    """A range, options or a code that the user gives hold as given, whatever the shipped entry adds to them."""
    if "min" in entry or "max" in entry:
        inherited["by_input"] = [variant for variant in inherited["by_input"] if variant["options"]]
        inherited |= {"reported": False, "max_from": None}
    if "options" in entry:
        inherited["reported"] = False
    if "code" in entry:
        inherited["summary"] = None


@cache
def _dangerous_commands(protocol: str) -> list[Parameter]:
    relatives = (profile for profile in map(_load_shipped, shipped_profiles()) if profile.protocol == protocol)
    parameters = [parameter for profile in relatives for parameter in profile.parameters.values()]
    harmless = {_command(each.write_code, each) for each in parameters if each.writable and not each.dangerous}
    # Where a restart is one value of the power command, for instance, only that value is dangerous.
    return [
        each.model_copy(update={"dangerous": False, "dangerous_codes": (each.press,), "readable": True})
        if each.kind == "button" and _command(each.write_code, each) in harmless
        else each
        for each in parameters
        if each.dangerous or each.dangerous_codes
    ]


def _overlap(one: Parameter, other: Parameter) -> bool:
    """Two fields of one record are separate settings, as each is written with the other left as it was."""
    if not (one.field and other.field) or one.template:
        return True
    return one.field[0] < other.field[1] and other.field[0] < one.field[1]


def _command(code: str, parameter: Parameter) -> tuple[str, bool]:
    """What a parameter sends, however its code is spelled. Keys are numbered apart from parameters."""
    return fold(code).removeprefix("0x").lstrip("0"), bool(parameter.wire.get("key"))
