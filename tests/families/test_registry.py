"""A family is one folder: found by itself, imported only when it is used, and named nowhere else."""

import json
import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import bridge
from bridge.jobs import JOBS
from bridge.lazy import Lazy
from bridge.model.loader import load_profile, shipped_profiles
from bridge.protocols import DRIVERS, FAMILIES
from bridge.protocols.sharp.driver import SharpDriver
from bridge.simulators import NAMES, create
from tests.faults.families import FUZZING, MODULES, SCENARIOS
from tests.support.bridges import QUICK
from tests.support.virtual import VirtualLink, values

ROOT = Path(bridge.__file__).parent


def python(code, *arguments, path=None):
    paths = [str(each) for each in (ROOT.parent, path) if each]
    command = [sys.executable, "-c", textwrap.dedent(code), *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, text=True, env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    )


@pytest.mark.parametrize("name", FAMILIES)
def test_every_part_that_a_family_names_is_there(name):
    family = FAMILIES[name]
    holders = [family, *family.probes, *filter(None, [family.search])]
    parts = [each for holder in holders for each in vars(holder).values() if isinstance(each, Lazy)]
    assert parts and all(callable(part.load()) for part in parts)
    assert all(JOBS[job] is reference.load() for job, reference in family.jobs.items())
    own = {profile for profile in shipped_profiles() if load_profile(profile).protocol == name}
    assert {*family.advice, *(probe.profile for probe in family.probes)} <= own
    assert set(family.secrets) <= set(family.driver.Dialect.model_fields)


def test_every_profile_has_a_simulator_and_every_family_its_faults_and_fuzzing():
    assert sorted(NAMES) == shipped_profiles()
    assert set(MODULES) == set(FAMILIES)
    for table in (SCENARIOS, FUZZING):
        assert {load_profile(each.profile).protocol for each in table.values()} == set(FAMILIES)


def test_no_make_is_named_outside_its_folder():
    """The released commands `mmib` and `gamma` are each for one make, and examples in the help name profiles."""
    makes = re.compile(rf"\b({'|'.join([*FAMILIES, 'aquos', 'bravia', 'iiyama'])})\b", re.IGNORECASE)
    files = [file for folder in ("cli", "demo", "diagnosis", "jobs") for file in (ROOT / folder).rglob("*.py")]
    named = {str(file.relative_to(ROOT)) for file in files if makes.search(file.read_text())}
    assert named <= {"cli/__init__.py", "cli/catalogue.py", "cli/mmib.py", "cli/gamma.py"}


def test_a_service_imports_only_the_driver_that_it_uses(rig, configure):
    path = configure({"tv": {"profile": "sharp-pn", "port": rig.tcp(create("sharp-pn", gap_s=0)).url} | QUICK})
    code = """
        import json, pathlib, sys
        import bridge.cli.run
        from bridge.jobs import JOBS
        from bridge.model.commands import Command
        from bridge.service.service import Service
        from bridge.settings import load_config
        with Service(load_config(pathlib.Path(sys.argv[1]))) as service:
            assert service.hub.run(Command("tv", "set", {"volume": 3})).status == "ok"
            idle = list(sys.modules)
            JOBS["gamma_reset"], JOBS["snapshot_save"]
        print(json.dumps([idle, list(sys.modules)]))
    """
    ran = python(code, path)
    assert ran.returncode == 0, ran.stderr
    idle, after_jobs = json.loads(ran.stdout)
    unneeded = r"bridge\.(simulators|diagnosis|jobs\.(wall|snapshot|discover)|protocols.*\.(prob\w+|wall|search|jobs))"
    assert [name for name in idle if re.match(unneeded, name)] == []
    assert [name for name in FAMILIES if f"bridge.protocols.{name}" in after_jobs] == ["sharp"]


class Loud(SharpDriver):
    @classmethod
    def for_link(cls, link, line):
        return cls(link, line)

    def read(self, parameter, address):
        return 31 if parameter.name == "volume" else super().read(parameter, address)


@pytest.mark.parametrize("protocol", ["sharp", "mine"])
def test_a_driver_that_is_put_into_drivers_runs(monkeypatch, tmp_path, protocol):
    (profile := tmp_path / "mine.toml").write_text(f'extends = "sharp-pn"\nprotocol = "{protocol}"\n')
    before = dict(FAMILIES)
    with monkeypatch.context() as patch:
        patch.setitem(DRIVERS, protocol, Loud)
        assert values(VirtualLink(str(profile)).get("tv", "volume")) == [31]
    assert dict(FAMILIES) == before


@pytest.fixture
def plugin(tmp_path):
    """An installed package with a family, its profile and its simulator; and one that is broken."""
    files = {
        "acme/__init__.py": """
            from bridge.protocols.family import Family, Lazy, Probe
            from bridge.protocols.qbtm.driver import QbtmDriver
            from bridge.simulators.kind import Kind
            from bridge.simulators.qbtm import QbtmSimulator
            probe = Probe("acme-1", Lazy("bridge.protocols.probing:probe_by_driver"), tcp_order=0)
            FAMILY = Family("Acme", QbtmDriver, probes=(probe,))
            SIMULATORS = {"acme-1": Kind(QbtmSimulator)}
        """,
        "acme/acme-1.toml": 'extends = "qbtm"\nprotocol = "acme"\n',
        "broken.toml": 'extends = "qbtm"\nprotocol = "broken"\n',
        "acme-1.0.dist-info/METADATA": "Metadata-Version: 2.1\nName: acme\nVersion: 1.0\n",
        "acme-1.0.dist-info/entry_points.txt": """
            [monitor2mqtt.families]
            acme = acme:FAMILY
            broken = acme.absent:FAMILY
            [monitor2mqtt.profiles]
            acme = acme
            [monitor2mqtt.simulators]
            acme = acme:SIMULATORS
            broken = acme.absent:SIMULATORS
        """,
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(textwrap.dedent(text))
    return tmp_path


def test_another_package_s_family_is_found_and_runs_beside_a_broken_one(plugin):
    code = """
        import sys
        from contextlib import suppress
        from bridge.cli import main
        from bridge.simulators import NAMES, Rig, create
        assert "acme-1" in NAMES
        with Rig() as rig:
            config, link = sys.argv[1], f"tv={rig.tcp(create('acme-1')).url}"
            for arguments in (
                ["init", "-c", config, "--host", "127.0.0.1:1", "--no-test-broker", "--link", link],
                ["set", "-c", config, "tv", "volume", "7"],
                ["parameters", sys.argv[2]],
            ):
                with suppress(SystemExit):
                    main(arguments)
    """
    ran = python(code, plugin / "config.toml", plugin / "broken.toml", path=plugin)
    assert "Found 1 acme-1 monitor" in ran.stdout, ran.stderr
    assert ran.stdout.endswith("\n7\n")
    assert "the family broken cannot be loaded from acme.absent:FAMILY" in ran.stderr
    assert "Traceback" not in ran.stderr
