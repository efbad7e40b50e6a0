"""The questions of `init`."""

import time
from pathlib import Path
from typing import Any

import typer

from bridge.diagnosis import choices
from bridge.diagnosis.broker import LoginRefused
from bridge.diagnosis.choices import Table, broker_table
from bridge.diagnosis.detect import Detected, PortUnusable, assign_ids
from bridge.diagnosis.draft import DraftLink
from bridge.diagnosis.survey import (
    NothingAnswers,
    Prober,
    broker_settings,
    nearby_brokers,
    search_for_monitors,
    spell_port,
    try_broker,
)
from bridge.diagnosis.wording import minutes
from bridge.model.errors import FileMistakes, UserError, quote, suggest
from bridge.model.loader import shipped_profiles
from bridge.mqtt.brokers import Broker
from bridge.protocols.probing import LoginNeeded
from bridge.protocols.search import Found, longest_search_s


def interview(mqtt: Table, folder: Path, prober: Prober) -> tuple[Table, list[DraftLink]]:
    """The [mqtt] table and the links. What `mqtt` already holds is not asked."""
    print("Looking for brokers and monitors on the network...", flush=True)
    monitors, search_ends_at = search_for_monitors(), time.monotonic() + longest_search_s()
    try:
        mqtt = _ask_broker(mqtt, nearby_brokers(), folder)
        if not monitors.done():
            left = minutes(max(search_ends_at - time.monotonic(), 0))
            print(f"\nStill listening for monitors on the network ({left} left)...", flush=True)
        return mqtt, _ask_links(monitors.result(), prober)
    except typer.Abort as abort:
        if not isinstance(abort.__context__, EOFError):
            raise
        print()
        raise UserError(
            "the input ended before the questions did, so nothing was written; "
            "to run without questions, give --host HOST and --link NAME=PORT"
        ) from None


def _ask_broker(given: Table, brokers: list[Broker], folder: Path) -> Table:
    print("\nThe MQTT broker")
    mqtt = given if "host" in given else _pick_broker(brokers) | given
    while True:
        try:
            try_broker(broker_settings(mqtt, folder))
            return mqtt
        except LoginRefused:
            if "username" in mqtt:
                print("The broker refused that login.")
                if not typer.confirm("Try another?", default=True):
                    return mqtt
            else:
                print("The broker wants a login.")
            mqtt = {key: value for key, value in mqtt.items() if not key.startswith("password")} | _ask_login()
            continue
        except FileMistakes as error:
            _complain("; ".join(error.mistakes))
        except UserError as error:
            _complain(choices.without_keys(str(error)))
            if "mqtt.ca_file" in str(error) and (ca_file := _ask("CA file (Enter to skip)", "")):
                mqtt = mqtt | {"ca_file": str(Path(ca_file).absolute())}
                continue
            if typer.confirm("Use this broker anyway?", default=False):
                return mqtt
        # Begun afresh, so that a login typed for one broker is not sent to another.
        mqtt = _pick_broker(brokers) | {key: given[key] for key in given.keys() & {"base_topic"}}


def _pick_broker(brokers: list[Broker]) -> Table:
    _list(brokers, "No broker was found. With Home Assistant's Mosquitto add-on, give Home Assistant's address.")
    while True:
        answer = _ask("Number, or HOST[:PORT]", "1") if brokers else _ask("Broker's HOST[:PORT]", "localhost")
        if answer.isdecimal():
            if broker := dict(enumerate(brokers, 1)).get(int(answer[:9])):
                return choices.table_of(broker)
            print(f"There is no number {answer}.")
            continue
        return broker_table(answer)


def _ask_links(monitors: list[Found], prober: Prober) -> list[DraftLink]:
    offered = choices.offered_ports(monitors)
    links: list[DraftLink] = []
    while True:
        print("\nMore monitors" if links else "\nThe monitors (switch them on first)")
        marked = [
            text + (f": added as {name}" if (name := choices.owner_of(port, links)) else "")
            for port, text in offered.items()
        ]
        _list(
            marked,
            "" if links else "There is no serial port here, and no monitor has answered a search of the network.",
        )
        what = f"{'Number, device' if offered else 'Device'} or network address"
        answer = _ask(f"{what} (Enter to finish)", "") if links else _ask(what, "1" if offered else None)
        if not answer:
            return links
        try:
            if answer.isdecimal() and not 1 <= int(answer[:9]) <= len(offered):
                raise UserError(f"there is no number {answer}")
            port = list(offered)[int(answer) - 1] if answer.isdecimal() else spell_port(answer)
            choices.check_port_is_free(port, links)
            if link := _ask_link(port, prober, links):
                links.append(link)
        except UserError as error:
            _complain(error)


def _ask_link(port: str, prober: Prober, others: list[DraftLink]) -> DraftLink | None:
    login: dict[str, str] = {}
    found: Detected | None = None
    while found is None:
        try:
            found = prober.probe(port, **login)
        except LoginNeeded as error:
            print("The monitor refused that login." if login else "The monitor wants a login.")
            if login and not typer.confirm("Try another?", default=True):
                return None
            login = _ask_login(with_username=error.needs_username)
        except (NothingAnswers, PortUnusable) as error:
            _complain(error)
            if not typer.confirm("Add this port anyway?", default=False):
                return None
            break
    if found and found.needs_ids:
        print("To be controlled one by one, each monitor needs an ID of its own.")
        if not found.can_be_numbered:
            print("Set that in each monitor's menu.")
        elif typer.confirm(f"Number them 1 to {len(found.answer.ids)} in cable order?", default=False):
            try:
                found = assign_ids(found)
                print("Numbered.")
            except UserError as error:
                _complain(error)
    profile = prober.profile or (found.answer.profile if found else _ask_profile())
    default = choices.free_name(found, others)
    while True:
        link = DraftLink(_ask("Name, for topics and Home Assistant", default), port, profile, found, login)
        if not (mistake := choices.name_mistake_of(link, others)):
            return link
        _complain(mistake)


def _ask_profile() -> str:
    while (name := _ask(f"Profile ({', '.join(shipped_profiles())})", None)) not in shipped_profiles():
        _complain(f"there is no profile {quote(name)}; {suggest(name, shipped_profiles())}")
    return name


def _ask_login(*, with_username: bool = True) -> dict[str, str]:
    login = {"username": _ask("User name", "")} if with_username else {}
    password = typer.prompt("Password (not shown)", default="", hide_input=True, show_default=False)
    return login | ({"password": password} if password else {})


def _ask(question: str, default: str | None) -> str:
    return str(typer.prompt(question, default=default, show_default=bool(default))).strip()


def _list(items: list[Any], if_none: str) -> None:
    for number, item in enumerate(items, 1):
        print(f"  {number}  {item}")
    if if_none and not items:
        print(f"  {if_none}")


def _complain(error: object) -> None:
    text = str(error)
    print(text[:1].upper() + text[1:] if not text.startswith(("mqtt.", "links.")) else text)
