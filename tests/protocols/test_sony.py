import pytest

from tests.support.virtual import VirtualLink, failure, scripted, values

h = bytes.fromhex


def test_the_pfm_has_no_checksum():
    link = scripted("sony-pfm", h("70 00"), h("70 00 01 64"))
    assert values(link.set(contrast=100)) == values(link.get("tv", "contrast")) == [100]
    assert link.sent == [h("8C 10 00 01 64"), h("83 10 00 FF FF")]


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ("70 01", "above the display's limit (70 01); it reports"),
        ("70 02", "below the display's limit (70 02); it reports"),
        ("70 03", "cannot do this at present"),
        ("E0 00", "does not know this function"),
        ("E0 02", "is the profile right"),
        ("E0 06", "service mode"),
    ],
)
def test_a_final_refusal_is_explained_and_not_sent_again(answer, words):
    link = scripted("sony-pfm", h(answer))
    error, message = failure(link.set(volume=9))
    assert error == "refused"
    assert words in message
    assert link.sent.count(h("8C 10 30 01 09")) == 1


@pytest.mark.parametrize(
    ("profile", "answer"),
    [("sony-pfm", "70 05"), ("sony-pfm", "E0 07"), ("sony-fwd", "E0 01 E1"), ("sony-bravia", "70 04 74")],
)
def test_a_request_that_the_display_asks_for_again_is_sent_again(profile, answer):
    link = scripted(profile, h(answer))
    assert values(link.set(volume=9)) == [9]
    assert link.sent[0] == link.sent[1]


def test_execute_judge_explains_a_refusal():
    link = scripted("sony-pfm", h("70 03"), h("70 00 02 08 20"))
    assert "takes only RGB 1, DVI at present" in failure(link.set(input="S-Video"))[1]
    assert link.sent[1] == h("89 00 01 FF FF")
    link = scripted("sony-pfm", h("70 03"), h("70 03"))
    assert "disabled at present" in failure(link.set(horizontal_total=1000))[1]


def test_the_clock_is_set_to_the_hosts_time():
    link = VirtualLink("sony-pfm")
    assert f"{link.clock.local_time():%H:%M}" == "07:31"
    link.set(sync_clock="PRESS")
    assert link.sent == [h("8C 00 22 02 07 1F")]


@pytest.mark.parametrize(("id_talk", "port"), [(True, 53484), (True, 4001), (False, 53484), (False, 4001)])
def test_an_fwd_is_reached_with_or_without_id_talk(id_talk, port):
    link = VirtualLink("sony-fwd", sim={"id_talk": id_talk}, port=f"tcp://127.0.0.1:{port}")
    assert values(link.set(volume=9)) == [9]
    assert link.sent == [h("02 10 53 4F 4E 59 00 F1 00 06") * id_talk + h("8C 10 30 02 09 D7")]


def test_a_bravia_is_armed_while_on_and_left_in_peace_after_waking():
    link = VirtualLink("sony-bravia", start=False)
    link.run(10)
    assert link.sent.count(h("8C 00 01 02 01 90")) == 1
    assert values(link.set(power="OFF")) == ["OFF"]
    link.forget()
    assert values(link.set(power="ON", volume=9)) == ["ON", 9]
    controls = [at for at, request in link.transport.sent if request[0] == 0x8C]
    assert controls[1] - controls[0] >= 20
    assert link.simulator.early == []
