"""Who may do what."""

import http.client
import re
import shutil
import sqlite3
import ssl
from contextlib import closing
from urllib.parse import urlencode

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import pkcs12

import harned as api
from harned.service.begin import users
from harned.service.server_settings import load_server_settings
from harned.web.app import OPERATING, READ_ONLY, make_app
from tests.harned.certificates.keys import PASSPHRASE, make_keys
from tests.harned.web.visiting import PASSWORD, Visitor, fetch, served

TOKEN = "sixteen-or-more-characters"
ROUTES = READ_ONLY | OPERATING
CHANGING = [path for path, page in OPERATING.items() if page.act and path != "/login"]
ONLY = dict.fromkeys(
    ["review", "issue", "withdraw", "/laboratory/settings", "/laboratory/benches/{id:int}"], "approver"
)
ONLY |= dict.fromkeys(["/administration", "user", "backup"], "approver")  # whom the server makes its administrator
ONLY |= dict.fromkeys(["check", "rehearse", "start", "remove", "/plans/new", "run"], "technician")
ONLY |= dict.fromkeys(["pause", "continue", "repeat", "skip", "force", "stop", "abort"], "technician")


def address(path):
    return re.sub("{.*?}", "1", path)


@pytest.fixture(scope="module")
def site(certified_db, tmp_path_factory):
    db = shutil.copy(certified_db, (folder := tmp_path_factory.mktemp("access")) / "harned.db")
    for role in users.ROLES:
        users.add(db, role, role, PASSWORD)
    with served(db, "--operate", "--administrator", "Approver") as (_, port), served(db) as (_, plain):
        people = {role: Visitor(port, role) for role in users.ROLES}
        assert people["technician"].submit("/plans/new", name="planned").path == "/plans/1"
        yield folder, port, plain, people


def everything(folder):
    with closing(sqlite3.connect(folder / "harned.db")) as connection:
        rows = [connection.execute(f"SELECT * FROM {table}").fetchall() for table in ("events", "users", "sign_ins")]
    return rows, {path: path.read_bytes() for path in (folder / "campaigns").rglob("*.*")}


def test_the_tables_have_every_route(site):
    app = make_app("harned.db", load_server_settings(site[0] / "harned.db", None, [], None, None))
    assert {route.path for route in app.routes} == {*ROUTES, "/static", "/static/plotly.min.js"}


def test_no_other_route_takes_a_post(site):
    assert [path for path, page in READ_ONLY.items() if page.act] == []
    assert all(route.methods <= {"GET", "HEAD"} for route in make_app("harned.db").routes if hasattr(route, "methods"))


def role_needed(path):
    """The only role that may post to a route, or None if both may."""
    return ONLY.get(path, ONLY.get(path.rpartition("/")[2]))


def token_of(visitor):
    return visitor.ask("/account").page.forms[0].fields["csrf"]


@pytest.mark.parametrize("path", CHANGING)
def test_every_change_is_refused_without_its_rights(site, path):
    folder, port, _, people = site
    tokens = {role: token_of(visitor) for role, visitor in people.items()}
    right = role_needed(path)
    role = right or "technician"
    other = "technician" if right == "approver" else "approver"
    before = everything(folder)
    path = address(path)
    form = {"why": "a reason", "name": "new", "csrf": tokens[role]}

    assert Visitor(port).post(path, form).status == 401
    for token in ("", tokens[other], "ж"):
        assert people[role].post(path, form | {"csrf": token}).status == 403
    assert people[role].post(path, form, Origin="http://localhost:1").status == 403
    if right:
        assert people[other].post(path, form | {"csrf": tokens[other]}).status == 403
    assert people[role].ask(f"{path}?{urlencode(form)}").status < 500
    assert everything(folder) == before


@pytest.mark.parametrize("path", [path for path in CHANGING if not role_needed(path) and path != "/logout"])
def test_both_roles_reach_the_forms_that_they_share(site, path):
    for visitor in site[3].values():
        # A form that is too large is refused only after the role has been accepted, and changes nothing.
        too_long = "502000000" if path == "/logs" else "99000000"
        assert visitor.ask(address(path), "POST", **{"Content-Length": too_long}).status == 413


