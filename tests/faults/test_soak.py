import pytest

from bridge.links.queue import TaskQueue
from bridge.links.retries import Retries
from bridge.protocols.sony.driver import SonyDriver
from tests.faults.families import SCENARIOS
from tests.faults.soak_link import SoakLink


@pytest.mark.parametrize("name", SCENARIOS)
def test_random_commands_and_faults_break_no_promise(name, tmp_path):
    link = SoakLink(SCENARIOS[name], 0, tmp_path)
    # A run of faults can leave a link little time to work, so it plays on until there is enough to judge.
    for stretch in range(10):
        link.play(100)
        if stretch and min(link.counts[kind] for kind in ("ok", "values", "faults")) > 30:
            break
    assert link.findings == []
    assert min(link.counts[kind] for kind in ("ok", "values", "faults")) > 30


@pytest.mark.parametrize(
    ("finding", "owner", "name", "broken"),
    [
        ("wrong values", SonyDriver, "checked_replies", True),
        (
            "keys pressed twice",
            Retries,
            "_may_retry",
            lambda _, __, ___, answer, writing: isinstance(answer, Exception),
        ),
        ("lost results", TaskQueue, "add", lambda *_: []),
    ],
)
def test_the_judge_notices_a_broken_bridge(finding, owner, name, broken, tmp_path, monkeypatch):
    monkeypatch.setattr(owner, name, broken)
    link = SoakLink(SCENARIOS["sony-pfm"], 0, tmp_path)
    assert any(link.play(100) or finding in dict(link.findings) for _ in range(30))
