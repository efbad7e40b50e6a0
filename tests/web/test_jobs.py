import base64
import json

import pytest

from bridge.jobs import JOBS
from bridge.jobs.progress import TimeLeft
from bridge.web.jobs import OFFERED
from bridge.web.tasks import Task
from tests.jobs.gamma_samples import icc, spi1d, vcgt_table


@pytest.fixture
def monitor(site):
    return site.add("lobby", allow_dangerous=True)[0]


def upload(client, kind, name, data, **more):
    return client.post(f"/api/files/{kind}", {"name": name, "content": base64.b64encode(data).decode(), **more})


def test_firmware_erase_and_raw_stay_on_the_command_line(site, monitor):
    client = site.start()
    others = set(JOBS) - set(OFFERED)
    assert {"mmib_firmware", "mmib_erase", "raw"} <= others
    assert {client.post(f"/api/jobs/{name}", {"display": "lobby"}).status for name in others} == {400}


def test_a_snapshot_is_saved_compared_and_restored_with_progress(site):
    (monitor,) = site.add("tv", "sharp-pn-100")
    client = site.start()
    with client.socket() as opened:
        snapshot = client.task("/api/jobs/snapshot_save", {"display": "tv"})["data"]["snapshot"]
        (task,) = opened.until("tasks", lambda tasks: tasks and tasks[0]["status"] == "ok")
    assert task["done"] == task["total"] > 0
    volume = monitor.values["VOLM"]
    monitor.values["VOLM"] += 1
    # As Windows PowerShell would have saved it.
    request = upload(client, "snapshot", "tv.json", json.dumps(snapshot).encode("utf-16")).json | {"display": "tv"}
    differences = client.task("/api/jobs/snapshot_diff", request)["data"]["differences"]
    assert differences == [{"parameter": "volume", "snapshot": volume, "monitor": volume + 1}]
    assert client.task("/api/jobs/snapshot_restore", request)["status"] == "ok"
    assert monitor.values["VOLM"] == volume


def test_a_gamma_file_is_read_for_the_plot_and_nothing_is_sent(site, monitor):
    client = site.start()
    rows = [[level * 2, level, 0] for level in range(512)]
    text = "red;green;blue\r\n" + "".join(f"{red};{green};{blue}\r\n" for red, green, blue in rows)
    assert upload(client, "gamma", "a.csv", text.encode("utf-8-sig")).json == {
        "table": rows,
        "top": 1023,
        "warnings": [],
    }
    assert client.post("/api/files/gamma", {"power": 2}).json["table"][256] == [257] * 3
    assert not any(request.startswith(b"UG") for request in site.ports["lobby"].simulator.requests)


def test_calibrations_and_other_bit_depths_are_read(site, monitor):
    client = site.start()
    eight_bits = "".join(f"{level},{level},{level}\n" for level in range(256)).encode()
    for data, options in (
        (icc(vcgt=vcgt_table([0, 65535])), {}),
        (spi1d("0.0", "1.0").encode(), {}),
        (eight_bits, {"bits": 8}),
    ):
        table = upload(client, "gamma", "file", data, **options).json["table"]
        assert (len(table), table[0], table[-1]) == (512, [0] * 3, [1023] * 3)


@pytest.mark.parametrize(
    ("text", "bits", "advice"),
    [
        ("".join(f"{n // 2},{n // 2},{n // 2}\n" for n in range(512)), None, "choose a bit depth of 8"),
        ("".join(f"{n},{n},{n}\n" for n in range(256)), None, "choose a bit depth of 8"),
        ("".join(f"{n * 8},{n * 8},{n * 8}\n" for n in range(512)), None, "choose that bit depth"),
        ("".join(f"{n},{n},{n}\n" for n in range(512, 0, -1)), None, "You can still upload it"),
        (spi1d("0.0", "1.0"), 8, "choose Automatic"),
    ],
    ids=["dark", "256 rows", "12 bits", "inverted", "calibration"],
)
def test_advice_on_a_gamma_file_names_the_page_s_fields(site, monitor, text, bits, advice):
    answer = upload(site.start(), "gamma", "file", text.encode(), bits=bits).text
    assert advice in answer
    assert "--" not in answer


def test_a_task_estimates_the_time_left():
    times = iter([10, 14])
    task = Task("wall", "wall", lambda: None, time_left=TimeLeft(lambda: next(times)))
    task.progress(1, 9)
    task.progress(3, 9)
    assert task.summary()["left_s"] == 12


def test_a_bad_file_or_request_is_explained(site, monitor):
    client = site.start()
    for kind in ("gamma", "snapshot"):
        assert upload(client, kind, "notes.txt", b"hello").json["message"].startswith("notes.txt: ")
        assert client.post(f"/api/files/{kind}", {"content": "\u20ac"}).status == 400
        assert client.using(Content_Length=str(10**7)).post(f"/api/files/{kind}", "{}").status == 413
    assert {client.post("/api/files/gamma", {"power": each}).status for each in (0, "2", True, float("nan"))} == {400}
    assert "did you mean 'lobby'" in client.task("/api/jobs/snapshot_save", {"display": "loby"})["message"]
    assert client.post("/api/jobs/doctor", {"link": ["lobby"]}).status == 400
    assert client.get("/api/tasks/none").status == 404


def test_doctor_and_the_report_work_while_the_broker_is_away(site):
    site.add("wall", "sharp-pn-100", count=2)
    client = site.start()
    findings = client.task("/api/jobs/doctor", {"link": "wall"})["data"]["findings"]
    assert [(each["subject"], each["status"]) for each in findings] == [("wall", "ok"), ("broker", "failed")]
    report = client.task("/api/jobs/report", {"link": "wall"})["data"]["report"]
    for expected in (
        "monitor2mqtt ",
        "2 of 2 monitors answer",
        "-- display wall_2, ID 2\npower [POWR]: raw 1 = ON",
        "> POWR",
    ):
        assert expected in report
    site.ports["wall"].unplug()
    assert client.task("/api/jobs/doctor", {"link": "wall"})["data"]["findings"][0]["status"] == "failed"
