"""The shipped profiles against the manuals' tables, and the conventions that they share."""

from pathlib import Path

import pytest

from bridge.model import reference
from bridge.model.loader import load_profile, shipped_profiles
from bridge.protocols import check

RELEASED = ["mmib", "qbtm", "sharp-aquos", "sharp-pn", "sharp-pn-100", "sony-bravia", "sony-fwd", "sony-pfm"]


def numbers(listing):
    """The hexadecimal numbers of a listing such as "00 04-07"."""
    spans = (word.split("-") for word in listing.split())
    return {number for span in spans for number in range(int(span[0], 16), int(span[-1], 16) + 1)}


def parameters(profile):
    return list(load_profile(profile).parameters.values())


def test_the_shipped_profiles():
    assert set(RELEASED) <= set(shipped_profiles())


def test_qbtm_has_each_code_and_key_of_section_3_once():
    codes = numbers(
        "00 01 04 06-11 14-1A 20 21 23-26 28-30 34-36 38 3C-41 47 4F-55 57-5F 61-6E 7B 7D-82 84 86 98 99 A1-A6 A8 "
        "B0-B3 FE"
    )
    keys = numbers("17 61-64 39 35 36 3A 3F 40 59 19 08 22 13 7A 7B")
    assert (len(codes), len(keys)) == (101, 18)
    assert sorted(int(each.code, 16) for each in parameters("qbtm") if not each.wire) == sorted(codes)
    assert sorted(int(each.code, 16) for each in parameters("qbtm") if each.name.startswith("key_")) == sorted(keys)


def test_mmib_has_each_legible_item_of_appendix_2():
    appendix = {
        "1": "38D 49A 4B9-4BC 73A 4A0 8CE-8D1 E3C E3D E9A 3B9 3BA 5B1 4B0 4A7 3CD 5D7 4A8 4AA-4AE 5B7 4B4-4B7 4BE-4C0",
        "2": "399-39F 5B6 433 437-439 891 ABF 3A1-3A8 3BC-3C1 AC7-ACC",
        "3": "3D6-3D8 3E1-3E8 AC0 3EA-3EC 3F1-3F5 3DC 3D9 3DA",
        "4": "3A9-3AC 5A0 4C3 5F0-5F2 4AF 763 4C4 AC3 3B4",
        "5": "3C7-3C9 3FB-3FF 3C4 3C5 47C-480 5AF 5B0 461 463-467 AB3 469 476 478 AB4",
        "6": "8E4-8EA AC5 410 AC1 8E2 AC2 486 487 445-44F 59C-59F 451-459 5B9 5BA 5D1-5D5 5BC 5BD 5C3 5C5-5C9 5CB 5CC "
        "D82-D88 490",
        "7": "74E-753 756 757 769-76B",
        "8": "894-898 89B 89C",
        "9": "58D 5B5 5F3 759 8CC 8D3 8D4 A72 AA4 AB0-AB2",
        "commands": "3000 4000 6009 600B 208B-208D 20B6 20B7 308B-308D 30B6 30B7",
    }
    found = {int(each.code, 16) for each in parameters("mmib")}
    found |= {codes[0] for each in parameters("mmib") if each.wire.get("radio") for codes in each.options.values()}
    assert found == numbers(" ".join(appendix.values()))


def test_sony_pfm_has_each_function():
    functions = {0x00: "00-09 1E-22", 0x10: "00-0A 0C 0E 10 30-34", 0x20: "00-0D", 0x30: "00-06"}
    functions |= {0x40: "00-02", 0x50: "00-03"}
    codes = {tuple(bytes.fromhex(each.code)) for each in parameters("sony-pfm")}
    assert {code[:2] for code in codes} == {(group, n) for group, listed in functions.items() for n in numbers(listed)}
    assert {code for code in codes if len(code) == 3} == {
        *((0x10, function, user) for function in (5, 6, 7, 8) for user in (3, 4, 5)),
        *((0x40, 2, memory) for memory in range(20)),
    }


def test_sharp_pn_has_each_command():
    commands = """
        POWR INPS VOLM MUTE VLMP WIDE INF1 SRNO DSTA ERRT STCA PXCK RESO CONT BLVL TINT COLR SHRP BMOD WHBL CTMP CRTR
        CRTG CRTB OFSR OFSG OFSB CPTU GAMM FLES TDNR MPNR YCSP ACNT CRST INPR PTDF PTDR PTDG PTDB PTDL ARST ASNC AGIN
        CLCK PHSE ANGA ANOF HPOS VPOS HSIZ VSIZ HRES VRES PXSL AADJ AADD AUTR AUBS AUBL AOUT MONO AIVP ASHP AH2P ASDI
        ENLG EMAG EPOS EMHV EPHV EPSH EPSV BZCO BZCT BZCB BZCR BZCL BZWT BZWB BZWR BZWL BEZH BEZV MWIN MWIP MWAD MPSZ
        MWBL MHPS MVPS MWPP MW2P MOFF STBM PWOD PODS PMNG PMAV ATOF AOFT AINC AICO AINO SUIM DATE DTFT TMFT ALCK ALTG
        LOSD OFLD TALT SALT LANG STDR MLAY PFIL OSDH OSDV BTSC SCSV MTIM MINT IDDP IDST BAUD CTLS RSET
    """
    colors = {f"CM{aspect}{color}" for aspect in "HSV" for color in "RYGCBM"}
    schedules = {f"{command}0{n}" for command in ("SC", "SB") for n in range(1, 9)}
    assert {each.code for each in parameters("sharp-pn")} == {*commands.split(), *colors, *schedules}


@pytest.mark.parametrize("name", shipped_profiles())
def test_conventions(name):
    profile = load_profile(name)
    assert check(profile) == []
    listed = parameters(name)
    assert [(each.name, each.kind) for each in listed[:2]] == [("power", "switch"), ("input", "select")]
    assert profile.parameter("power").standby
    assert len({each.label for each in listed}) == len(listed)
    everyday = [each for each in listed if each.name in ("power", "input", "volume", "mute")]
    assert all(each.poll == "live" and each.primary and each.category == "control" for each in everyday)
    alarms = {each.register for each in listed if each.poll == "live"} - {each.register for each in everyday}
    assert len(alarms) <= 2
    assert all(len({each.poll for each in register}) == 1 for register in profile.registers.values())
    assert all(each.poll == "once" for each in listed if each.name in ("model", "serial_number", "firmware"))
    assert all(each.kind == "button" for each in listed if each.name.startswith("key_"))
    assert all(each.category == "diagnostic" for each in listed if not each.writable)
    assert all(each.primary for each in listed if each.device_class == "problem")


def test_the_reference_is_current(tmp_path):
    def read(folder):
        return {page.name: page.read_text(encoding="utf-8").splitlines() for page in folder.iterdir()}

    reference.write(tmp_path)
    kept = read(Path(__file__).parents[2] / "docs/reference")
    assert kept == read(tmp_path), "run: python -m bridge.model.reference docs/reference"
