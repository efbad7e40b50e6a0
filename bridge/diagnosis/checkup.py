"""Trying the broker and each link of a config, with what to try for each failure."""

import json
import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

from bridge.diagnosis.advice import silence_advice
from bridge.diagnosis.attempts import has_port_number
from bridge.diagnosis.broker import visit_broker
from bridge.diagnosis.detect import Detected, detect, identify
from bridge.diagnosis.lines import failure_of, impatient, line_to
from bridge.diagnosis.permissions import service_advice
from bridge.diagnosis.ports import holder_advice, opening_failure, stable_name
from bridge.diagnosis.report import ask_running_bridge
from bridge.diagnosis.report.privacy import TextMask
from bridge.diagnosis.servers import raw_server, telnet_server
from bridge.model.commands import Command
from bridge.model.errors import UserError
from bridge.model.site import Link
from bridge.mqtt.client import BrokerError
from bridge.protocols import FAMILIES, driver_for
from bridge.protocols.errors import Garbled, LinkError, Refused, Unaddressable, Unreachable
from bridge.protocols.probing import LoginNeeded
from bridge.settings import Config
from bridge.transports import endpoint_of

Status = Literal["ok", "warning", "failed"]
OnTry = Callable[[str], None]
"""Told of each probe as it begins, with the time left."""

_AT_ONCE = 16
_GIVE_UP_AFTER = 3


@dataclass(frozen=True)
class Finding:
    subject: str
    status: Status
    text: str
    advice: tuple[str, ...] = ()

    def __str__(self) -> str:
        lines = [f"{self.status:8}{self.subject}: {self.text}", *(f"{'':8}- {each}" for each in self.advice)]
        return "\n".join(lines)

    def masked(self, mask: TextMask) -> "Finding":
        """As it stands in a bug report."""
        return replace(self, text=mask(self.text), advice=tuple(map(mask.addresses, self.advice)))


def check_broker(config: Config) -> tuple[list[Finding], bool]:
    """Also gives whether a bridge is running on this base topic."""
    settings, prefix = config.mqtt, config.homeassistant.discovery_prefix
    try:
        visit = visit_broker(settings, prefix if config.homeassistant.enabled else None)
    except BrokerError as error:
        cause, _, advice = str(error).partition("; ")
        return [Finding("broker", "failed", cause, (advice,) if advice else ())], False
    if not visit.carries_messages:
        text = f"{visit.address} takes the login, but passes on no message under {settings.base_topic}/"
        advice = f"give this user `topic readwrite {settings.base_topic}/#` in the broker's ACL"
        return [Finding("broker", "failed", text, (advice,))], False
    bridge = "running, so the monitors are asked through it" if visit.bridge_online else "not running"
    findings = [Finding("broker", "ok", f"{visit.address} answers; the bridge is {bridge}")]
    if visit.warning:
        text, _, advice = visit.warning.partition("; ")
        findings.append(Finding("broker", "warning", text, (advice,)))
    if not visit.carries_discovery:
        # Only a warning: an ACL may let the bridge write there, and not read.
        text = f"a message under {prefix}/ does not come back, so Home Assistant may never hear of the monitors"
        advice = f"give this user `topic readwrite {prefix}/device/#` in the broker's ACL"
        findings.append(Finding("broker", "warning", text, (advice,)))
    return findings, visit.bridge_online


def check_links(
    config: Config, links: list[Link], *, through_bridge: bool, patience_s: float, on_try: OnTry = lambda what: None
) -> Iterator[Finding]:
    def check(link: Link) -> list[Finding]:
        findings = ask_bridge(link, partial(ask_running_bridge, config.mqtt)) if through_bridge else []
        return [*(findings or check_link(link, patience_s, on_try)), *check_port_name(link)]

    with ThreadPoolExecutor(_AT_ONCE) as pool:
        for findings in pool.map(check, links):
            yield from findings


