"""The simulators against the manuals' exchanges, with no driver."""

import pytest

from bridge.simulators import create

ACK, NAV, NACK = "06 01 01 00 06 00", "06 01 01 00 18 1E", "06 01 01 00 15 13"
OLD_NAV, OLD_NACK = "06 01 00 00 18 1F", "06 01 00 00 15 12"
SHORT_ACK, SHORT_NAV = "05 01 00 06 02", "05 01 00 18 1C"
POWER_OFF = ("06 01 00 18 01 1E", ACK)


def ask(simulator, request, now=0):
    return b"".join(each.data for each in simulator.receive(bytes.fromhex(request), now)).hex(" ").upper()


EXCHANGES = {
    "power": ("philips-sicp", {}, [("05 01 00 19 1D", "06 01 01 19 02 1D"), POWER_OFF]),
    "hours": ("philips-sicp", {}, [("06 01 00 0F 02 0A", "07 01 01 0F 09 8D 8C")]),
    "temperatures": ("philips-sicp", {}, [("05 01 00 2F 2B", "07 01 01 2F 1C 1F 2B")]),
    "date": ("philips-sicp", {}, [("05 01 00 95 91", "09 01 01 95 0A 04 15 14 93")]),
    "a bad checksum": ("philips-sicp", {}, [("05 01 00 19 1C", NACK)]),
    "a bad checksum in 1.99": ("philips-sicp", {"version": "1.99"}, [("05 01 00 19 1C", OLD_NAV)]),
    "an unknown command": ("philips-sicp", {}, [("05 01 00 13 17", NAV)]),
    "an unknown command in 1.99": ("philips-sicp", {"version": "1.99"}, [("05 01 00 46 42", OLD_NACK)]),
    "another ID": ("philips-sicp", {}, [("05 03 00 19 1F", "")]),
    "FF keeps a volume": (
        "philips-sicp",
        {},
        [("07 01 00 44 16 FF AB", ACK), ("05 01 00 45 41", "07 01 01 45 16 32 66")],
    ),
    "FF is no value in 2.07": ("philips-sicp", {"version": "2.07"}, [("07 01 00 44 16 FF AB", NAV)]),
    "one volume": ("philips-sicp", {"platform": "Eagle"}, [("07 01 00 44 16 32 66", NACK), ("06 01 00 44 16 55", ACK)]),
    "standby": (
        "philips-sicp",
        {},
        [POWER_OFF, ("06 01 00 47 00 40", NAV), ("05 01 00 45 41", "07 01 01 45 14 32 64")],
    ),
    "an Android input": ("philips-sicp", {}, [("09 01 00 AC 10 00 01 00 B5", ACK), ("05 01 00 33 37", NAV)]),
    "gains need User 1": ("philips-sicp", {}, [("0B 01 00 36 80 80 80 80 80 80 3C", NAV)]),
    "a schedule": (
        "philips-sicp",
        {},
        [
            ("0D 01 00 5A 11 06 1E 16 00 0D 03 01 46", ACK),
            ("06 01 00 5B 01 5D", "0D 01 01 5B 01 06 1E 16 00 0D 03 01 56"),
        ],
    ),
    "the fitted inputs": (
        "philips-sicp",
        {"sources": bytes.fromhex("0D 06 0F 19 05 0A 10 16 17 11 18")},
        [("05 01 00 AB AF", "11 01 01 AB 0B 0D 06 0F 19 05 0A 10 16 17 11 18 BB"), ("09 01 00 AC 0E 00 01 00 AB", NAV)],
    ),
    "the inputs of 1.87": (
        "philips-sicp",
        {"version": "1.87"},
        [("09 01 00 AC 09 01 01 00 AD", "06 01 00 00 06 01"), ("05 01 00 AD A9", "07 01 00 AD FD 0B 5D")],
    ),
    "short frames": (
        "philips-sicp-1",
        {},
        [("05 01 44 4D 0D", SHORT_ACK), ("04 01 45 40", "05 01 45 4D 0C"), ("05 01 00 19 1D", "")],
    ),
    "off in standby": ("philips-sicp-1", {}, [("05 01 18 01 1D", SHORT_ACK), ("05 01 18 01 1D", SHORT_NAV)]),
    "bit 7 asks for no reply": (
        "philips-sicp-1",
        {"version": "1.6"},
        [("05 81 18 01 9D", ""), ("04 01 19 1C", "05 01 19 01 1C")],
    ),
    "A6 frames": (
        "iiyama",
        {},
        [
            ("A6 01 00 00 00 04 01 18 01 BB", "21 01 00 00 04 01 00 00 25"),
            ("A6 01 00 00 00 03 01 19 BC", "21 01 00 00 04 01 19 01 3D"),
            ("A6 01 00 00 00 03 01 19 BD", "21 01 00 00 04 01 00 04 21"),
            ("05 01 00 19 1D", ""),
        ],
    ),
}


@pytest.mark.parametrize(("name", "options", "exchanges"), EXCHANGES.values(), ids=EXCHANGES)
def test_exchanges(name, options, exchanges):
    simulator = create(name, **options)
    assert [(request, ask(simulator, request)) for request, _ in exchanges] == exchanges


def test_a_broadcast_and_a_group_are_obeyed_without_a_reply():
    chain = create("philips-sicp", 3)
    chain.monitors[2].values["5D"] = 2
    assert ask(chain, "06 00 00 18 01 1F") == ""
    assert ask(chain, "06 01 02 18 02 1F") == ""
    assert [each.values["power"] for each in chain.monitors] == [0, 0, 1]


def test_half_a_request_is_forgotten():
    tv = create("philips-sicp")
    assert ask(tv, "09 01 00") == ""
    assert ask(tv, "05 01 00 19 1D", now=1) == "06 01 01 19 02 1D"


@pytest.mark.parametrize(("cold_start", "before", "after"), [(0, 1, 0), (1, 0, 1), (2, 0, 0), (2, 1, 1)])
def test_the_power_after_a_mains_cut(cold_start, before, after):
    (display,) = create("philips-sicp").monitors
    display.values |= {"A4": cold_start, "power": before}
    display.power_cycle()
    assert display.values["power"] == after
