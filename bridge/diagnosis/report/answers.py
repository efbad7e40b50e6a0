"""What a sweep found on each display: the values in words, and a profile without the parameters that it refused."""

import json
from dataclasses import dataclass, field
from pathlib import Path

from bridge.diagnosis.report.form import NO_MEANING
from bridge.diagnosis.report.sweep import Answer, Read
from bridge.model.limits import Limits, narrowed
from bridge.model.loader import load_profile
from bridge.model.parameter import INPUT, ON, POWER, Parameter, Raw
from bridge.model.profile import Profile
from bridge.model.site import Display, Link
from bridge.model.values import UnknownCode, decode, part_of, payload
from bridge.protocols.driver import NOTHING
from bridge.protocols.errors import NotNow, Refused, Silence

_ADVICE = """\
# The parameters that {link} refused or did not answer, though switched on. A monitor may also refuse one
# because of its input or another setting: delete the line of any that you want to keep.
# Save this as {file} beside {beside}, and set profile = "{file}" in [links.{link}]."""


@dataclass
class Answers:
    """One display's, by parameter."""

    values: dict[str, Answer] = field(default_factory=dict)
    limits: dict[str, Limits] = field(default_factory=dict)

    def meaning(self, parameter: Parameter, raw: Raw) -> str:
        if raw == NOTHING and parameter.format != "text":
            return payload(None)
        if limits := self.limits.get(parameter.name):
            parameter = narrowed(parameter, limits)
        source = self.values.get(INPUT)
        input_code = source if isinstance(source, int) else None
        doubt = " (unless the input gives it another meaning)" * (parameter.codes_follow_input and input_code is None)
        try:
            return payload(decode(parameter, raw, input_code=input_code)) + doubt
        except UnknownCode:
            return NO_MEANING

    def is_on(self, profile: Profile) -> bool:
        power, raw = profile.parameters.get(POWER), self.values.get(POWER)
        if power is None or not power.readable:
            return any(isinstance(each, Raw) for each in self.values.values())
        if not isinstance(raw, Raw) or self.meaning(power, raw) != ON:
            return False
        return not any(part_of(power, raw) in codes for codes in power.states.values())

    def lacks(self, name: str) -> bool:
        answer = self.values.get(name)
        return isinstance(answer, Refused | Silence) and not isinstance(answer, NotNow)


def answers_by_display(link: Link, reads: list[Read]) -> dict[Display, Answers]:
    found = {display: Answers() for display in link.displays}
    for read in reads:
        for display, answer in read.answers.items():
            if read.purpose == "value":
                found[display].values |= {parameter.name: answer for parameter in read.parameters}
            elif isinstance(answer, Limits):
                found[display].limits[read.parameters[0].name] = answer
    return found


def own_file(profile: Profile) -> str:
    """The file name of a user's profile; empty for a shipped one."""
    is_shipped = profile.family and load_profile(profile.family).origin == profile.origin
    return "" if is_shipped else Path(profile.origin).name


def fitted_profile(link: Link, answers: list[Answers]) -> str | None:
    """A profile file that drops what all of these displays lack. None unless one of them was on."""
    profile = link.profile
    if not (on := [each for each in answers if each.is_on(profile)]):
        return None
    lacking = [name for name in profile.parameters if all(each.lacks(name) for each in on)]
    own = own_file(profile)
    file = f"{link.name}-fitted.toml" if own != f"{link.name}-fitted.toml" else f"{link.name}-fitted-2.toml"
    return "\n".join(
        [
            _ADVICE.format(link=link.name, file=file, beside=json.dumps(own) if own else "your config"),
            f"extends = {json.dumps(own or profile.name, ensure_ascii=False)}",
            *(["drop = [", *(f'    "{name}",' for name in lacking), "]"] if lacking else ["drop = []"]),
        ]
    )
