"""A command's help page, as data and as text that fits the terminal without breaking a word or a command."""

import inspect
import re
import shutil
import textwrap
from collections.abc import Iterator
from typing import Any, NamedTuple

from typer.core import TyperCommand, TyperGroup

from bridge.cli.catalogue import COMMANDS, PROGRAM, examples_of

_WIDEST, _WIDEST_TERM = 100, 26
_GLUE = "\0"

Rows = list[tuple[str, str]]


class Page(NamedTuple):
    usage: str
    paragraphs: list[str]
    sections: dict[str, Rows]
    examples: list[str]


class Command(TyperCommand):
    def get_help(self, ctx: Any) -> str:
        return as_text(page_of(self, _path(ctx)))

    def get_usage(self, ctx: Any) -> str:
        return f"Usage: {page_of(self, _path(ctx)).usage}"


class Group(TyperGroup):
    def get_help(self, ctx: Any) -> str:
        return as_text(page_of(self, _path(ctx)))


def page_of(command: Any, path: str) -> Page:
    """`path` is the command's name, after that of its parent; it is empty for the program itself."""
    usage, sections = [PROGRAM, path], dict[str, Rows]()
    for name, each in getattr(command, "commands", {}).items():
        section, summary = ("Commands", _paragraphs(each)[0]) if path else COMMANDS[name]
        sections.setdefault(section, []).append((name, summary))
    for each in command.params:
        if each.param_type_name == "argument":
            term = (each.metavar or each.name.upper()) + "..." * (each.nargs == -1)
            usage.append(term if each.required else f"[{term}]")
            sections.setdefault("Arguments", []).append((term, each.help or ""))
        elif not each.hidden:
            sections.setdefault(each.rich_help_panel or "Options", []).append(_option(each))
    usage.append("COMMAND" if hasattr(command, "commands") else "[OPTIONS]")
    return Page(" ".join(filter(None, usage)), _paragraphs(command), sections, examples_of(path))


def as_text(page: Page) -> str:
    width = min(shutil.get_terminal_size().columns, _WIDEST) - 1
    blocks = [f"Usage: {page.usage}", *("\n".join(_wrapped(each, width)) for each in page.paragraphs)]
    terms = [len(term) for rows in page.sections.values() for term, _ in rows]
    column = 4 + max((length for length in terms if length <= _WIDEST_TERM), default=0)
    blocks += ["\n".join([f"{title}:", *_table(rows, column, width)]) for title, rows in page.sections.items()]
    if page.examples:
        blocks.append("\n  ".join(["Examples:", *page.examples]))
    if page.usage.endswith("COMMAND"):
        blocks.append("\n".join(_wrapped(f"Run `{page.usage} --help` for a command's options and examples.", width)))
    return "\n\n".join(blocks)


def _path(ctx: Any) -> str:
    return " ".join(ctx.command_path.split()[1:])


def _paragraphs(command: Any) -> list[str]:
    return [" ".join(each.split()) for each in inspect.cleandoc(command.help or "").split("\n\n")]


def _option(option: Any) -> tuple[str, str]:
    term = ", ".join([*option.opts, *option.secondary_opts])
    if not option.is_flag:
        term += f" {option.metavar or option.name.upper()}"
    if option.secondary_opts:
        default = (option.opts if option.default else option.secondary_opts)[0]
    else:
        default = None if option.is_flag else option.default
    shown = f"{default:g}" if isinstance(default, float) else default
    return term, (option.help or "") + (f" Default: {shown}." if default not in (None, "") else "")


def _table(rows: Rows, column: int, width: int) -> Iterator[str]:
    for term, text in rows:
        lead = f"  {term}  "
        if len(lead) > column:
            yield lead.rstrip()
            lead = ""
        for line in _wrapped(text, width - column):
            yield (lead.ljust(column) + line).rstrip()
            lead = ""


def _wrapped(text: str, width: int) -> list[str]:
    """Text in backticks is something to type, and stays on one line."""
    glued = re.sub("`[^`]*`", lambda found: found[0].replace(" ", _GLUE), text)
    lines = textwrap.wrap(glued, max(width, 20), break_long_words=False, break_on_hyphens=False)
    return [line.replace(_GLUE, " ") for line in lines] or [""]