def test_a_technician_cannot_issue_with_the_form_that_an_approver_can(site, harned):
    folder, _, _, people = site
    db = folder / "harned.db"
    api.export("trial", "copy.csv", db=db, table="observations")
    api.import_table("copy.csv", "copy", db=db)
    shown = people["approver"].ask("/campaigns/2/issue")
    assert "uses up number 2 permanently, in a database that people sign in to; read the draft" in shown.text
    form = dict(shown.page.xpath("//main//form")[0].form_values())

    def issued():
        return [entry["identifier"] for entry in harned("certificates", "--json", "--db", db).json["certificates"]]

    assert (
        people["technician"].post("/campaigns/2/issue", form | {"csrf": token_of(people["technician"])}).status == 403
    )
    assert issued() == ["PH-0001-v1"]
    assert people["approver"].post("/campaigns/2/issue", form).status == 200
    assert issued() == ["PH-0001-v1", "PH-0002-v1"]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Sec-Fetch-Site": "same-origin", "Origin": "null"}, 400),  # taken, and refused for its empty reason
        ({"Transfer-Encoding": "chunked"}, 413),
    ],
)
def test_a_form_must_come_from_this_site_and_state_its_length(site, headers, status):
    visitor = site[3]["technician"]
    assert visitor.post("/campaigns/1/note", {"csrf": token_of(visitor)}, **headers).status == status


def test_a_form_may_have_1_MB_and_an_upload_20_MB_more(site):
    visitor = site[3]["technician"]
    start = f"csrf={token_of(visitor)}&padding="
    kind = {"Content-Type": "application/x-www-form-urlencoded"}
    assert visitor.ask("/campaigns/1/note", "POST", start.ljust(1_000_000, "x"), **kind).status == 400  # no reason
    for path, length, limit in (
        ("/campaigns/1/note", 1_000_001, "limit of 1 MB"),
        ("/tables", 21_000_001, "limit of 20 MB"),
        ("/campaigns/1/amend", 21_000_001, "limit of 20 MB"),
    ):
        refused = visitor.ask(path, "POST", **{"Content-Length": str(length)})
        assert refused.status == 413
        assert limit in refused.text


def test_a_form_of_an_earlier_state_is_a_conflict(site):
    assert site[3]["approver"].submit("/campaigns/1/withdraw", why="a reason", seen="earlier").status == 409


def test_an_upload_that_cannot_be_kept_shows_the_form_again(site):
    in_the_way = site[0] / "campaigns" / "uploads"
    in_the_way.touch()
    refused = site[3]["technician"].submit("/tables", file=("table.csv", b"cell,emf_V"))
    in_the_way.unlink()
    assert refused.status == 409
    assert refused.page.xpath("//input[@type='file']")


def test_the_fourth_guess_is_too_many_requests(site):
    guesser = Visitor(site[1])
    statuses = [guesser.post("/login", {"name": "Nobody", "password": "a guess"}).status for _ in range(4)]
    assert statuses == [400, 400, 400, 429]


def test_the_cookie_is_named_for_its_port(site):
    """A browser gives a cookie to every port of a host, so two servers would sign each other's users out."""
    assert site[3]["approver"].cookie.startswith(f"harned-user-{site[1]}=")


@pytest.mark.parametrize("path", sorted(ROUTES.keys() - {"/login"}))
def test_reading_needs_a_sign_in_too(site, path):
    for cookie in ("", f"harned-user-{site[1]}=a-guess"):
        refused = fetch(site[1], address(path), Cookie=cookie)
        assert refused.status == 303
        assert refused.getheader("location") == "/login"
        assert refused.body == b""


@pytest.mark.parametrize("path", [path for path in ROUTES if path.startswith("/administration")])
def test_only_an_administrator_sees_the_administration(site, path):
    assert fetch(site[1], path, Cookie=site[3]["technician"].cookie).status == 403
    assert fetch(site[1], path, Cookie=site[3]["approver"].cookie).status == 200


@pytest.mark.parametrize("path", OPERATING)
def test_without_operate_the_route_does_not_exist(site, path):
    _, port, plain, people = site
    # No route takes a PUT. So 405 shows that the address is a route's, and 404 is not just that of a missing plan.
    assert fetch(port, address(path), "PUT").status == 405
    for method in ("GET", "POST", "PUT"):
        assert fetch(plain, address(path), method, Cookie=people["approver"].cookie).status == 404


@pytest.mark.parametrize("path", [path for path, page in ROUTES.items() if not page.act])
def test_a_route_without_a_form_takes_no_post(site, path):
    assert fetch(site[1], address(path), "POST", Cookie=site[3]["approver"].cookie).status == 405


