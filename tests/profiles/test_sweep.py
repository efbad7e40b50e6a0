"""Every parameter of every profile, through the driver and the simulator, which has tables of its own."""

from contextlib import suppress

import pytest

from bridge.model.loader import load_profile, shipped_profiles
from bridge.model.values import encode
from bridge.protocols.errors import Refused
from tests.faults.families import MODULES
from tests.support.virtual import VirtualLink, failure, values

ALONE = {name: {"profile": name} for name in shipped_profiles()}
LINKS = ALONE | {
    "sharp-pn chain": {"profile": "sharp-pn", "displays": 2},
    "mmib ring": {"profile": "mmib", "displays": 2},
    "sony-fwd over ID Talk": {"profile": "sony-fwd", "sim": {"id_talk": True}, "dialect": {"id_talk": True}},
}
# The widest ranges exist on analog RGB only.
FIRST = {
    ("sharp-pn", name): {"input": "D-SUB"}
    for name in ("horizontal_position", "vertical_position", "brightness", "contrast")
}
# A profile is the union of many models and a simulator is one, which refuses these. test_bytes.py has their bytes.
OF_OTHER_MODELS = {
    "sharp-pn": {
        ("color_temperature", "Through"),
        ("color_temperature", "User"),
        ("wall_size", "Off"),
        ("picture_flip", "Mirror"),
        ("picture_flip", "Upside down"),
        ("screen_saver_time_2", 9999),
    },
    "sony-bravia": {(name, 255) for name in ("contrast", "brightness", "saturation", "sharpness")},
}
# By profile: the parameters that its simulator does not have, and those whose sets are tested in its own folder.
LACKING, OWN_TESTS = {}, {}
# A family's tests/NAME/scenarios.py may add to these tables.
for module in MODULES.values():
    LACKING |= getattr(module, "LACKING", {})
    OWN_TESTS |= getattr(module, "OWN_TESTS", {})
    FIRST |= getattr(module, "FIRST", {})
    OF_OTHER_MODELS |= getattr(module, "OF_OTHER_MODELS", {})
    for name, options in getattr(module, "SWEEP_OPTIONS", {}).items():
        ALONE[name] = LINKS[name] = {"profile": name} | options


def each_link(links):
    return pytest.mark.parametrize("settings", links.values(), ids=links)


def connect(settings):
    link = VirtualLink(**settings, allow_dangerous=True, paced=False)
    for monitor in link.monitors:
        if "ERRT" in monitor.values:
            monitor.values["ERRT"] = "31, 32, 33, 34, 35, 36"
    return link


def parameters(settings):
    return load_profile(settings["profile"]).parameters.values()


def inside(parameter):
    if parameter.kind == "button":
        return ["PRESS"]
    if parameter.kind == "number":
        return [parameter.min, parameter.max]
    by_format = {
        "text": ["", "~" * parameter.max_length],
        "time": ["00:00", "23:59"],
        "datetime": ["2000-01-01 00:00", "2068-12-31 23:59"],
    }
    return list(parameter.options) or by_format[parameter.format]


def outside(parameter):
    if parameter.kind == "number":
        return [parameter.min - parameter.step, parameter.max + parameter.step]
    by_format = {
        "text": ["~" * (parameter.max_length + 1)],
        "time": ["24:00", "23:60"],
        "datetime": ["1999-12-31 23:59", "2069-01-01 00:00"],
    }
    return by_format[parameter.format] if parameter.kind == "text" else ["no such option", -1]


