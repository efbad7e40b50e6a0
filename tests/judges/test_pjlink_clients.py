"""aiopjlink2 and pypjlink2 drive our simulator. `.ci/judges` installs them."""

import asyncio

import pytest

from bridge.simulators.pjlink.projector import PjlinkSimulator

aiopjlink2 = pytest.importorskip("aiopjlink2")
pypjlink = pytest.importorskip("pypjlink")

PASSWORD = "JBMIAProjectorLink"


def drive(port, steps, **options):
    async def run():
        async with aiopjlink2.PJLink("127.0.0.1", port.port, timeout_seconds=20, **options) as link:
            return await steps(link)

    return asyncio.run(run())


def test_aiopjlink2_uses_every_command(rig):
    simulator = PjlinkSimulator(lamps=2)
    values, digital = simulator.monitors[0].values, aiopjlink2.Sources.Mode.DIGITAL
    values["ERST"] = "010002"

    async def steps(link):
        assert (await link.power.get()).name == "ON"
        assert await link.info.pjlink_class() == aiopjlink2.PJClass.TWO
        assert (await link.sources.available_with_names())[1:3] == [(digital, "1", "DVI-D"), (digital, "2", "HDMI1")]
        await link.sources.set(digital, 1)
        assert (await link.sources.get(), values["INPT"]) == ((digital, "1"), "31")
        await link.mute.audio(True)
        assert (await link.mute.status(), values["sound mute"], values["picture mute"]) == ((False, True), 1, 0)
        await link.mute.video(True)
        assert await link.mute.status() == (True, True)
        await link.mute.both(False)
        assert await link.mute.status() == (False, False)
        await link.freeze.set(True)
        assert await link.freeze.get()
        await link.speaker.turn_up()
        await link.microphone.turn_down()
        assert (values["SVOL"], values["MVOL"]) == (11, 9)
        errors = {category.name: level.value for category, level in (await link.errors.query()).items()}
        assert {name: level for name, level in errors.items() if level != "0"} == {"LAMP": "1", "OTHER": "2"}
        assert [hours for hours, _ in await link.lamps.status()] == [1200, 1211]
        assert await link.lamps.replacement_models() == ["LMP-90"]
        assert await link.filter.hours() == 310
        assert await link.filter.replacement_models() == ["FLT-12", "FLT-13"]
        assert await link.sources.resolution() == (1920, 1080)
        assert await link.sources.recommended_resolution() == (1920, 1200)
        assert await link.info.projector_name() == "Lecture hall"
        assert await link.info.manufacturer_name() == "SIMULATED"
        assert await link.info.product_name() == "PJ-4352"
        assert await link.info.other_information() == "Simulated projector"
        assert await link.info.serial_number() == "X4352000017"
        assert await link.info.software_version() == "1.07"
        await link.power.turn_off()
        assert (await link.power.get()).name == "OFF"
        with pytest.raises(aiopjlink2.PJLinkProjectorError):
            await link.sources.get()

    drive(rig.tcp(simulator), steps)


@pytest.mark.parametrize(
    "options",
    [{"digests": ["sha256"]}, *({"old_answer": answer} for answer in ("ERR1", "ERRA", "echo", "hang up", "silence"))],
    ids=str,
)
def test_aiopjlink2_logs_in(rig, options):
    simulator = PjlinkSimulator(password=PASSWORD, **options)
    assert drive(rig.tcp(simulator), lambda link: link.info.product_name(), password=PASSWORD) == "PJ-4352"
    assert simulator.logins == options.get("digests", ["md5"])


def test_aiopjlink2_is_refused_with_a_wrong_password(rig):
    port = rig.tcp(PjlinkSimulator(password=PASSWORD, digests=["sha256"]))
    with pytest.raises(aiopjlink2.PJLinkAuthenticationError):
        drive(port, lambda link: link.power.get(), password="wrong")


@pytest.mark.parametrize("password", [None, PASSWORD])
@pytest.mark.parametrize("quirks", [[], ["lower case"]], ids=str)
def test_pypjlink2_uses_every_class_1_command(rig, password, quirks):
    simulator = PjlinkSimulator(pjlink_class=1, password=password, quirks=quirks)
    with pypjlink.Projector.from_address("127.0.0.1", rig.tcp(simulator).port) as projector:
        assert projector.authenticate(password) is (True if password else None)
        assert projector.get_power() == "on"
        assert projector.get_inputs() == [("RGB", 1), ("RGB", 2), ("VIDEO", 1), ("DIGITAL", 1), ("DIGITAL", 2)]
        projector.set_input("DIGITAL", 2)
        assert projector.get_input() == ("DIGITAL", 2)
        projector.set_mute(pypjlink.MUTE_AUDIO, True)
        assert projector.get_mute() == (False, True)
        assert projector.get_lamps() == [(1200, True)]
        assert set(projector.get_errors().values()) == {"ok"}
        assert (projector.get_name(), projector.get_product_name()) == ("Lecture hall", "PJ-4352")
        assert (projector.get_manufacturer(), projector.get_other_info()) == ("SIMULATED", "Simulated projector")
        projector.set_power("off")
        assert projector.get_power() == "off"


def test_pypjlink2_is_refused_with_a_wrong_password(rig):
    port = rig.tcp(PjlinkSimulator(password=PASSWORD))
    with pypjlink.Projector.from_address("127.0.0.1", port.port) as projector:
        assert projector.authenticate("wrong") is False
