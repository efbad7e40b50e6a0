"""The pages of docs/reference, made from the shipped profiles: `python -m bridge.model.reference docs/reference`."""

import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from bridge.model.loader import load_profile, shipped_profiles
from bridge.model.parameter import Parameter
from bridge.model.profile import Profile

_GENERATED = "<!-- Made from bridge/profiles by `python -m bridge.model.reference docs/reference`. Edit those. -->"
_SOURCES = ("manual", "driver", "inferred")
_SECTIONS = {"control": "Controls", "config": "Settings", "diagnostic": "Diagnostics"}
_CREDITS = {
    "sharp": "Rows whose source is `driver` contain information from the "
    "[ai4av](https://github.com/vesalaasanen/ai4av) data set, which is made available under the "
    "[Open Database License 1.0](https://opendatacommons.org/licenses/odbl/1-0/) (ODbL)."
}
_LEGEND = """## Reading the tables

| Column or mark | Meaning |
|---|---|
| Parameter | its name in [topics](../mqtt.md) and on the command line |
| Code | where it is in the monitor's protocol |
| Source | `manual`: a vendor's manual. `driver`: third-party code, or a digest of a manual. `inferred`: reasoning |
| **dangerous** | exists only on a link with `allow_dangerous = true` |
| standby | works while the monitor is in standby |
| live | read every `poll_s`; the others are read every `slow_poll_s` |
| read once | read when the monitor comes online |
| write only | cannot be read, so its state is what was last acknowledged |
| action | does something, and has no state |

No profile has been tried on a physical monitor. `monitor2mqtt parameters PROFILE` lists the same parameters, also for
[a profile of your own](../profiles.md).
"""


def pages() -> dict[str, str]:
    """The text of each page, by its file name."""
    profiles = [load_profile(name) for name in shipped_profiles()]
    return {"README.md": _index(profiles)} | {f"{profile.name}.md": _page(profile) for profile in profiles}


def summary(parameter: Parameter) -> str:
    """A parameter's values, short enough for a table."""
    unit = f" {parameter.unit}" if parameter.unit else ""
    if parameter.kind == "button":
        return "PRESS"
    if parameter.options:
        safe = parameter.without_codes(parameter.dangerous_codes).options
        listed = ", ".join(option if option in safe else f"{option} (dangerous)" for option in parameter.options)
        return f"{listed} (in{unit})" if unit else listed
    if parameter.kind == "number":
        step = "" if parameter.step == 1 else f", step {parameter.step}"
        doubt = "" if parameter.range_known else " (true range unknown)"
        return f"{parameter.min} to {parameter.max}{unit}{step}{doubt}"
    if parameter.format == "text":
        return f"up to {parameter.max_length} characters" if parameter.writable else "text"
    return {"time": "hh:mm", "datetime": "YYYY-MM-DD hh:mm"}.get(parameter.format or "", parameter.unit or "number")


def marks(parameter: Parameter) -> list[str]:
    """What is unusual about a parameter, in the words of the legend."""
    applies = {
        "dangerous": parameter.dangerous,
        "standby": parameter.standby,
        "live": parameter.readable and parameter.poll == "live",
        "read once": parameter.readable and parameter.poll == "once",
        "write only": not parameter.readable and not parameter.action,
        "action": parameter.action and parameter.kind != "button",
    }
    return [mark for mark, applying in applies.items() if applying]


def _table(header: tuple[str, ...], rows: Iterable[Iterable[object]]) -> str:
    lines = ["| " + " | ".join(str(cell).replace("|", "\\|") for cell in row) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def _index(profiles: list[Profile]) -> str:
    rows = []
    for profile in profiles:
        sources: Counter[str] = Counter(parameter.source for parameter in profile.parameters.values())
        links = f"[`{profile.name}`]({profile.name}.md)", f"[{profile.title}](../monitors/{profile.protocol}.md)"
        rows.append((*links, len(profile.parameters), *(sources[source] for source in _SOURCES)))
    table = _table(("Profile", "Monitors", "Parameters", "From a manual", "From a driver", "Inferred"), rows)
    return "\n\n".join([_GENERATED, "# Parameter reference", table, _LEGEND])


def _page(profile: Profile) -> str:
    defaults = profile.tuning.model_dump() | profile.addressing.model_dump(exclude_none=True)
    parts = [
        _GENERATED,
        f"# `{profile.name}`: {profile.title}",
        f"{len(profile.parameters)} parameters. See [how to read the tables](README.md#reading-the-tables), and "
        f"[wiring, monitor settings and sources](../monitors/{profile.protocol}.md).",
    ]
    if profile.protocol in _CREDITS:
        parts.append(_CREDITS[profile.protocol])
    for category, title in _SECTIONS.items():
        if rows := [_row(each) for each in profile.parameters.values() if each.category == category]:
            parts += [f"## {title}", _table(("Parameter", "Kind", "Values", "Code", "Source", "Marks", "Note"), rows)]
    rows = [(f"`{key}`", _setting(value)) for key, value in defaults.items()]
    return "\n\n".join([*parts, "## Link defaults", _table(("Setting", "Value"), rows)]) + "\n"


def _setting(value: object) -> str:
    if isinstance(value, tuple):
        return " to ".join(map(str, value))
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def _row(parameter: Parameter) -> tuple[str, ...]:
    part = "" if parameter.bit is None else f" bit {parameter.bit}"
    return (
        f"`{parameter.name}`",
        parameter.kind,
        summary(parameter),
        f"`{parameter.code}`{part}",
        parameter.source,
        ", ".join(marks(parameter)).replace("dangerous", "**dangerous**"),
        parameter.note,
    )


def write(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in pages().items():
        (folder / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python -m bridge.model.reference FOLDER")
    write(Path(sys.argv[1]))