def check_link(link: Link, patience_s: float, on_try: OnTry = lambda what: None) -> list[Finding]:
    """Opens the port. The finding that explains the others comes first."""
    probe_port = partial(_probe_port, link, patience_s, on_try)
    heard = bytearray()
    answered, failures = _ask_displays(link, heard)
    first = next(iter(failures.values()), None)
    if mismatch := telnet_server(link, bytes(heard)):
        # Text gets through telnet nearly unchanged, so some monitors answer all the same.
        finding = Finding(link.name, "failed" if failures else "warning", mismatch[0], tuple(mismatch[1]))
        return [finding, *([_answering(link, answered)] if answered else [])]
    if broken := next((error for error in failures.values() if isinstance(error, Unreachable)), None):
        return [_unreachable(link, broken, patience_s, probe_port)]
    if first and not answered and all(map(_unheard, failures.values())):
        return [probe_port() or _silent(link, first)]
    found = identify(link, patience_s)
    if not (found or answered) and (other := probe_port()):
        return [other]
    if found and found.needs_ids and len(link.displays) > 1:
        text = f"the monitors cannot be told apart: found {found}"
        advice = "give each its own ID in its menu" + ", or let `monitor2mqtt init` number them" * found.can_be_numbered
        return [Finding(link.name, "warning", text, (advice,))]
    findings = [_answering(link, answered)] if answered else []
    if found and not found.fits(link.profile):
        advice = f'set profile = "{found.answer.profile}" in [links.{link.name}]'
        findings.append(Finding(link.name, "warning", f"probing finds {found}", (advice,)))
    elif found and not failures and len(found.answer.ids) > len(link.displays):
        text = f"the config has {len(link.displays)}, but probing finds {found}"
        findings.append(
            Finding(
                link.name, "warning", text, (f"to control the others too, add them to displays in [links.{link.name}]",)
            )
        )
    return findings + [_failed_display(name, error, found) for name, error in failures.items()]


def _ask_displays(link: Link, heard: bytearray) -> tuple[int, dict[str, LinkError]]:
    """How many answer, and the failures by display."""
    answered, failures = 0, {}
    with line_to(impatient(link), heard) as line:
        driver = driver_for(impatient(link), line)
        for display in link.displays:
            if (error := failure_of(driver, display)) is None:
                answered += 1
                continue
            failures[display.name] = error
            hopeless = not answered and sum(map(_unheard, failures.values())) >= _GIVE_UP_AFTER
            if hopeless or isinstance(error, Unreachable):
                break
    return answered, failures


def ask_bridge(link: Link, command: Callable[[Command], dict[str, Any]]) -> list[Finding]:
    """Empty if the running bridge does not have this link. `command` gives a command's result as JSON."""
    with line_to(link) as unopened:
        probe = driver_for(link, unopened).probe
    try:
        result = command(Command(link.name, "get", {probe.name: None}))
    except UserError as error:
        return [Finding(link.name, "failed", str(error))]
    outcomes = result.get("outcomes", [])
    answered = sum("value" in outcome for outcome in outcomes)
    findings = [_answering(link, answered)] if answered else []
    failures: dict[tuple[str, str], list[str]] = {}
    for outcome in outcomes:
        if "error" in outcome:
            failures.setdefault((outcome["error"], outcome["message"]), []).append(outcome["display"])
    for (code, message), displays in failures.items():
        advice = _advice_through_bridge(link, code, message, some_answer=bool(answered))
        findings.append(Finding(", ".join(displays) if answered else link.name, "failed", message, tuple(advice)))
    return findings


def _advice_through_bridge(link: Link, code: str, message: str, *, some_answer: bool) -> list[str]:
    if "permission denied" in message.lower():
        restart = "restart the bridge, if its user has joined the port's group since it started"
        return [service_advice(link.port) or f"{restart}; `ls -lL {link.port}` shows the group"]
    if _is_about_login(message):
        # Without the bridge, doctor would try the password once more, and some displays lock after a few tries.
        return [FAMILIES[link.profile.protocol].login_advice]
    stop = "stop the bridge (sudo systemctl stop monitor2mqtt) and run doctor again"
    if some_answer:
        return [f"{stop}, to see which IDs answer"]
    probe = f"{stop}: it then finds out whether the profile, the baud rate or a serial server's mode is wrong"
    return [probe, *(silence_advice(link.profile, endpoint_of(link)) if code == "timeout" else [])]


def _is_about_login(message: str) -> bool:
    return bool(re.search("login|password", message))


def _unheard(error: LinkError) -> bool:
    return not isinstance(error, Refused | Unaddressable)


def _answering(link: Link, count: int) -> Finding:
    total = len(link.displays)
    who = "the monitor answers" if total == 1 else f"{count} of {total} monitors answer"
    return Finding(link.name, "ok", f"{who} on {endpoint_of(link)}")


