import os
import shlex
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from bridge.cli.doctor import PatienceOption
from bridge.diagnosis import draft
from bridge.diagnosis.choices import broker_table
from bridge.diagnosis.detect import PATIENCE_S, assign_ids
from bridge.diagnosis.draft import DraftLink
from bridge.diagnosis.interview import interview
from bridge.diagnosis.rights import unreadable_for_service
from bridge.diagnosis.survey import Prober, broker_settings, spell_port, try_broker
from bridge.diagnosis.wording import naming_flags
from bridge.model.errors import UserError, quote, suggest
from bridge.model.loader import shipped_profiles
from bridge.protocols.probing import LoginNeeded
from bridge.service import logs
from bridge.settings import SYSTEM_CONFIG, Config, config_from, find_config
from bridge.settings.names import name_mistake

# Errors name the config's keys, and whoever runs this command has given flags.
_FLAGS = {
    "mqtt.host": "--host",
    "mqtt.port": "the port in --host",
    "mqtt.websocket_path": "the path in --host",
    "mqtt.username": "--username",
    "mqtt.password": "the password",
    "mqtt.password_file": "--password-file",
    "mqtt.tls": "--tls",
    "mqtt.ca_file": "--ca-file",
    "mqtt.cert_file": "--cert-file",
    "mqtt.key_file": "--key-file",
    "mqtt.base_topic": "--base-topic",
    "links.*.port": "--link",
    "links.*.displays": "--link",
    "links.*.profile": "--profile",
    "links.*.baudrate": "--baudrate",
    "links.*.username": "--link-username",
    "links.*.password_file": "--link-password-file",
}
_PHRASES = {
    'mqtt.transport = "websockets"': "--host ws://HOST:PORT",
    "mqtt.password or mqtt.password_file": "mqtt.password_file",
    " or mqtt.trust_discovered": "",
    "mqtt.host is not set": "--host is not given",
    "no password is set": "give --password-file",
}


def _broker_option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Broker")


