"""The names of displays, links and groups: one namespace, fit for topics and for Home Assistant's entity IDs."""

import re
import unicodedata

from bridge.settings.mistakes import Key, Mistakes, dotted

MAX_NAME = 64
RESERVED = "bridge"


def slug(name: str) -> str:
    """The name as it would be in an entity ID."""
    plain = "".join(char for char in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(char))
    return re.sub(r"[^a-z0-9]+", "_", plain).strip("_")


def name_mistake(name: str) -> str | None:
    if slug(name) == RESERVED:
        return f"the name {RESERVED!r} is kept for the bridge's own topics; choose another"
    if len(name) > MAX_NAME:
        return f"a name has at most {MAX_NAME} characters"
    if not re.fullmatch(r"[A-Za-z0-9]+([_-][A-Za-z0-9]+)*", name):
        return (
            "a name goes into topics and entity IDs, so it is made of A-Z, a-z and digits, joined by _ or -; "
            f"try {slug(name) or 'screen_1'!r} (a display's `name` may be any text)"
        )
    return None


class Names:
    def __init__(self, mistakes: Mistakes) -> None:
        self._mistakes = mistakes
        self._taken: dict[str, tuple[str, Key]] = {}

    def claim(self, name: str, key: Key) -> None:
        if mistake := name_mistake(name):
            self._mistakes.add(key, mistake)
        elif slug(name) in self._taken:
            other, place = self._taken[slug(name)]
            why = "" if other == name else f" as {other!r} (letter case, _ and - do not tell names apart)"
            self._mistakes.add(key, f"the name {name!r} is already used by {dotted(place)}{why}; rename one of them")
        else:
            self._taken[slug(name)] = (name, key)
