import pytest

LINK = '[links.wall]\nprofile = "sharp-pn"\nport = "/dev/ttyUSB0"\n'


def test_the_console_is_off_without_its_table(load):
    assert load(LINK).web is None


def test_an_empty_table_turns_it_on_for_this_machine(load):
    web = load(LINK + "[web]").web
    assert (web.host, web.port, web.password, web.allowed_hosts) == ("127.0.0.1", 8099, None, [])


@pytest.mark.parametrize("host", ["127.0.0.1", "127.0.0.2", "localhost", "LocalHost", "::1", "[::1]"])
def test_loopback_needs_no_password(load, host):
    assert load(LINK + f'[web]\nhost = "{host}"').web.password is None


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.7", "wall.local", "localhost.example.org", "0"])
def test_any_other_host_needs_one(load, mistakes, host):
    (mistake,) = mistakes(LINK + f'[web]\nhost = "{host}"')
    assert mistake.startswith("web.password: is missing")
    assert load(LINK + f'[web]\nhost = "{host}"\npassword = "open sesame"').web.host == host


def test_a_password_file_is_read_and_its_password_is_a_secret(load, tmp_path):
    (tmp_path / "secret").write_bytes("\ufeffopen sesame\r\n".encode())
    config = load(LINK + '[web]\nhost = "0.0.0.0"\npassword_file = "secret"')
    assert config.web.password == "open sesame"
    assert "open sesame" in config.secrets
    assert tmp_path / "secret" in config.files
    assert "open sesame" not in repr(config)


def test_the_environment_can_turn_it_on(load, monkeypatch):
    monkeypatch.setenv("MONITOR2MQTT_WEB__HOST", "0.0.0.0")
    monkeypatch.setenv("MONITOR2MQTT_WEB__PORT", "8100")
    monkeypatch.setenv("MONITOR2MQTT_WEB__PASSWORD", "123456")
    monkeypatch.setenv("MONITOR2MQTT_WEB__ALLOWED_HOSTS", '["Wall.Example.org."]')
    web = load(LINK).web
    assert (web.host, web.port, web.password, web.allowed_hosts) == ("0.0.0.0", 8100, "123456", ["wall.example.org"])


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ('host = "0.0.0.0"\npassword = ""', "web.password: is empty"),
        ('password = " "', "web.password: is empty"),
        ('host = "0.0.0.0"\npassword = 1234', "web.password: should be text"),
        ('host = "0.0.0.0"\npassword_file = "absent"', "web.password_file: the file cannot be read"),
        ('password = "a"\npassword_file = "b"', "web.password_file: give password or password_file, not both"),
        ('host = ""', "web.host: should be only a name or an address"),
        ('host = "0.0.0.0:8099"', "web.host: should be only a name or an address"),
        ("port = 70000", "web.port: should be less than or equal to 65535"),
        ('allowed_hosts = "wall.local"', 'web.allowed_hosts: should be a list of names, such as ["wall.example.org"]'),
        ('allowed_hosts = ["*"]', "web.allowed_hosts: should list only names"),
        ('allowed_hosts = ["http://wall.local"]', "web.allowed_hosts: should list only names"),
        ("allowed_hosts = [1]", "web.allowed_hosts: should be text"),
        ("enabled = true", "web.enabled: unknown key; the console is on whenever"),
        ('auth_token = "x"', "web.auth_token: unknown key; did you mean 'password'?"),
    ],
)
def test_each_mistake_is_named_once(mistakes, lines, expected):
    (mistake,) = mistakes(f"{LINK}[web]\n{lines}")
    assert mistake.startswith(expected)
