"""The policy that decides whether a reply is believed, and the tables of it in docs/architecture.md."""

import re
from pathlib import Path

import pytest

from bridge.links.lifecycle import TRANSITIONS
from bridge.protocols.trust import RULES, Evidence, Question, Verdict, judge
from tests.support.virtual import VirtualLink, values

E, V = Evidence, Verdict
PAGE = (Path(__file__).parents[2] / "docs/architecture.md").read_text()


@pytest.mark.parametrize(
    ("question", "evidence", "verdict"),
    [
        (Question.REQUEST, E.REPLY_OUTSTANDING | E.PAST_FAULT, V.RESYNCHRONISE),
        (Question.REQUEST, E.PAST_FAULT, V.ACCEPT),
        (Question.READING, E.KNOWN | E.PAST_FAULT, V.ACCEPT),
        (Question.READING, E.KNOWN | E.CONTRADICTED, V.RESYNCHRONISE),
        (Question.READING, E.KNOWN | E.ASKED_FOR | E.NOISE, V.ASK_AGAIN),
        (Question.READING, E.FIRST | E.UNEXPECTED, V.ASK_AGAIN),
        (Question.READING, E.CHECKSUM | E.UNEXPECTED, V.ASK_AGAIN),
        (Question.READING, E.CHECKSUM | E.UNEXPECTED | E.REPEATED, V.ACCEPT),
        (Question.READING, E.NONE, V.ASK_AGAIN),
        (Question.READING, E.CHECKSUM | E.NOISE, V.ACCEPT),
        (Question.READING, E.EXPECTED | E.PAST_FAULT, V.ASK_AGAIN),
        (Question.WRITE, E.ACKNOWLEDGED, V.ACCEPT),
        (Question.WRITE, E.ACKNOWLEDGED | E.NOT_READY, V.ASK_AGAIN),
        (Question.WRITE, E.ACKNOWLEDGED | E.READ_FAILED | E.FALSE_ACKNOWLEDGEMENT, V.ASK_AGAIN),
        (Question.WRITE, E.READ_FAILED, V.ASK_AGAIN),
        (Question.REFUSAL, E.REPEATED | E.NOT_READY, V.ASK_AGAIN),
    ],
)
def test_verdict(question, evidence, verdict):
    assert judge(question, evidence) is verdict


@pytest.mark.parametrize("question", Question)
def test_every_rule_can_decide_and_the_last_fits_anything(question):
    needs = [needed for needed, _ in RULES[question]]
    assert [each for place, each in enumerate(needs) if any(earlier in each for earlier in needs[:place])] == []
    assert needs[-1] is E.NONE


@pytest.mark.parametrize("question", Question)
def test_the_manual_has_the_rules_in_their_order(question):
    table = PAGE.partition(f"**{question.value}**\n\n")[2].partition("\n\n")[0]
    rows = [row.split("|")[1:3] for row in table.splitlines()[2:]]
    printed = [(set(re.findall("`(.*?)`", evidence)), verdict.strip()) for evidence, verdict in rows]
    assert printed == [({each.name for each in needed}, verdict.value) for needed, verdict in RULES[question]]


def test_the_manual_explains_each_kind_of_evidence_and_draws_each_state():
    assert [each.name for each in E if f"\n| `{each.name}` | " not in PAGE] == []
    assert all(f"--> {row.target.name.lower()}" in PAGE for row in TRANSITIONS if row.target)


def test_a_key_after_a_set_is_not_held_against_its_acknowledgement(caplog):
    link = VirtualLink("sony-bravia")
    link.submit("tv", "set", {"volume": 7})
    link.set(volume_up="PRESS")
    link.run(10)
    assert (values(link.get("tv", "volume")), "read back" in caplog.text) == ([8], False)