@each_link(LINKS)
def test_each_end_and_each_choice_is_taken_and_read_back(settings):
    link, profile, tried, refused = connect(settings), settings["profile"], set(), set()
    # A new ID takes a monitor off its link, so that has a test of its own.
    left_out = {"monitor_id", *LACKING.get(profile, ()), *OWN_TESTS.get(profile, ())}
    for parameter in (each for each in parameters(settings) if each.writable and each.name not in left_out):
        name, states = parameter.name, []
        if first := FIRST.get((profile, name)):
            link.set(**first)
        # Several monitors differ from one only in how they are reached, for which the first and last choice serve.
        wanted = inside(parameter)
        for value in wanted[:: max(len(wanted) - 1, 1)] if "displays" in settings else wanted:
            tried.add((name, value))
            link.forget()
            result, expected = link.set(**{name: value}), [value] * len(link.monitors)
            assert link.sent or parameter.reported or parameter.max_from, name
            if result["status"] != "ok":
                assert failure(result)[0] == "refused" or parameter.reported or parameter.max_from, result
                refused.add((name, value))
                continue
            assert values(result) == expected, name
            if parameter.readable:
                assert values(link.get("tv", name)) == expected, name
            if not parameter.action:
                states.append(frozenset(link.monitors[-1].values.items()))
        assert len(set(states)) == len(states), f"two values of {name} leave the monitor in the same state"
        assert link.simulator.early == [], name
        if parameter.action or name == "power":
            link = connect(settings)
    assert refused == OF_OTHER_MODELS.get(profile, set()) & tried


@pytest.mark.parametrize(
    ("profile", "new_id"),
    [("sharp-pn", 1), ("sharp-pn", 255), ("sharp-pn-100", 1), ("sharp-pn-100", 255), ("qbtm", 0), ("qbtm", 254)],
)
def test_each_end_of_the_ids_is_taken(profile, new_id):
    link = connect(ALONE[profile])
    assert values(link.set(monitor_id=new_id)) == [new_id]
    assert link.monitor.id == new_id


def test_an_id_is_for_one_monitor_of_a_chain():
    link = connect(LINKS["sharp-pn chain"])
    assert "assign_ids" in failure(link.set(monitor_id=7))[1]
    assert link.sent == []
    assert values(link.set("tv_2", monitor_id=7)) == [7]
    assert [monitor.id for monitor in link.monitors] == [1, 7]
    assert values(link.set("tv_1", volume=3)) == [3]


@each_link(ALONE)
def test_one_step_past_each_end_is_refused_with_nothing_on_the_wire(settings):
    link = connect(settings)
    # What a display reports itself may take a read to check.
    for parameter in (each for each in parameters(settings) if not each.reported):
        for value in outside(parameter) if parameter.writable else [1]:
            error, message = failure(link.set(**{parameter.name: value}))
            assert error == "invalid"
            assert message.startswith(f"{parameter.name} {'takes' if parameter.writable else 'can only be read'}")
    link.run(60)
    assert link.sent == []


@each_link(ALONE)
def test_no_range_is_narrower_than_the_monitors(settings):
    """The driver is told to write the next wire code past each end, which the simulator must not take."""
    link = connect(settings)
    address = link.link.displays[0].id

    def is_taken(parameter, raw):
        # ValueError and OverflowError: the wire has no such code.
        with suppress(Refused, ValueError, OverflowError):
            link.call(lambda driver: driver.write(parameter, raw, address))
            return link.call(lambda driver: driver.read(parameter, address)) == raw
        return False

    taken = set()
    for each in parameters(settings):
        if each.name == "monitor_id" or each.name in LACKING.get(settings["profile"], ()):
            continue
        if each.kind == "number" and each.range_known and each.readable and not (each.is_part or each.reported):
            lowest, highest = sorted(encode(each, end) for end in (each.min, each.max))
            taken |= {(each.name, raw) for raw in (lowest - 1, highest + 1) if is_taken(each, raw)}
    # The wall command takes 0, which names no tile and no size.
    zeros = {(name, 0) for name in ("wall_position", "wall_columns", "wall_rows")}
    assert taken == (zeros if settings["profile"] == "mmib" else set())


@each_link(LINKS)
def test_all_that_is_readable_has_a_value(settings):
    link, lacking = connect(settings), LACKING.get(settings["profile"], ())
    known = [each["parameter"] for each in link.get()["outcomes"] if each.get("value") is not None]
    readable = [each.name for each in parameters(settings) if each.readable and each.name not in lacking]
    assert sorted(known) == sorted(readable * len(link.monitors))


@each_link(ALONE)
def test_what_is_marked_standby_answers_there(settings):
    link = connect(settings)
    assert values(link.set(power="OFF")) == ["OFF"]
    names = [each.name for each in parameters(settings) if each.standby and each.readable]
    names = [name for name in names if name not in LACKING.get(settings["profile"], ())]
    assert link.get("tv", *names)["status"] == "ok"
