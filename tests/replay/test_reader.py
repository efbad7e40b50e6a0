import json
from pathlib import Path

import pytest

from bridge.diagnosis.report.form import frame_bytes, frame_text
from bridge.diagnosis.report.reader import MAX_REPORT_BYTES, read_report
from bridge.model.errors import FileMistakes

# As version 1 of the format has it. Later versions must go on reading this.
REPORT = r"""monitor2mqtt 0.1.0, Python 3.11.2
ok      tv: the monitor answers on ***:10008
== link tv: sharp-pn-100 on tcp://***:10008
baudrate=9600 parity=none
format: 1
source: monitor
setup: {"profile":"sharp-pn-100","tcp_port":10008,"displays":{"tv":null},"login":["password"]}
-- display tv, ID none
     0.000 * connected
     0.010 < \r\nLogin:
     0.010 > ********
     0.500 > VOLM????\r\n
     0.625 < 31 35 0D 0A
volume [VOLM]: raw 15 = 15
== end of link tv
"""


@pytest.fixture
def read(tmp_path):
    def run(content):
        path = tmp_path / "report.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_report(path)

    return run


def each_line(change):
    return "".join(f"{change(line)}\n" for line in REPORT.splitlines())


SAVED = {
    "as written": REPORT,
    "by PowerShell": REPORT.replace("\n", "\r\n").encode("utf-16"),
    "with a byte order mark": REPORT.encode("utf-8-sig"),
    "in an issue": f"My monitor:\n```text\n{REPORT}```\nThanks",
    "in a quoted mail": each_line(lambda line: f"> {line}"),
    "with spaces at the ends": each_line(lambda line: f"\t{line}  \n"),
    "by a word processor": REPORT.replace(" ", "\u00a0").replace('"', "\u201d"),
    "with --json": json.dumps({"status": "ok", "report": REPORT.splitlines()}),
    "with --json, in an issue": "```json\n" + json.dumps({"report": REPORT.splitlines()})[:-2] + ",\n]}\n```",
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_report_as_people_save_it(read, content):
    (recording,) = read(content)
    assert recording.events == [
        (0, "connected", b""),
        (0.01, "reply", b"\r\nLogin:"),
        (0.01, "secret", b""),
        (0.5, "request", b"VOLM????\r\n"),
        (0.625, "reply", b"15\r\n"),
    ]
    assert recording.outcomes == {"tv": {"volume": "raw 15 = 15"}}
    assert recording.link_settings() == {"profile": "sharp-pn-100", "password": "replay", "displays": {"tv": {}}}
    assert not recording.is_simulated


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "has no recording"),
        ("== link tv: qbtm on /dev/ttyS0\ntv/volume: 15\n", "while the bridge is stopped"),
        (REPORT.partition("== end")[0], "is cut off in link 'tv'"),
        (REPORT.partition("== end")[0] + REPORT, "is cut off in link 'tv'"),
        (REPORT + REPORT, "has link 'tv' twice"),
        (REPORT.replace("format: 1", "format: 2"), "has format '2', and this version reads 1; update"),
        (REPORT.replace("source: monitor\n", ""), "has no line source"),
        (REPORT.replace("source: monitor", "source: mine"), "should be monitor or simulator"),
        (REPORT.replace(":10008,", ":0,"), "setup: tcp_port"),
        (REPORT.replace('"displays"', '\n"displays"'), "setup: Invalid JSON"),
        (REPORT.replace("31 35 ", "31 35\n"), "line 14 is not part of a report: '0D 0A'"),
        ('{"report": ["a" "b"]}', "is not the JSON of"),
        (REPORT.replace('"sharp-pn-100"', '"/etc/x.toml"'), "which this version does not have"),
    ],
)
def test_a_mistake_is_named(read, content, message):
    with pytest.raises(FileMistakes, match=message):
        read(content)


def test_a_file_past_the_limit_is_refused(read):
    assert read(REPORT.ljust(MAX_REPORT_BYTES))
    with pytest.raises(FileMistakes, match="larger than the limit"):
        read(REPORT.ljust(MAX_REPORT_BYTES + 1))


def test_the_owners_profile_is_used_only_from_beside_the_report(read, tmp_path):
    (recording,) = read(REPORT.replace('"tcp_port"', '"own_profile":"../mine.toml","tcp_port"'))
    assert recording.link_settings()["profile"] == "sharp-pn-100"
    (tmp_path / "mine.toml").touch()
    assert Path(recording.link_settings()["profile"]) == tmp_path / "mine.toml"


@pytest.mark.parametrize(
    "data", [b"15", b"AB CD", b"***", b"*****", b"a\\r", b" 1\r", b"1 ", b"\r\n", b"\x02****\x00", "é".encode()]
)
def test_a_frame_is_read_back_as_the_same_bytes(data):
    assert frame_bytes(frame_text(data).strip()) == data
