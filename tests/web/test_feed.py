import asyncio
import json

import pytest
from websockets.exceptions import ConnectionClosed

from bridge.model.commands import Command
from bridge.web import wire
from bridge.web.backend import Bridge
from bridge.web.feed import Browser, Feed
from bridge.web.sockets import MAX_MESSAGE_BYTES
from tests.support.brokers import PATIENCE_S, wait_for
from tests.support.console import PASSWORD


def test_a_result_never_overtakes_its_state(site):
    site.add("wall", count=3)
    with site.start().socket() as opened:
        opened.send(type="set", id=7, targets=["wall_1", "wall_3", "nowhere"], values={"volume": 21})
        (result,) = opened.until("results")
    tiles = {name: tile for message in opened.messages for name, tile in message.get("tiles", {}).items()}
    assert [tile["volume"] == 21 for tile in tiles.values()] == [True, False, True]
    assert (result["id"], result["status"]) == (7, "partial")
    assert [each.get("error") for each in result["outcomes"]] == [None, None, "invalid"]


def test_a_selection_of_a_whole_chain_is_set_in_one_exchange(site):
    site.add("wall", count=3)
    client = site.start()
    wait_for(lambda: "volume" in client.values("wall_3"))
    with client.socket() as opened:
        opened.send(type="set", targets=["wall_3", "wall_1", "wall_2"], values={"volume": 21})
        assert opened.until("results")[0]["status"] == "ok"
    assert [each[:8] for each in site.ports["wall"].simulator.requests if each.startswith(b"VOLM0")] == [b"VOLM021+"]


def test_a_group_shows_where_its_members_differ(site):
    site.add("wall", count=3)
    client = site.start(groups={"ends": ["wall_1", "wall_3"]})
    client.post("/api/set/wall", {"volume": 5})
    with client.socket() as opened:
        opened.send(type="watch", target="ends")
        assert opened.until("detail")["readings"]["volume"] == {"value": 5}
        client.post("/api/set/wall_3", {"volume": 6})
        detail = opened.until("detail", lambda detail: "differs" in detail["readings"].get("volume", {}))
    differs = [(each["value"], each["displays"]) for each in detail["readings"]["volume"]["differs"]]
    assert differs == [(5, ["wall_1"]), (6, ["wall_3"])]


@pytest.mark.parametrize("allowed", [False, True])
def test_dangerous_parameters_follow_allow_dangerous(site, allowed):
    site.add("wall", allow_dangerous=allowed)
    with site.start().socket() as opened:
        opened.send(type="watch", target="wall")
        detail = opened.until("detail")
    assert any(each["dangerous"] for each in detail["parameters"]) == allowed
    assert bool(detail["withheld"]) != allowed


def test_the_trace_gives_each_frame_s_meaning_and_ends_with_the_watching(site):
    site.add("wall")
    client = site.start()
    observers = site.service.hub.workers["wall"].scheduler.line.trace.observers
    with client.socket() as opened:
        opened.send(type="watch", link="wall")
        assert opened.until("health")["link"] == "wall"
        client.post("/api/set/wall", {"volume": 21})
        frames = opened.until("wire", lambda part: "VOLM0021" in json.dumps(part))["frames"]
        (frame,) = (each for each in frames if each["data"].startswith("VOLM0021"))
        assert (frame["direction"], "volume" in frame["meaning"]) == (">", True)
        assert observers
    wait_for(lambda: not observers)


def test_the_trace_says_what_a_reply_meant_or_why_an_exchange_failed(site):
    first, second = site.add("wall", "sharp-pn-100", count=2)
    first.values["VOLM"] = 17
    second.refuses.add("VOLM")
    with site.start().socket() as opened:
        opened.send(type="watch", link="wall")
        opened.until("health")
        opened.send(type="get", targets=["wall"], values={"volume": ""})
        (result,) = opened.until("results")
    frames = [frame for message in opened.messages for frame in message.get("wire", {}).get("frames", [])]
    meanings = {frame["meaning"] for frame in frames if frame["direction"] == "="}
    assert {"wall_1: volume is 17", f"wall_2: {result['outcomes'][1]['message']}"} <= meanings


def test_no_secret_reaches_the_browser(site):
    site.add("wall", simulator={"login": ("admin", "sharp-secret")}, username="admin", password="sharp-secret")
    site.add("sony", "sony-fwd", simulator={"id_talk": True, "community": "Zq7x"}, dialect={"community": "Zq7x"})
    site.web["password"] = PASSWORD
    client = site.start(mqtt={"username": "bridge", "password": "broker-secret"})
    client = client.using(Authorization=f"Bearer {PASSWORD}")
    seen = []
    for link in site.links:
        with client.socket() as opened:
            opened.send(type="watch", link=link, target=link)
            opened.until("health")
            site.ports[link].drop()
            seen.append(client.task("/api/jobs/report", {"link": link})["data"]["report"])
            opened.until("wire", lambda part: "***" in json.dumps(part))
        seen.append(json.dumps(opened.messages))
    seen += [client.get(path).text for path in ("/api/state", "/metrics")]
    for secret in ("sharp-secret", "Zq7x", "broker-secret", PASSWORD):
        assert secret not in "".join(seen)
        assert secret.encode().hex(" ").upper() not in "".join(seen)


def test_a_stalled_browser_holds_up_nothing_and_then_gets_the_latest_state(site):
    site.add("wall")
    site.start()
    hub = site.service.hub

    async def stall():
        feed, written, unblock = Feed(asyncio.get_running_loop()), asyncio.Queue(), asyncio.Event()

        async def write(message):
            written.put_nowait(message)
            await unblock.wait()

        feed.show(Bridge(site.service.config, hub, bool, list, str))
        feed.join(browser := Browser(write))
        feed.watch(browser, None, "wall")
        await written.get()
        for turn in range(12):
            result = await asyncio.to_thread(hub.run, Command("wall", "set", {"volume": turn}))
            assert result.status == "ok"
            feed.flush()
        assert written.empty()
        unblock.set()
        return await asyncio.wait_for(written.get(), PATIENCE_S)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(wire, "MAX_WAITING", 5)
        message = asyncio.run(stall())
    assert message["tiles"]["wall"]["volume"] == 11
    assert len(message["wire"]["frames"]) == 5
    assert message["wire"]["dropped"] >= 19


def test_a_message_that_is_malformed_or_too_large_closes_only_its_socket(site):
    site.add("wall")
    client = site.start()
    for message in ("{", "[]", '{"type": "set", "targets": "wall"}', b"\xff", " " * (MAX_MESSAGE_BYTES + 1)):
        with client.socket() as opened, pytest.raises(ConnectionClosed):
            opened.connection.send(message)
            opened.until("nothing")
    assert client.post("/api/set/wall", {"volume": 4}).json["status"] == "ok"
