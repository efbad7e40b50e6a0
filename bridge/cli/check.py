import json
import sys

import typer

from bridge.cli.common import ConfigOption, JsonOption, load
from bridge.diagnosis.rights import unreadable_for_service
from bridge.model.errors import FileMistakes, UserError
from bridge.model.site import Link
from bridge.settings.environment import is_add_on
from bridge.transports import endpoint_of


def check(config: ConfigOption = None, as_json: JsonOption = False) -> None:
    """List every mistake in the config. Touches neither broker nor monitor."""
    try:
        loaded = load(config, "warning")
    except UserError as error:
        if as_json:
            mistakes = error.mistakes if isinstance(error, FileMistakes) else [str(error)]
            print(json.dumps({"status": "error", "mistakes": mistakes}, indent=2))
        else:
            print(error, file=sys.stderr)
        raise typer.Exit(1) from None
    for text, fix in unreadable_for_service(loaded):
        print(f"warning: {text}; {fix}", file=sys.stderr)
    mqtt, site = loaded.mqtt, loaded.site
    if as_json:
        links = {link.name: [display.name for display in link.displays] for link in site.links.values()}
        path = loaded.path and str(loaded.path)
        print(json.dumps({"status": "ok", "path": path, "links": links, "groups": site.groups}, indent=2))
        return
    print(f"{loaded.source} has no mistakes.")
    found = "given by Home Assistant" if is_add_on() else "found by mDNS"
    broker = f"{mqtt.host}:{mqtt.port}" if mqtt.host else found
    print(f"broker: {broker}{' with TLS' * mqtt.tls}, base topic {mqtt.base_topic}")
    for link in site.links.values():
        print(f"link {link.name}: {_describe(link)}")
    for name, members in site.groups.items():
        print(f"group {name}: {', '.join(members)}")


def _describe(link: Link) -> str:
    endpoint = endpoint_of(link)
    speed = "" if endpoint.kind == "tcp" else f" at {link.tuning.baudrate} baud"
    displays = (each.name + ("" if each.id is None else f" (ID {each.id})") for each in link.displays)
    return f"{link.profile.name} on {endpoint}{speed}: {', '.join(displays)}"
