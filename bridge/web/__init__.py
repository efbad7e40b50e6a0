"""The web console: a second front end to the hub, beside MQTT. It knows no vendor."""

import sys
from importlib import import_module

# Tornado loads curses if it can, only to colour a log format that is not used here. That takes half a megabyte.
if "curses" not in sys.modules:
    sys.modules["curses"] = None  # type: ignore[assignment]
    try:
        import_module("tornado.log")
    finally:
        del sys.modules["curses"]