@pytest.fixture(scope="module")
def guarded(site):
    """The port of a second operating server, which has HARNED_TOKEN, and a cookie that is signed in there."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HARNED_TOKEN", TOKEN)
        with served(site[0] / "harned.db", "--operate") as (_, port):
            patch.undo()
            cookie = site[3]["approver"].cookie.replace(f"-{site[1]}=", f"-{port}=")
            assert fetch(port, "/account", Cookie=cookie, Authorization=f"Bearer {TOKEN}").status == 200
            yield port, cookie


@pytest.mark.parametrize("path", ROUTES)
def test_a_sign_in_is_not_enough_where_the_server_has_a_token(guarded, path):
    port, cookie = guarded
    for method in ("GET", "POST"):
        assert fetch(port, address(path), method, Cookie=cookie).status == 401
        assert fetch(port, address(path), method, Cookie=cookie, Authorization="Bearer a-guess").status == 401


def test_a_changed_password_and_a_disabled_user_are_signed_out(site, harned):
    users.add(db := site[0] / "harned.db", "Third", "technician", PASSWORD)
    one, other = Visitor(site[1], "Third"), Visitor(site[1], "third")
    assert one.submit("/account", nth=1, old="a guess", new="another one", again="another one").status == 400
    assert "again" in one.submit("/account", nth=1, old=PASSWORD, new="another one", again="an other one").errors
    assert one.submit("/account", nth=1, old=PASSWORD, new="another one", again="another one").path == "/login"
    assert other.ask("/").path == "/login"
    assert one.submit("/login", name="Third", password=PASSWORD).status == 400
    assert one.submit("/login", name="Third", password="another one").path == "/"
    assert harned("user", "disable", "Third", "--db", db).code == 0
    assert one.ask("/").path == "/login"
    assert one.submit("/login", name="Third", password="another one").status == 400
    assert not any(b"another one" in path.read_bytes() for path in site[0].glob("harned.db*"))


def test_signing_out_ends_the_sign_in_on_the_server(site):
    cookie = (visitor := Visitor(site[1], "approver")).cookie
    visitor.submit("/account")
    assert fetch(site[1], "/", Cookie=cookie).status == 303


def test_the_mistakes_of_adding_a_user(harned, monkeypatch):
    def add(name, role, password):
        monkeypatch.setattr("sys.stdin.readline", lambda: password + "\r\n", raising=False)
        return harned("user", "add", name, "--role", role, "--password-stdin")

    assert add("A One", "technician", PASSWORD).code == 0
    assert "already" in add("a one", "approver", PASSWORD).err
    assert "technician or approver" in add("Two", "boss", PASSWORD).err
    assert "8 to" in add("Two", "approver", "short").err
    assert harned("user", "list", "--json").json["users"] == [
        {"name": "A One", "role": "technician", "disabled": False}
    ]


def test_beyond_loopback_it_needs_tls(harned, copy_of_finished, monkeypatch):
    monkeypatch.setattr("socket.create_server", lambda *_, **__: pytest.fail("it must refuse before it listens"))
    for more in (["--host", "0.0.0.0"], ["--allow-host", "bench.invalid"], ["--tls-cert", "none.pem"]):
        done = harned("serve", "--operate", "--token", "sixteen-or-more-characters", *more)
        assert done.code == 2
        assert "--tls-cert" in done.err


def test_over_tls_the_cookie_is_secure(harned, tmp_path):
    make_keys()
    key, own, _ = pkcs12.load_key_and_certificates((tmp_path / "key.p12").read_bytes(), PASSPHRASE.encode())
    pem = serialization.Encoding.PEM
    plain = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (tmp_path / "tls.pem").write_bytes(own.public_bytes(pem) + plain)
    users.add("harned.db", "Someone", "approver", PASSWORD)
    with served("harned.db", "--operate", "--tls-cert", "tls.pem") as (_, port):
        connection = http.client.HTTPSConnection("127.0.0.1", port, context=ssl._create_unverified_context())
        with closing(connection):
            form = urlencode({"name": "Someone", "password": PASSWORD})
            connection.request("POST", "/login", form, {"Content-Type": "application/x-www-form-urlencoded"})
            flags = connection.getresponse().getheader("set-cookie").lower().split("; ")
    assert {"secure", "httponly", "samesite=strict"} <= set(flags)
