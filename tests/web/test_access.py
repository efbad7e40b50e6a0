import re
import socket
from contextlib import ExitStack
from pathlib import Path

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

import bridge.web
from bridge.web.access import MAX_TRIES, TRIES_WINDOW_S, Binding, Guard, Refusal
from bridge.web.console import ROUTES, Console
from bridge.web.handlers import Guarded
from tests.support.console import PASSWORD, Client

STATIC = sorted(Path(bridge.web.__file__).with_name("static").iterdir())
PUBLIC = {"/healthz", "/login", "/static/base.css", "/static/login.js", "/static/logo.svg"}
PATHS = [
    *(re.sub(r"\(.*\)", "gamma", pattern) for pattern, _ in ROUTES),
    *(f"/static/{path.name}" for path in STATIC),
    "/no/such/route",
]


@pytest.fixture
def serve():
    """Starts a console with no bridge behind it."""
    with ExitStack() as stack:
        yield lambda port=0, **more: Client(stack.enter_context(Console([Binding("127.0.0.1", port, **more)])).url)


@pytest.fixture
def locked(serve):
    return serve(password=PASSWORD)


def log_in(client, password=PASSWORD):
    cookie = client.post("/login", {"password": password}).headers["Set-Cookie"]
    return client.using(Cookie=cookie.partition(";")[0])


def handshake_status(client):
    try:
        with client.socket() as opened:
            opened.until("version")
    except InvalidStatus as error:
        return error.response.status_code
    return 101


def test_every_route_refuses_with_no_login(locked):
    assert all(issubclass(handler, Guarded) for _, handler in ROUTES)
    for path in set(PATHS) - PUBLIC:
        for method, body in (("GET", None), ("HEAD", None), ("POST", {}), ("PUT", {}), ("OPTIONS", None)):
            assert locked.request(method, path, body).status == 401, (method, path)
    assert handshake_status(locked) == 401


def test_the_login_page_has_all_that_it_needs(locked):
    page = locked.get("/")
    assert 'type="password"' in page.text
    assert {locked.get(f"/{path}").status for path in re.findall(r'"(static/[^"]+)"', page.text)} == {200}


def test_health_needs_no_login_and_tells_nothing(locked):
    assert (locked.get("/healthz").status, locked.get("/healthz").text) == (200, "ok\n")


def test_a_script_sends_the_password_as_a_bearer_token(locked):
    script = locked.using(Authorization=f"Bearer {PASSWORD}")
    assert (script.get("/").status, script.get("/nothing").status, handshake_status(script)) == (200, 404, 101)


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_a_password_may_have_any_letters(serve, encoding):
    client = serve(password="größe à la")
    assert client.using(Authorization="Bearer größe à la".encode(encoding)).get("/").status == 200
    assert log_in(client, "größe à la").get("/").status == 200


def test_only_the_whole_password_passes(serve):
    wrong = ["", PASSWORD[:-1], PASSWORD + "x", PASSWORD.upper()]
    client = serve(password=PASSWORD)
    assert {client.using(Authorization=f"Bearer {each}").get("/").status for each in wrong} == {401}
    assert client.using(Authorization=PASSWORD).get("/").status == 401
    assert client.get("/?password=correct%20horse%20battery").status == 401
    client = serve(password=PASSWORD)
    assert {client.post("/login", {"password": each}).status for each in [*wrong, None, True, [PASSWORD]]} == {401}


