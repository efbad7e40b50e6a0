"""lg-rs232-tv, an independent client, drives our simulator."""

import asyncio

import pytest

from bridge.model.loader import load_profile
from bridge.simulators import Fault, create

lg = pytest.importorskip("lg_rs232_tv", reason="run .ci/judges")


def drive(port, dialogue, set_id=1):
    async def run():
        tv = lg.LGTV(port.url.replace("tcp://", "socket://"), set_id=set_id)
        await tv.connect()
        try:
            await dialogue(tv)
        finally:
            await tv.disconnect()

    asyncio.run(run())


@pytest.mark.parametrize("transport", ["tcp", "pty"])
def test_the_everyday_controls_of_set_10_on_a_chain(transport, rig):
    simulator = create("lg", 2, ids=[1, 10])
    other, tenth = (monitor.values for monitor in simulator.monitors)
    untouched = dict(other)

    async def dialogue(tv):
        assert await tv.query_power() is lg.PowerState.ON
        assert await tv.query_input_source() is lg.InputSource.HDMI1
        assert await tv.query_backlight() == 75
        await tv.set_volume(26)
        await tv.mute_on()
        assert (await tv.query_volume(), await tv.query_mute()) == (26, True)
        await tv.power_off()
        assert await tv.query_power() is lg.PowerState.OFF

    drive(getattr(rig, transport)(simulator), dialogue, set_id=10)
    assert (tenth["kf"], tenth["ke"], tenth["ka"], other) == (26, 0, 0, untouched)


def test_each_level_lands_on_the_code_that_our_profile_names(rig):
    simulator, parameters = create("lg", model="tv"), load_profile("lg").parameters
    names = ["volume", "contrast", "brightness", "saturation", "tint", "sharpness", "backlight", "treble", "bass"]

    async def dialogue(tv):
        for level, name in enumerate([*names, "balance"], 21):
            theirs = name.replace("saturation", "color")
            await getattr(tv, f"set_{theirs}")(level)
            assert (
                await getattr(tv, f"query_{theirs}")() == simulator.monitors[0].values[parameters[name].code] == level
            )

    drive(rig.tcp(simulator), dialogue)


def test_an_echoing_tv_whose_replies_come_in_pieces_and_begin_with_x(rig):
    port = rig.tcp(create("lg", model="tv", echo=True))
    port.wire.inject(Fault.SPLIT, count=10)

    async def dialogue(tv):
        await tv.set_picture_mode(lg.PictureMode.GAME)
        assert await tv.query_picture_mode() is lg.PictureMode.GAME

    drive(port, dialogue)


def test_a_refusal_and_a_key(rig):
    simulator = create("lg", model="tv")
    simulator.monitors[0].external_sound = True

    async def dialogue(tv):
        with pytest.raises(lg.CommandRejected):
            await tv.set_volume(5)
        await tv.send_remote_key(lg.RemoteKey.OK)

    drive(rig.tcp(simulator), dialogue)
    assert simulator.monitors[0].presses == [f"mc {load_profile('lg').parameter('key_enter').press:02x}"]
