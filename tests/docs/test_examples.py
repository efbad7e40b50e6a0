"""The manual's examples are loaded or run, as a reader would."""

import json
import re
import shlex
import subprocess
import tomllib

import pytest
import yaml

from bridge import protocols
from bridge.cli.reference import commands
from bridge.model.loader import load_profile, shipped_profiles
from bridge.settings import config_from, load_config
from bridge.simulators import create
from tests.docs.pages import PAGES, all_blocks, blocks, prose, transcript
from tests.support.bridges import QUICK, cli
from tests.support.brokers import need, wait_for
from tests.support.ports import free_port, is_listening

COMMANDS = dict(commands())
TOML, DATA = all_blocks("toml"), all_blocks("json", "yaml")


@pytest.mark.parametrize("name", TOML)
def test_a_toml_example_is_a_valid_profile_or_config(name, tmp_path):
    tables = tomllib.loads(TOML[name])
    if "extends" in tables or "protocol" in tables:
        (tmp_path / "mine.toml").write_text(TOML[name])
        assert protocols.check(load_profile(str(tmp_path / "mine.toml"))) == []
        return
    # An example may show one table alone, and name files and displays that the reader has.
    for file in re.findall(r'password_file = "(.*?)"', TOML[name]):
        tables = tomllib.loads(TOML[name].replace(file, "secret"))
    (tmp_path / "secret").write_text("sesame")
    if "links" not in tables:
        members = {member for group in tables.get("groups", {}).values() for member in group} or {"tv"}
        tables["links"] = {each: {"profile": "sharp-pn", "port": f"/dev/{each}"} for each in members}
    assert config_from(tables, tmp_path).site.links


@pytest.mark.parametrize("name", DATA)
def test_a_json_or_yaml_example_can_be_parsed(name):
    is_json = DATA[name] in blocks(name.partition(":")[0], "json")
    assert (json.loads if is_json else yaml.safe_load)(DATA[name])


def command_lines(page):
    """Each with whether it is whole. In a sentence, a command may be named without its arguments."""
    text = "\n".join(blocks(page, "sh", "console")).replace("\\\n", " ")
    for line in re.findall(r"^(?:\$ )?(?:sudo )?monitor2mqtt (.*)", text, re.MULTILINE):
        yield line, True
    for line in re.findall(r"`(?:sudo )?monitor2mqtt ([a-z][^`]*)`", prose(page)):
        yield line, False


@pytest.mark.parametrize("page", sorted(PAGES.keys() - {"docs/commands.md"}))
def test_each_command_line_has_a_real_command_and_real_flags(page):
    for line, is_whole in command_lines(page):
        words = shlex.split(re.split(r" [|>&] ?", line)[0], comments=True)
        if words[0].startswith("--"):
            assert cli(*words).status == 0
        elif name := next((each for each in COMMANDS if each.split() == words[: len(each.split())]), None):
            flags = {flag for each in COMMANDS[name].params for flag in each.opts + each.secondary_opts}
            assert {word for word in words if word.startswith("--")} <= flags | {"--help"}, line
            if is_whole:
                COMMANDS[name].make_context(name, words[len(name.split()) :])
        else:
            assert any(each.startswith(f"{words[0]} ") for each in COMMANDS) and len(words) == 1, line


@pytest.mark.parametrize("name", all_blocks("python"))
def test_a_python_example_runs(name):
    names = {}
    exec(all_blocks("python")[name], names)
    assert names.keys() > {"__builtins__"}


@pytest.mark.parametrize("page", ["README.md", "docs/supported.md"])
def test_the_table_of_makes_has_every_profile(page):
    assert [name for name in shipped_profiles() if f"`{name}`" not in PAGES[page]] == []


def test_the_readmes_config_and_commands(rig, configure, serve, observer, broker):
    link = tomllib.loads(blocks("README.md", "toml")[0])["links"]["wall"]
    simulator = create(link["profile"], link["displays"], gap_s=0)
    config = configure({"wall": link | QUICK | {"port": rig.pty(simulator).url}})
    serve(config)
    (publish, _), (get, shown) = transcript(blocks("README.md", "console")[0])
    arguments = shlex.split(publish.replace("monitor2mqtt/", f"{observer.base}/"))
    subprocess.run([need(arguments[0]), "-h", "127.0.0.1", "-p", str(broker.port), *arguments[1:]], check=True)
    observer.wait("wall_4/volume", shown[0])
    assert cli(*shlex.split(get)[1:], "--config", config).out.splitlines() == shown


def test_the_example_with_ser2net(rig, broker, tmp_path):
    page, port, config = "docs/serial-server.md", free_port(), tmp_path / "config.toml"
    device = rig.pty(create("samsung-mdc")).url
    settings = blocks(page, "yaml")[0].replace("4001", f"127.0.0.1,{port}").replace("/dev/ttyUSB0", device)
    (tmp_path / "ser2net.yaml").write_text(settings)
    with subprocess.Popen([need("ser2net"), "-n", "-u", "-c", tmp_path / "ser2net.yaml"]) as server:
        try:
            wait_for(lambda: is_listening(port), "ser2net")
            for line, shown in transcript("".join(blocks(page, "console"))):
                line = line.replace("192.0.2.30:4001", f"127.0.0.1:{port}")
                words = shlex.split(line.replace("broker.local", f"127.0.0.1:{broker.port}"))[1:]
                # Trying every other family first would take ten seconds.
                ran = cli(*words, "--config", config, *["--profile", "samsung-mdc"] * (words[0] == "init"))
                assert (ran.status, [each for each in shown if each not in ran.out + ran.err]) == (0, [])
        finally:
            server.kill()
    assert load_config(config).site.links["lobby"].profile.name == "samsung-mdc"