def _link_option(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Monitors")


def _web_option(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="In a browser")


def init(
    config: Annotated[Path | None, typer.Option("--config", "-c", metavar="FILE", help="The file to write.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file, keeping it as .bak.")] = False,
    host: Annotated[
        str | None, _broker_option("Or a URL, such as wss://HOST/mqtt. Left out: found by mDNS.", "HOST[:PORT]")
    ] = None,
    username: Annotated[str | None, _broker_option("The user name.", "NAME")] = None,
    password_file: Annotated[Path | None, _broker_option("A file that holds the password.", "FILE")] = None,
    tls: Annotated[bool, typer.Option("--tls", help="Use TLS.", rich_help_panel="Broker")] = False,
    ca_file: Annotated[Path | None, _broker_option("Use TLS, and trust this CA.", "FILE")] = None,
    cert_file: Annotated[Path | None, _broker_option("A client certificate.", "FILE")] = None,
    key_file: Annotated[Path | None, _broker_option("Its key.", "FILE")] = None,
    base_topic: Annotated[str | None, _broker_option("The start of every topic.", "TOPIC")] = None,
    test_broker: Annotated[bool, _broker_option("With --link: log in before writing.")] = True,
    link: Annotated[
        list[str] | None, _link_option("A port to probe; may be repeated. No questions are asked.", metavar="NAME=PORT")
    ] = None,
    profile: Annotated[str | None, _link_option("Try only this family.", metavar="PROFILE")] = None,
    baudrate: Annotated[
        int | None, _link_option("Try only this speed on a serial port. Left out: all that are usual.", metavar="BAUD")
    ] = None,
    link_username: Annotated[str | None, _link_option("With --link: a monitor's LAN login.", metavar="NAME")] = None,
    link_password_file: Annotated[Path | None, _link_option("Its password.", metavar="FILE")] = None,
    number: Annotated[
        bool, _link_option("With --link: number a chain whose IDs are missing or clash.", "--assign-ids")
    ] = False,
    patience_s: PatienceOption = PATIENCE_S,
    web: Annotated[bool, _web_option("Ask on a web page, in place of this terminal.", "--web")] = False,
    web_host: Annotated[
        str | None, _web_option("Where to listen; 0.0.0.0 lets other devices in. Left out: 127.0.0.1.", metavar="HOST")
    ] = None,
    web_port: Annotated[int | None, _web_option("Left out: 8099.", metavar="PORT")] = None,
    web_password_file: Annotated[
        Path | None, _web_option("A file that holds the page's password; other devices need one.", metavar="FILE")
    ] = None,
) -> None:
    """Find the broker and the monitors, and write a config."""
    logs.set_up("error")
    path = config or draft.default_path()
    draft.check_writable(path)
    if profile is not None and profile not in shipped_profiles():
        raise UserError(f"unknown profile {quote(profile)}; {suggest(profile, shipped_profiles())}")
    if baudrate is not None and not 50 <= baudrate <= 4_000_000:
        raise UserError(f"--baudrate should be the speed in the monitor's menu, such as 9600 or 38400, not {baudrate}")
    web_flags = _table(host=web_host, port=web_port, password_file=web_password_file)
    if web and link:
        raise UserError("--web asks for the ports on its page, so it does not go with --link")
    if web_flags and not web:
        raise UserError("--web-host, --web-port and --web-password-file go with --web; add that")
    # The page itself says that it will replace the file.
    if os.path.lexists(path) and not (force or web):
        if link:
            raise UserError(f"{path} exists; --force replaces it, and --config names another file")
        force = typer.confirm(f"{path} exists. Replace it, keeping the old one as .bak?", default=False, abort=True)

    mqtt = (broker_table(host) if host else {}) | _table(
        username=username,
        password_file=password_file,
        tls=tls,
        ca_file=ca_file,
        cert_file=cert_file,
        key_file=key_file,
        base_topic=base_topic,
    )
    prober = Prober(patience_s, profile, baudrate)
    if web:
        from bridge.cli.init_web import serve_setup

        _conclude(path, *serve_setup(path, mqtt, web_flags, prober, lambda: _next_step(path)))
        return
    with naming_flags(_FLAGS, _PHRASES):
        if link:
            ports = _named_ports(link)
            settings = broker_settings(mqtt, path.parent)
            if test_broker:
                try_broker(settings)
            login = _table(username=link_username, password_file=link_password_file)
            links = [_probe(name, port, prober, login, number=number) for name, port in ports.items()]
        else:
            mqtt, links = interview(mqtt, path.parent, prober)
        text = draft.render(mqtt, links)
        written = replace(config_from(tomllib.loads(text), path.parent), path=path)
    _conclude(path, written, draft.write(path, text, replace=force))


def _conclude(path: Path, written: Config, backup: Path | None) -> None:
    print(f"\nWrote {path}" + (f", and kept the old one as {backup}." if backup else "."))
    for trouble, fix in unreadable_for_service(written):
        print(f"But {trouble}; {fix}")
    print(f"Next: {_next_step(path)}")


def _table(**options: object) -> dict[str, Any]:
    """The options that were given. A path in a config would start at the config's folder, not at ours."""
    return {key: str(value.absolute()) if isinstance(value, Path) else value for key, value in options.items() if value}


def _named_ports(options: list[str]) -> dict[str, str]:
    ports: dict[str, str] = {}
    for option in options:
        name, _, port = option.partition("=")
        if not port:
            raise UserError("--link takes NAME=PORT, such as wall=/dev/ttyUSB0 or rack=tcp://192.0.2.20")
        if mistake := name_mistake(name) or ("it is given twice" if name in ports else None):
            raise UserError(f"--link {quote(name)}: {mistake}")
        ports[name] = spell_port(port)
    return ports


def _probe(name: str, port: str, prober: Prober, login: dict[str, str], *, number: bool) -> DraftLink:
    """The login goes into the config only for a monitor that asks for one."""
    print(f"Probing {port}", flush=True)
    try:
        found, login = prober.probe(port), {}
    except LoginNeeded as error:
        flags = "--link-username and " * error.needs_username + "--link-password-file"
        if not login:
            raise UserError(f"{error}; give {flags}") from None
        read = draft.site_of([DraftLink(name, port, str(error.profile), login=login)]).links[name]
        try:
            found = prober.probe(port, read.username, read.password)
        except LoginNeeded as refusal:
            raise UserError(f"{refusal}; check {flags}") from None
    if found.needs_ids and number:
        found = assign_ids(found)
        print(f"Numbered them 1 to {len(found.answer.ids)}.")
    elif found.needs_ids:
        how = "--assign-ids numbers them" if found.can_be_numbered else "set that in its menu"
        print(f"To be controlled one by one, each monitor needs an ID of its own; {how}.")
    return DraftLink(name, port, prober.profile or found.answer.profile, found, login)


def _next_step(path: Path) -> str:
    if path == SYSTEM_CONFIG and Path("/etc/systemd/system/monitor2mqtt.service").exists():
        return "sudo systemctl restart monitor2mqtt"
    try:
        usual = find_config().samefile(path)
    except (UserError, OSError):
        usual = False
    return "monitor2mqtt run" if usual else f"monitor2mqtt run --config {shlex.quote(str(path))}"