def _unreachable(
    link: Link, error: Unreachable, patience_s: float, probe_port: Callable[[], Finding | None]
) -> Finding:
    endpoint = endpoint_of(link)
    if _is_about_login(str(error)):
        advice = FAMILIES[link.profile.protocol].login_advice
        return Finding(link.name, "failed", str(error).removesuffix(f"; {advice}"), (advice,))
    # Another make listens on another TCP port, or hangs up on a request that it does not know.
    other_make = endpoint.kind == "tcp" and (error.transient or not has_port_number(link.port))
    if other_make and (finding := probe_port()):
        return finding
    if error.transient:
        advice = "the connection opened and then broke: check that no other program or controller uses it"
        return Finding(link.name, "failed", str(error), (advice,))
    if mismatch := raw_server(link, patience_s):
        return Finding(link.name, "failed", mismatch[0], tuple(mismatch[1]))
    text, fixes = opening_failure(endpoint, error)
    return Finding(link.name, "failed", text, tuple(fixes))


def _probe_port(link: Link, patience_s: float, on_try: OnTry) -> Finding | None:
    """Try every family and speed. None if nothing answers."""
    try:
        found = detect(
            link.port,
            username=link.username,
            password=link.password,
            expected=link,
            patience_s=patience_s,
            on_try=lambda what: on_try(f"{link.name}: trying {what}"),
        )
    except LoginNeeded as error:
        text = f"no monitor answers as configured, but a {error.profile} monitor asks for its login"
        advice = f'set profile = "{error.profile}" in [links.{link.name}], with the monitor\'s login'
        return Finding(link.name, "failed", text, (advice,))
    except UserError:
        return None
    if found is None:
        return None
    text = f"no monitor answers as configured, but probing finds {found}"
    return Finding(link.name, "failed", text, (_correction(link, found),))


def _silent(link: Link, error: LinkError) -> Finding:
    endpoint = endpoint_of(link)
    text = f"no monitor answers on {endpoint} ({error}), and probing finds no other make either"
    advice = holder_advice(endpoint.address) if endpoint.kind == "serial" else []
    if isinstance(error, Garbled):
        advice.append("bytes arrive but make no sense: check the baud rate and parity, and look for a loose cable")
    return Finding(link.name, "failed", text, (*advice, *silence_advice(link.profile, endpoint)))


def _correction(link: Link, found: Detected) -> str:
    """What the config should change, to match what was found."""
    answer, same_family = found.answer, found.fits(link.profile)
    settings: dict[str, object] = {} if same_family else {"profile": answer.profile}
    if (port := found.port_for(answer.profile)) != link.port:
        settings["port"] = port
    # Settings that the config leaves to its profile will follow a new one.
    usual = (link if same_family else found.link).profile.tuning
    for key in ("baudrate", "parity") if found.baudrate else ():
        own, right = getattr(link.tuning, key), getattr(found.link.tuning, key)
        if right != (getattr(usual, key) if own == getattr(link.profile.tuning, key) else own):
            settings[key] = right
    settings |= {f"dialect.{key}": value for key, value in answer.dialect.items() if link.dialect.get(key) != value}
    if settings:
        changes = " and ".join(f"{key} = {json.dumps(value)}" for key, value in settings.items())
        return f"set {changes} in [links.{link.name}]"
    if not any(display.id in (None, *answer.ids) for display in link.displays):
        return f"give the displays of [links.{link.name}] the IDs that were found"
    return answer.remark or f"look for a loose cable, or raise timeout_s in [links.{link.name}]"


def _failed_display(name: str, error: LinkError, found: Detected | None) -> Finding:
    if not _unheard(error):
        advice = [
            "change that in the menu"
            if "menu" in str(error)
            else "switch it on with its button or remote control, and try again"
        ]
    else:
        advice = [f"check its ID: probing finds {found}"] if found else []
        advice.append("check that it has mains power, and check the cable that leads to it")
    return Finding(name, "failed", str(error), tuple(advice))


def check_port_name(link: Link) -> Iterator[Finding]:
    if (stable := stable_name(link.port)) != link.port:
        text = f"{link.port} may be another adapter after a reboot"
        yield Finding(link.name, "warning", text, (f'set port = "{stable}" in [links.{link.name}]',))
