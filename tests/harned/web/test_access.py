"""Who may do what."""

import http.client
import re
import shutil
import sqlite3
import ssl
import time
from contextlib import closing
from urllib.parse import urlencode

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import pkcs12

from harned.errors import InputError
from harned.service.begin import users
from harned.web.app import OPERATING, READ_ONLY, make_app
from tests.harned.certificates.keys import PASSPHRASE, make_keys
from tests.harned.web.visiting import PASSWORD, Visitor, fetch, served

CHANGING = [path for path, page in OPERATING.items() if page.act and path != "/login"]
ONLY = dict.fromkeys(["review", "issue", "withdraw"], "approver")
ONLY |= dict.fromkeys(["check", "rehearse", "start", "remove", "/plans/new", "run"], "technician")
ONLY |= dict.fromkeys(["pause", "continue", "repeat", "skip", "force", "stop", "abort"], "technician")


def address(path):
    return re.sub("{.*?}", "1", path)


@pytest.fixture(scope="module")
def site(certified_db, tmp_path_factory):
    db = shutil.copy(certified_db, (folder := tmp_path_factory.mktemp("access")) / "harned.db")
    for role in users.ROLES:
        users.add(db, role, role, PASSWORD)
    with served(db, "--operate") as (_, port), served(db) as (_, plain):
        people = {role: Visitor(port, role) for role in users.ROLES}
        assert people["technician"].submit("/plans/new", name="planned").path == "/plans/1"
        yield folder, port, plain, people


def everything(folder):
    with closing(sqlite3.connect(folder / "harned.db")) as connection:
        rows = [connection.execute(f"SELECT * FROM {table}").fetchall() for table in ("events", "users", "sign_ins")]
    return rows, {path: path.read_bytes() for path in (folder / "campaigns").rglob("*.*")}


def test_no_other_route_takes_a_post(site):
    assert [path for path, page in READ_ONLY.items() if page.act] == []
    assert all(route.methods <= {"GET", "HEAD"} for route in make_app("harned.db").routes if hasattr(route, "methods"))


@pytest.mark.parametrize("path", CHANGING)
def test_every_change_is_refused_without_its_rights(site, path):
    folder, port, plain, people = site
    tokens = {role: each.ask("/account").page.forms[0].fields["csrf"] for role, each in people.items()}
    right = ONLY.get(path, ONLY.get(path.rpartition("/")[2]))
    role, other = (right or "technician"), ("technician" if right == "approver" else "approver")
    before, path, form = everything(folder), address(path), {"why": "a reason", "name": "new", "csrf": tokens[role]}

    assert Visitor(port).post(path, form).status == 401
    assert Visitor(port).ask(path).path == "/login"
    for token in ("", tokens[other], "ж"):
        assert people[role].post(path, form | {"csrf": token}).status == 403
    assert people[role].post(path, form, Origin="http://localhost:1").status == 403
    if right:
        assert f"for {right}s" in people[other].post(path, form | {"csrf": tokens[other]}).text
    assert fetch(plain, path, "POST", urlencode(form), Cookie=people[role].cookie).status in (404, 405)
    assert people[role].ask(f"{path}?{urlencode(form)}").status < 500
    assert everything(folder) == before


@pytest.mark.parametrize("path", READ_ONLY)
def test_reading_needs_a_sign_in_too(site, path):
    assert fetch(site[1], address(path)).getheader("location") == "/login"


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


def test_failures_are_slowed_and_a_sign_in_expires(db, monkeypatch):
    users.add(db, "Someone", "approver", PASSWORD)
    door, now_s = users.Door(db), time.time()
    cookie = door.sign_in("Someone", PASSWORD, "here")
    monkeypatch.setattr("time.monotonic", lambda: 1000.0)
    for _ in range(3):
        with pytest.raises(InputError, match="is wrong"):
            door.sign_in("Someone", "a guess", "here")
    with pytest.raises(users.TooSoon):
        door.sign_in("SOMEONE", PASSWORD, "here")
    monkeypatch.setattr("time.monotonic", lambda: 1003.0)
    assert door.sign_in("Someone", PASSWORD, "here") != cookie
    assert door.user_of(cookie).role == "approver"
    monkeypatch.setattr("time.time", lambda: now_s + 12.1 * 3600)
    assert door.user_of(cookie) is None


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
        assert (done.code, "--tls-cert" in done.err) == (2, True)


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
