"""The README and the manual, taken apart."""

import re
import textwrap
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = {
    str(path.relative_to(ROOT)): path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
}
PAGES = dict(sorted(PAGES.items()))

_BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)


def blocks(page, *languages):
    return [textwrap.dedent(text) for language, text in _BLOCK.findall(PAGES[page]) if language in languages]


def all_blocks(*languages):
    """By a name that leads to each, such as `docs/mqtt.md:2` for that page's second block of these languages."""
    return {f"{page}:{n}": text for page in PAGES for n, text in enumerate(blocks(page, *languages), 1)}


def prose(page):
    return _BLOCK.sub("", PAGES[page])


def transcript(block):
    """Each command of a console block, with the lines that it is shown to print."""
    return [(lines[0], lines[1:]) for part in f"\n{block}".split("\n$ ")[1:] if (lines := part.splitlines())]
