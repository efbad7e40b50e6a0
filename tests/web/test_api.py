import json

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.brokers import wait_for


@pytest.fixture
def wall(site):
    return site.add("wall", count=2)


def samples(client):
    families = text_string_to_metric_families(client.get("/metrics").text)
    found = (sample for family in families for sample in family.samples)
    return {(each.name.removeprefix("monitor2mqtt_"), *sorted(each.labels.values())): each.value for each in found}


def test_a_set_is_confirmed_and_shows_in_the_state_while_the_broker_is_away(site, wall):
    client = site.start()
    reply = client.post("/api/set/wall_2", {"volume": 30, "transaction": "a"})
    outcomes = [{"display": "wall_2", "parameter": "volume", "value": 30}]
    assert (reply.status, reply.json) == (200, {"status": "ok", "transaction": "a", "outcomes": outcomes})
    assert [monitor.values["VOLM"] == 30 for monitor in wall] == [False, True]
    wait_for(lambda: client.values("wall_2").get("power") == "ON")
    displays = client.get("/api/state").json["displays"]
    assert list(displays) == ["wall_1", "wall_2"]
    assert (displays["wall_2"]["availability"], displays["wall_2"]["values"]["volume"]) == ("online", 30)


def test_the_result_is_the_one_that_mqtt_gives(site, wall, broker, observer):
    wall[0].refuses.add("VOLM")
    client = site.start(broker=broker, observer=observer, groups={"all": ["wall"]})
    observer.wait("bridge/state", "online")
    for payload, status in [
        ('{"mute": "ON"}', "ok"),
        ('{"volume": 7}', "partial"),
        ('{"volume": 99}', "error"),
        ('{"colume": 1}', "error"),
        ('{"factory_reset": "PRESS"}', "error"),
        ("[1]", "error"),
        ("{", "error"),
        ("{}", "error"),
    ]:
        result = client.post("/api/set/all", payload).json
        assert result["status"] == status
        assert result == observer.ask("all/set", payload)
    assert client.post("/api/set/wall_2", {"volume": 9}).status == 200
    observer.wait("wall_2/volume", "9")


def test_a_request_that_is_not_understood_reaches_no_monitor(site, wall):
    client, body = site.start(), json.dumps({"volume": 3})
    for kind in ("text/plain", "application/x-www-form-urlencoded", "multipart/form-data; boundary=x", ""):
        assert client.using(Content_Type=kind).post("/api/set/wall", body).status == 415
    assert client.get("/api/set/wall?volume=3").status == 405
    assert client.using(Content_Length=str(10**9)).post("/api/set/wall", body).status == 413
    assert client.post("/api/set/wall", body + " " * 65536).status == 413
    assert client.post("/api/set/wall", iter([body.encode(), b" " * 65536])).status == 413
    assert {client.post("/api/set/wall", each).status for each in ("", "3", b"\xff", "[" * 60000)} == {400}
    unknown = client.post("/api/set/wal", body)
    assert (unknown.status, "did you mean 'wall'" in unknown.json["message"]) == (404, True)
    assert not any(request.startswith(b"VOLM0") for request in site.ports["wall"].simulator.requests)
    assert client.using(Content_Type="application/json; charset=utf-8").post("/api/set/wall", body).status == 200


def test_health_depends_on_the_threads_and_not_on_monitors_or_broker(site, wall):
    site.ports["wall"].unplug()
    client = site.start()
    assert client.post("/api/set/wall_1", {"volume": 3}).json["outcomes"][0]["error"] == "unreachable"
    assert client.get("/api/state").json["displays"]["wall_1"]["availability"] == "offline"
    assert client.get("/healthz").status == 200
    site.service.hub.stop()
    wait_for(lambda: client.get("/healthz").status == 503)


def test_metrics(site, broker, observer):
    site.add("wall", count=2, simulator={"sensors": [41, 52]}, slow_poll_s=300)[1].values["DSTA"] = 1
    site.add("gone")
    site.ports["gone"].unplug()
    client = site.start(broker=broker, observer=observer)
    observer.wait("wall_2/overheated", "ON")
    observer.wait("wall_1/temperature_2", "52")
    observer.ask("wall/set/volume", "5")
    client.post("/api/set/wall", {"volume": 6})
    client.post("/api/set/gone", {"volume": 6})
    found = samples(client)
    expected = {
        ("display_available", "wall", "wall_1"): 1,
        ("display_available", "gone", "gone"): 0,
        ("commands_total", "ok"): 2,
        ("commands_total", "error"): 1,
        ("command_errors_total", "unreachable"): 1,
        ("link_retries_total", "wall"): 0,
        ("link_queue_depth", "gone"): 0,
        ("broker_connected",): 1,
        ("sensor", "temperature_2", "wall_1", "°C"): 52,
        ("alarm", "overheated", "wall_1"): 0,
        ("alarm", "overheated", "wall_2"): 1,
    }
    assert {key: found.get(key) for key in expected} == expected
    assert found["link_exchange_seconds_count", "wall"] == found["link_exchange_seconds_bucket", "+Inf", "wall"] > 2
    assert found["link_exchange_seconds_sum", "wall"] > 0


def test_metrics_show_that_the_broker_is_away(site, wall):
    assert samples(site.start())["broker_connected",] == 0
