"""Making a report from a simulator, and playing a report to the real driver. Both run in virtual time."""

from dataclasses import replace

from bridge.demo.replay import simulator_for
from bridge.diagnosis.lines import impatient
from bridge.diagnosis.report.answers import answers_by_display
from bridge.diagnosis.report.form import NO_MEANING
from bridge.diagnosis.report.privacy import TextMask
from bridge.diagnosis.report.sweep import Sweep, is_failure
from bridge.diagnosis.report.writer import Written
from bridge.protocols.errors import Garbled, LinkError, Silence
from bridge.protocols.line import Line
from bridge.protocols.trace import UNASKED, WireEvent
from bridge.settings import MqttSettings, config_from
from bridge.simulators import Wire
from tests.support.virtual import VirtualClock, VirtualTransport

SERIAL = "/dev/ttyS9"


def link_of(table, name="tv"):
    return config_from({"links": {name: table}}).site.links[name]


def sweep(link, wire, progress=lambda done, total: None):
    clock = VirtualClock()
    line = Line(impatient(link), VirtualTransport(wire, clock, over_tcp=link.port != SERIAL), clock)
    swept = Sweep(link, lambda step: step(line))
    swept.run(progress)
    return swept


def written(swept):
    return Written(swept, TextMask([swept.link], str, MqttSettings()))


def text_of(swept):
    return "\n".join(written(swept).lines()) + "\n"


def replayed_link(recording):
    """With only the parameters that the report has, since a profile may have gained others."""
    port = f"tcp://192.0.2.1:{recording.setup.tcp_port}" if recording.setup.tcp_port else SERIAL
    link = link_of(recording.link_settings() | {"port": port, "allow_dangerous": True}, recording.name)
    recorded = {name for outcomes in recording.outcomes.values() for name in outcomes}
    parameters = {name: each for name, each in link.profile.parameters.items() if name in recorded or not recorded}
    return replace(link, profile=replace(link.profile, parameters=parameters))


def replay(recording):
    return sweep(replayed_link(recording), Wire(simulator_for(recording)))


def problems(recording, swept):
    """Each recorded reply that does not decode, or gives another code than it gave when it was recorded."""
    link, found = swept.link, []
    ignored = {each.name for read in swept.reads if _was_ignored(read) for each in read.parameters}
    for display, answers in answers_by_display(link, swept.reads).items():
        for name, recorded in recording.outcomes.get(display.name, {}).items():
            if name not in link.profile.parameters or recorded.startswith("not read"):
                continue
            answer, problem = answers.values.get(name, swept.given_up.get(display)), None
            had_reply = not recorded.startswith(("timeout", "unreachable"))
            if isinstance(answer, Garbled) or (is_failure(answer) and had_reply):
                problem = str(answer)
            elif isinstance(answer, Silence) and name in ignored:
                problem = "the driver ignores the reply"
            elif recorded.startswith("raw ") and not recorded.startswith(f"raw {answer!r} ="):
                problem = f"recorded as {recorded}, but now {answer!r}"
            elif isinstance(answer, LinkError):
                problem = str(answer) if recorded == "masked" else None
            elif answers.meaning(link.profile.parameters[name], answer) == NO_MEANING:
                problem = f"the code {answer!r} is not in the profile"
            found += [f"{display.name}/{name}: {problem}"] if problem else []
    return found


def _was_ignored(read):
    """Whether something came in time for the last request to one monitor."""
    frames = [each for each in read.events if isinstance(each, WireEvent)]
    is_final = read.purpose == "value" and not read.repeated and len(read.answers) == 1
    return is_final and bool(frames) and frames[-1].direction == "<" and frames[-1].meaning != UNASKED
