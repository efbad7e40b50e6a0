"""Every .txt or .json file in this folder is a report of `doctor --report`, and is played to its driver."""

from pathlib import Path

import pytest

from bridge.diagnosis.report.reader import read_report
from bridge.model.loader import load_profile
from tests.reports.playback import problems, replay, written

REPORTS = sorted(path for path in Path(__file__).parent.rglob("*") if path.suffix.lower() in (".txt", ".json"))

each_report = pytest.mark.parametrize("path", REPORTS, ids=lambda path: path.name)


@each_report
def test_every_recorded_reply_decodes(path):
    for recording in read_report(path):
        assert any(event.mark == "reply" for event in recording.events), f"{recording.name} has no reply"
        assert problems(recording, replay(recording)) == []


@each_report
def test_the_refused_parameters_make_a_profile(path, tmp_path):
    """`pytest -rP` prints it."""
    for recording in read_report(path):
        swept = replay(recording)
        if not (text := written(swept).profile):
            continue
        print(text)
        profile = swept.link.profile
        (tmp_path / "fitted.toml").write_text(text.replace(f'"{Path(profile.origin).name}"', f'"{profile.origin}"'))
        kept = load_profile("fitted.toml", tmp_path).parameters
        outcomes = [pair for each in recording.outcomes.values() for pair in each.items()]
        answered = {name for name, outcome in outcomes if outcome.startswith(("raw ", "masked"))}
        assert answered & profile.parameters.keys() <= kept.keys()


@each_report
def test_the_name_says_whether_it_is_from_a_simulator(path):
    assert {each.is_simulated for each in read_report(path)} == {path.name.startswith("simulator-")}
