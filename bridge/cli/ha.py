"""`ha`: YAML to paste into Home Assistant."""

import typer

from bridge.cli.common import ConfigOption, load
from bridge.homeassistant.dashboard import dashboard
from bridge.homeassistant.media_players import media_players
from bridge.homeassistant.yaml_text import to_yaml
from bridge.model.errors import UserError
from bridge.settings import Config

app = typer.Typer(no_args_is_help=True, help="Print a dashboard or media players for Home Assistant.")


@app.command("dashboard")
def print_dashboard(config: ConfigOption = None) -> None:
    """Print a dashboard of built-in cards, for Home Assistant's raw configuration editor."""
    loaded = _with_discovery(load(config))
    print("# In Home Assistant, add a dashboard, edit it, and paste this into its raw configuration editor.")
    print(to_yaml(dashboard(loaded.site, loaded.mqtt.base_topic)), end="")


@app.command("media-players")
def print_media_players(config: ConfigOption = None) -> None:
    """Print a universal media player for each display, for Home Assistant's configuration.yaml."""
    loaded = _with_discovery(load(config))
    print("# Add this to Home Assistant's configuration.yaml, and restart Home Assistant.")
    print(to_yaml(media_players(loaded.site, loaded.mqtt.base_topic)), end="")


def _with_discovery(config: Config) -> Config:
    if not config.homeassistant.enabled:
        raise UserError("homeassistant.enabled is false, so the entities that this needs would not exist")
    return config
