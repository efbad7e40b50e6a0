"""Trying the broker and each link of a config, with what to try for each failure."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from typing import Literal

from bridge.diagnosis.advice import silence_advice
from bridge.diagnosis.broker import visit_broker
from bridge.diagnosis.detect import Detected, detect, identify
from bridge.diagnosis.lines import failure_of, impatient, line_to
from bridge.diagnosis.ports import holder_advice, opening_advice, stable_name
from bridge.model.commands import Command
from bridge.model.errors import UserError
from bridge.model.loader import shipped_profiles
from bridge.model.site import Display, Link
from bridge.mqtt.client import BrokerError
from bridge.mqtt.remote import Remote
from bridge.protocols import driver_for
from bridge.protocols.errors import Garbled, LinkError, Refused, Unaddressable, Unreachable
from bridge.settings import Config, MqttSettings
from bridge.transports import endpoint_of

Status = Literal["ok", "warning", "failed"]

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
    if not visit.carries_discovery:
        # Only a warning: an ACL may let the bridge write there, and not read.
        text = f"a message under {prefix}/ does not come back, so Home Assistant may never hear of the monitors"
        advice = f"give this user `topic readwrite {prefix}/device/#` in the broker's ACL"
        findings.append(Finding("broker", "warning", text, (advice,)))
    return findings, visit.bridge_online


def check_links(config: Config, links: list[Link], *, through_bridge: bool, patience_s: float) -> Iterator[Finding]:
    def check(link: Link) -> list[Finding]:
        findings = _ask_bridge(config.mqtt, link) if through_bridge else None
        return [*(findings or check_link(link, patience_s)), *_check_port_name(link)]

    with ThreadPoolExecutor(_AT_ONCE) as pool:
        for findings in pool.map(check, links):
            yield from findings


def check_link(link: Link, patience_s: float) -> list[Finding]:
    """Opens the port."""
    failures: dict[str, LinkError] = {}
    answered: list[Display] = []
    with line_to(impatient(link)) as line:
        driver = driver_for(impatient(link), line)
        for display in link.displays:
            if (error := failure_of(driver, display)) is None:
                answered.append(display)
            elif isinstance(error, Unreachable):
                return [_unreachable(link, error)]
            else:
                failures[display.name] = error
            if not answered and sum(map(_unheard, failures.values())) >= _GIVE_UP_AFTER:
                break
    if not answered and all(map(_unheard, failures.values())):
        return [_silent(link, next(iter(failures.values())), _survey(link, patience_s))]
    found = identify(link, patience_s)
    if found and found.needs_ids and len(link.displays) > 1:
        text = f"the monitors cannot be told apart: found {found}"
        return [Finding(link.name, "warning", text, ("give each its own ID in its menu, or let `init` number them",))]
    findings = [_answering(link, len(answered))] if answered else []
    findings += [_failed_display(name, error, found) for name, error in failures.items()]
    if found and _is_other_family(link, found):
        advice = f'set profile = "{found.answer.profile}" in [links.{link.name}]'
        findings.append(Finding(link.name, "warning", f"probing finds {found}", (advice,)))
    elif found and not failures and len(found.answer.ids) > len(link.displays):
        text = f"the config has {len(link.displays)}, but probing finds {found}"
        findings.append(Finding(link.name, "warning", text, ("add the others to displays",)))
    return findings


def _is_other_family(link: Link, found: Detected) -> bool:
    """A Sharp whose model is unknown is found as sharp-pn, though its levels may run to 100."""
    family = link.profile.family
    if family not in shipped_profiles():
        return found.link.profile.protocol != link.profile.protocol
    return found.answer.profile not in (family, family.removesuffix("-100"))


def _ask_bridge(settings: MqttSettings, link: Link) -> list[Finding] | None:
    """None if the running bridge does not have this link."""
    with line_to(link) as unopened:
        probe = driver_for(link, unopened).probe
    try:
        with closing(Remote(settings)) as bridge:
            result = bridge.command(Command(link.name, "get", {probe.name: None}))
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
        advice = silence_advice(link.profile.family, endpoint_of(link)) if code == "timeout" and not answered else []
        advice.append("stop the bridge (sudo systemctl stop monitor2mqtt) and run doctor again, to probe the port")
        findings.append(Finding(", ".join(displays) if answered else link.name, "failed", message, tuple(advice)))
    return findings or None


def _unheard(error: LinkError) -> bool:
    return not isinstance(error, Refused | Unaddressable)


def _answering(link: Link, count: int) -> Finding:
    total = len(link.displays)
    who = "the monitor answers" if total == 1 else f"{count} of {total} monitors answer"
    return Finding(link.name, "ok", f"{who} on {endpoint_of(link)}")


def _unreachable(link: Link, error: Unreachable) -> Finding:
    if "login" in str(error):
        advice = ["use the login set in the monitor's LAN menu; from the factory it is empty, admin or ADMIN"]
    elif error.transient:
        advice = ["the connection opened and then broke: check that no other program or controller uses it"]
    else:
        advice = opening_advice(endpoint_of(link), error)
    return Finding(link.name, "failed", str(error), tuple(advice))


def _survey(link: Link, patience_s: float) -> Detected | None:
    try:
        return detect(link.port, username=link.username, password=link.password, expected=link, patience_s=patience_s)
    except UserError:
        return None


def _silent(link: Link, error: LinkError, found: Detected | None) -> Finding:
    endpoint = endpoint_of(link)
    if found:
        text = f"no monitor answers as configured, but probing finds {found}"
        return Finding(link.name, "failed", text, tuple(_corrections(link, found)))
    text = f"no monitor answers on {endpoint} ({error})"
    advice = holder_advice(endpoint.address) if endpoint.kind == "serial" else []
    if isinstance(error, Garbled):
        advice.append("bytes arrive but make no sense: check the baud rate and parity, and look for a loose cable")
    return Finding(link.name, "failed", text, (*advice, *silence_advice(link.profile.family, endpoint)))


def _corrections(link: Link, found: Detected) -> list[str]:
    """What the config has otherwise than what was found."""
    answer, settings = found.answer, []
    same_family = not _is_other_family(link, found)
    if not same_family:
        settings.append(f'profile = "{answer.profile}"')
    if found.baudrate not in (None, link.tuning.baudrate):
        settings.append(f"baudrate = {found.baudrate}")
    if same_family and found.baudrate and found.link.tuning.parity != link.tuning.parity:
        settings.append(f'parity = "{found.link.tuning.parity}"')
    if settings:
        return [f"set {' and '.join(settings)} in [links.{link.name}]"]
    if not any(display.id in (None, *answer.ids) for display in link.displays):
        return [f"give the displays of [links.{link.name}] the IDs that were found"]
    return [answer.remark or "the line may be unreliable, or timeout_s too short"]


def _failed_display(name: str, error: LinkError, found: Detected | None) -> Finding:
    if not _unheard(error):
        advice = ["change that in the menu" if "menu" in str(error) else "switch it on by hand, and try again"]
    else:
        advice = [f"check its ID: probing finds {found}"] if found else []
        advice.append("check its mains, and the cable that leads to it")
    return Finding(name, "failed", str(error), tuple(advice))


def _check_port_name(link: Link) -> Iterator[Finding]:
    if (stable := stable_name(link.port)) != link.port:
        text = f"{link.port} may be another adapter after a reboot"
        yield Finding(link.name, "warning", text, (f'set port = "{stable}"',))