def test_the_session_cookie_is_kept_from_scripts_and_other_sites(locked):
    cookie = locked.post("/login", {"password": PASSWORD}).headers["Set-Cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=Strict" in cookie
    assert "Path" not in cookie
    assert "Secure" not in cookie
    behind_https = locked.using(Origin=f"https://127.0.0.1:{locked.port}")
    assert "Secure" in behind_https.post("/login", {"password": PASSWORD}).headers["Set-Cookie"]


def test_logging_out_ends_the_session_and_its_socket(locked):
    browser, other = log_in(locked), log_in(locked)
    with browser.socket() as opened:
        opened.until("version")
        assert browser.post("/logout", {}).status == 200
        with pytest.raises(ConnectionClosed):
            opened.until("nothing")
    assert (browser.get("/").status, other.get("/").status) == (401, 200)


def test_a_session_outlasts_a_restart_but_not_a_new_password():
    cookie = Guard(Binding("127.0.0.1", 1, PASSWORD)).open_session()
    Guard(Binding("127.0.0.1", 1, PASSWORD)).check_session("127.0.0.1", cookie)
    with pytest.raises(Refusal):
        Guard(Binding("127.0.0.1", 1, "another")).check_session("127.0.0.1", cookie)


@pytest.mark.parametrize(
    "guess",
    [
        lambda client, n: client.post("/login", {"password": f"guess {n}"}),
        lambda client, n: client.using(Authorization=f"Bearer {n}", X_Forwarded_For=f"192.0.2.{n}").get("/metrics"),
        lambda client, n: client.using(Cookie=f"monitor2mqtt_{client.port}=forged{n}").get("/metrics"),
    ],
    ids=["form", "bearer", "cookie"],
)
def test_tries_are_limited_for_each_address(locked, guess):
    browser = log_in(locked)
    assert [guess(locked, n).status for n in range(MAX_TRIES + 1)] == [401] * MAX_TRIES + [429]
    refused = locked.post("/login", {"password": PASSWORD})
    assert refused.status == 429
    assert 0 < int(refused.headers["Retry-After"]) <= TRIES_WINDOW_S
    assert browser.get("/").status == 200
    assert log_in(Client(locked.url, source="127.0.0.2")).get("/").status == 200


def test_a_stale_cookie_counts_as_one_try(locked):
    stale = locked.using(Cookie=f"monitor2mqtt_{locked.port}=stale")
    assert {stale.get("/").status for _ in range(2 * MAX_TRIES)} == {401}
    assert log_in(stale).get("/").status == 200


def test_the_limit_holds_for_all_addresses_together_and_passes():
    now = [0]
    guard = Guard(Binding("127.0.0.1", 1, PASSWORD), lambda: now[0])
    for n in range(100):
        with pytest.raises(Refusal, match="401"):
            guard.check_password(f"192.0.2.{n}", b"guess")
    with pytest.raises(Refusal, match="429"):
        guard.check_password("192.0.2.200", PASSWORD.encode())
    now[0] += TRIES_WINDOW_S
    guard.check_password("192.0.2.200", PASSWORD.encode())


def test_the_host_must_be_an_address_or_one_of_our_names(serve):
    client = serve(allowed_hosts=("wall.example.org",))
    ours = ["192.0.2.7", "[::1]:8099", "localhost:1", socket.gethostname(), "Wall.Example.Org.:443"]
    assert {client.using(Host=host).get("/").status for host in ours} == {200}
    for host in ("evil.example", "127.0.0.1.evil.example", "wall.example.org.evil.example", "x.wall.example.org"):
        rebound = client.using(Host=host, Origin=f"http://{host}", X_Forwarded_Host="localhost")
        assert {rebound.get(path).status for path in PATHS} == {403}
        assert handshake_status(rebound) == 403


def test_the_origin_must_be_the_host(locked):
    browser = log_in(locked)
    assert handshake_status(browser.using(Origin=f"http://127.0.0.1:{locked.port}")) == 101
    for origin in ("http://evil.example", "null", "", "http://127.0.0.1:1", f"http://127.0.0.1:{locked.port}.evil"):
        foreign = browser.using(Origin=origin, X_Forwarded_Host="evil.example")
        assert {foreign.post(path, {}).status for path in PATHS} == {403}
        assert handshake_status(foreign) == 403


def test_every_reply_has_a_strict_policy_and_no_cors(serve, locked):
    for client in (serve(), locked):
        for path in PATHS:
            headers = client.get(path).headers
            assert headers["Content-Security-Policy"].startswith("default-src 'self';")
            assert "unsafe" not in headers["Content-Security-Policy"]
            assert not any(name.lower().startswith("access-control") for name in headers)


def test_only_the_console_s_own_files_are_served(serve):
    client = serve()
    assert {client.get(f"/static/{path.name}").status for path in STATIC} == {200}
    assert {client.get(f"/static/{name}").status for name in ("../api.py", "..%2Fapi.py", "%00", ".")} == {404}


def test_the_pages_use_only_relative_addresses_and_never_write_markup():
    for path in STATIC:
        text = path.read_text().replace("http://www.w3.org/2000/svg", "")
        assert not re.search(r"https?://|(href|src|action)[=:] ?[\"`]/|(fetch|request|URL|url)\([\"`]/", text), path
        assert not re.search(r"innerHTML|outerHTML|insertAdjacentHTML|document\.write|eval\(", text), path


def test_a_trusted_proxy_needs_no_login_and_no_header_stands_in_for_it():
    bindings = [Binding("127.0.0.1", 0, PASSWORD), Binding("127.0.0.1", 0, trusted_peer="127.0.0.2")]
    with Console(bindings) as console:
        public, ingress = console.urls
        proxy = Client(ingress, source="127.0.0.2").using(Host="home.example:8123", Origin="http://home.example:8123")
        assert (proxy.get("/").status, handshake_status(proxy)) == (200, 101)
        assert proxy.using(Host="localhost", X_Forwarded_Host="home.example:8123").get("/").status == 200
        assert handshake_status(proxy.using(Origin="http://evil.example")) == 403
        other = Client(ingress).using(X_Forwarded_For="127.0.0.2", X_Real_Ip="127.0.0.2", X_Ingress_Path="/x")
        assert {other.get(path).status for path in PATHS} == {403}
        assert Client(public, source="127.0.0.2").get("/").status == 401
