"""Logging that suits the journal or a terminal, and never shows a secret."""

import json
import logging
import os
import re
import sys
from collections.abc import Iterable

from bridge.model.errors import UserError, quote, suggest

MASK = "***"
LEVELS = ("debug", "info", "warning", "error")

# The journal takes a line's priority from a prefix such as <4> (see sd-daemon(3)).
_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4, logging.ERROR: 3, logging.CRITICAL: 2}
# Below this length a secret is masked only where it stands alone, or a password "1" would deface every number.
_SHORT = 4

_patterns: dict[str, str] = {}
_secret: re.Pattern[str] | None = None


def set_up(level: str) -> None:
    if level.lower() not in LEVELS:
        raise UserError(f"unknown log level {quote(level)}; {suggest(level, LEVELS)}")
    handler = logging.StreamHandler()
    stamped = _Masking("%(asctime)s %(levelname)-7s %(message)s")
    handler.setFormatter(_Journal() if _stderr_is_journal() else stamped)
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    # The libraries stay at WARNING: their debug output would drown ours.
    logging.getLogger("bridge").setLevel(level.upper())


def hide(secrets: Iterable[str]) -> None:
    """Masks these from now on, beside those already hidden, in every form that a log line may give them."""
    global _secret
    for secret in filter(None, secrets):
        raw = secret.encode(errors="replace")
        forms = {secret, repr(secret)[1:-1], json.dumps(secret)[1:-1], repr(raw)[2:-1]}
        if len(secret) < _SHORT:
            _patterns.update({form: rf"(?<![^\W_]){re.escape(form)}(?![^\W_])" for form in forms})
        else:
            _patterns.update({form: re.escape(form) for form in (*forms, raw.hex(" "), raw.hex(" ").upper())})
    if _patterns:
        # The longest first, as one secret may begin with another.
        _secret = re.compile("|".join(_patterns[form] for form in sorted(_patterns, key=len, reverse=True)))


def mask(text: str) -> str:
    return _secret.sub(MASK, text) if _secret else text


class _Masking(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return mask(super().format(record))


class _Journal(_Masking):
    def format(self, record: logging.LogRecord) -> str:
        priority = _PRIORITIES.get(record.levelno, 6)
        return "\n".join(f"<{priority}>{line}" for line in super().format(record).splitlines())


def _stderr_is_journal() -> bool:
    """JOURNAL_STREAM is inherited by processes whose output goes elsewhere, so it is compared with the stream."""
    try:
        stream = os.fstat(sys.stderr.fileno())
    except (OSError, ValueError):
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
