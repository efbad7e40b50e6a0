"""The commands, with a summary and examples of each. `--help` prints this list without importing any command."""

from typing import NamedTuple

PROGRAM = "monitor2mqtt"
ABOUT = "A bridge between professional displays and MQTT, with Home Assistant discovery."


class Entry(NamedTuple):
    section: str
    summary: str


_START, _CONTROL, _DIAGNOSE, _JOBS = "Start here", "Control displays", "Find and diagnose", "Service jobs"

COMMANDS = {
    "demo": Entry(_START, "Try the bridge on simulated displays."),
    "init": Entry(_START, "Find the broker and the displays, and write a config."),
    "check": Entry(_START, "List every mistake in the config."),
    "run": Entry(_START, "Run the service."),
    "get": Entry(_CONTROL, "Read parameters."),
    "set": Entry(_CONTROL, "Set a parameter."),
    "watch": Entry(_CONTROL, "Print values as they change."),
    "parameters": Entry(_CONTROL, "List a profile's parameters and their values."),
    "raw": Entry(_CONTROL, "Send a command in the display's own protocol."),
    "doctor": Entry(_DIAGNOSE, "Test the config, the broker and each link."),
    "discover": Entry(_DIAGNOSE, "Search the network for displays and brokers."),
    "simulate": Entry(_DIAGNOSE, "Run simulated displays, to try a config against."),
    "snapshot": Entry(_JOBS, "Save, compare and restore a display's settings."),
    "gamma": Entry(_JOBS, "Upload, download and reset a gamma table."),
    "wall": Entry(_JOBS, "Spread one picture over several displays."),
    "mmib": Entry(_JOBS, "Back up and restore an MMIB board, and update its firmware."),
    "ha": Entry(_JOBS, "Print a dashboard or media players for Home Assistant."),
}
"""Each is a module of this package, which has a function of the same name or, for subcommands, an `app`."""

EXAMPLES = {
    "demo": ["", "--broker localhost:1883"],
    "init": ["", "--web", "--host localhost --link lobby=/dev/ttyUSB0"],
    "check": ["", "--config monitor2mqtt.toml"],
    "run": ["", "--log-level debug"],
    "get": ["lobby power volume", "lobby --json"],
    "set": ["lobby power ON", "wall input 'HDMI 1'", "lobby volume INCREASE"],
    "watch": ["", "lobby power status"],
    "parameters": ["samsung-mdc", "my-profile.toml"],
    "raw": ["lobby 'VOLM????'"],
    "doctor": ["", "lobby --report", "lobby --report --save-profile lobby.toml"],
    "discover": ["", "--address 192.0.2.255"],
    "simulate": ["samsung-mdc --tcp 1515", "sharp-pn --displays 4 --path /tmp/wall", "--replay report.txt"],
    "snapshot save": ["lobby lobby.json"],
    "snapshot restore": ["lobby lobby.json"],
    "snapshot diff": ["lobby lobby.json"],
    "gamma upload": ["lobby calibration.icc", "lobby --power 1.1"],
    "gamma download": ["lobby table.csv"],
    "gamma reset": ["lobby"],
    "wall": ["wall 2x2", "wall off"],
    "mmib backup": ["board board.ibf"],
    "mmib restore": ["board board.ibf"],
    "mmib erase": ["board"],
    "mmib macro": ["board macros.ibm"],
    "mmib firmware": ["board firmware.h86"],
    "ha dashboard": [""],
    "ha media-players": [""],
}
"""What follows each command's name."""


def examples_of(path: str) -> list[str]:
    """Whole command lines. A command with subcommands gets the first example of each."""
    own = [(path, rest) for rest in EXAMPLES.get(path, ())]
    below = [(name, rests[0]) for name, rests in EXAMPLES.items() if name.startswith(f"{path} ")]
    return [f"{PROGRAM} {name} {rest}".strip() for name, rest in own + below]
