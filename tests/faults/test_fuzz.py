import pytest

from bridge.protocols.sharp import codec
from tests.faults.families import FUZZING
from tests.faults.fuzz import fuzz


@pytest.mark.parametrize("name", FUZZING)
def test_mutated_replies_raise_no_bug(name, bugs):
    assert fuzz(name, 0, 150) > 30
    assert not bugs


def test_the_fuzzer_notices_a_trusting_parser(bugs, monkeypatch):
    monkeypatch.setattr(codec, "value_of", lambda _, reply: int(reply.content()))
    fuzz("sharp-pn", 0, 150)
    assert "ValueError" in bugs[0]
    bugs.clear()
