import pytest

from bridge.settings import config_from

LINK = '[links.Main-Hall]\nprofile = "sharp-pn"\nport = "tcp://192.0.2.1"\n'
LOGIN = LINK + '[mqtt]\nhost = "broker"\nusername = "me"\n'


def test_a_password_file_may_come_from_notepad(load, tmp_path, caplog):
    (tmp_path / "secret").write_bytes(" pässword\r\n  \r\n".encode("utf-16"))
    config = load(LOGIN + 'password_file = "secret"')
    assert config.mqtt.password == " pässword"
    assert config.secrets == (" pässword",)
    assert "pässword" not in repr(config) + caplog.text
    assert "taken as part of the password" in caplog.text


def test_the_environment_outranks_the_file_and_stays_text(load, monkeypatch):
    monkeypatch.setenv("MONITOR2MQTT_MQTT__PASSWORD", "012345")
    monkeypatch.setenv("MONITOR2MQTT_MQTT__PORT", "1884")
    monkeypatch.setenv("MONITOR2MQTT_LINKS__MAIN_HALL__PASSWORD", "1e3")
    config = load(LOGIN + 'password_file = "absent"')
    assert (config.mqtt.host, config.mqtt.port) == ("broker", 1884)
    assert config.site.links["Main-Hall"].password == "1e3"
    assert config.secrets == ("012345", "1e3")
    assert config_from({}).mqtt.password is None


@pytest.mark.parametrize("password", ["null", "true", '["a"]', '{"a": 1}', '"quoted"'])
def test_a_password_that_looks_like_json_is_not_parsed(load, monkeypatch, password):
    monkeypatch.setenv("MONITOR2MQTT_MQTT__PASSWORD", password)
    monkeypatch.setenv("MONITOR2MQTT_LINKS__MAIN_HALL__PASSWORD", password)
    assert load(LOGIN).secrets == (password,)


@pytest.mark.parametrize(
    ("variable", "expected"),
    [
        ("MONITOR2MQTT_MQTT__PASWORD", "unknown key; did you mean 'password'?"),
        ("MONITOR2MQTT_MQTT__PORT", "should be a whole number"),
        ("MONITOR2MQTT_LINKS__HALL__PASSWORD", "the file has no link 'hall'"),
        ("MONITOR2MQTT_MQTT", "names a whole table"),
    ],
)
def test_a_wrong_variable_is_blamed(mistakes, monkeypatch, variable, expected):
    monkeypatch.setenv(variable, "hunter2")
    (mistake,) = mistakes(LOGIN)
    assert expected in mistake
    assert variable.removesuffix("__PASSWORD") in mistake
    assert "hunter2" not in mistake


def test_the_systemd_credential_serves_when_no_password_is_given(load, tmp_path, monkeypatch):
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    assert load(LOGIN).mqtt.password is None
    (tmp_path / "mqtt_password").write_text("from systemd\n")
    assert load(LOGIN).secrets == ("from systemd",)
    assert load(LOGIN + 'password = "from the file"').mqtt.password == "from the file"


def test_a_command_on_the_service_s_config_finds_the_credential_too(load, tmp_path, monkeypatch):
    monkeypatch.setattr("bridge.settings.secrets.CREDENTIAL_STORE", tmp_path)
    (tmp_path / "mqtt_password").write_text("from the store\n")
    assert load(LOGIN).mqtt.password is None
    monkeypatch.setattr("bridge.settings.config.SYSTEM_CONFIG", tmp_path / "config.toml")
    assert load(LOGIN).mqtt.password == "from the store"


def test_a_password_needs_a_named_broker_or_consent(load, mistakes):
    text = LINK + '[mqtt]\nusername = "me"\npassword = "hunter2"\n'
    assert "trust_discovered = true" in mistakes(text)[0]
    assert load(text + "trust_discovered = true").mqtt.password == "hunter2"


@pytest.mark.parametrize(
    "text",
    [
        LOGIN + "password = 271828",
        LOGIN + "password = x271828",
        LOGIN + 'password = "271828',
        LOGIN + 'password = ["271828"]',
        LOGIN + 'password = "271828\\n"',
        LOGIN + 'pasword = "271828"',
        LOGIN + 'password_file = "271828"',
        LOGIN + 'password = "271828"\npassword_file = "config.toml"',
        LOGIN + '# 271828\npassword_file = "config.toml"',
        LINK + '[mqtt]\nhost = "broker"\npassword = "271828"',
        LINK + '[mqtt]\nhost = "me:271828@broker"',
        LINK.replace("tcp://", "tcp://me:271828@"),
    ],
)
def test_no_mistake_repeats_a_password(mistakes, text):
    (mistake,) = mistakes(text)
    assert "271828" not in mistake
