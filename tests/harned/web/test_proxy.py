"""The page behind a reverse proxy, which these tests play themselves, and the token as people type it."""

from urllib.parse import quote, urlencode

import pytest
from starlette.requests import Request

from harned.errors import InputError
from harned.service.begin import users
from harned.web.guard import Guard
from harned.web.server import Address
from tests.harned.web.visiting import PASSWORD, Visitor, fetch, served

# The name and the numbers are only the text of headers. Every request goes to loopback.
PROXIED = {"Host": "lab.invalid", "X-Forwarded-Proto": "https"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("proxy")


@pytest.fixture(scope="module")
def port(folder):
    users.add(folder / "harned.db", "Technician", "technician", PASSWORD)
    with served(folder / "harned.db", "--operate", "--proxy", "127.0.0.1", "--allow-host", "lab.invalid") as (_, port):
        yield port


def sign_in(port, password, visitor):
    form = urlencode({"name": "Technician", "password": password})
    headers = {"Content-Type": "application/x-www-form-urlencoded", "Origin": "https://lab.invalid"}
    return fetch(port, "/login", "POST", form, **PROXIED, **headers, **{"X-Forwarded-For": visitor})


def test_one_visitors_failures_do_not_bar_another(port):
    assert [sign_in(port, "wrong", "192.0.2.1").status for _ in range(3)] == [400] * 3
    assert sign_in(port, PASSWORD, "192.0.2.9, 192.0.2.1").status == 429  # only what the proxy has added counts
    signed_in = sign_in(port, PASSWORD, "192.0.2.2")
    assert signed_in.status == 303
    assert "Secure" in signed_in.getheader("set-cookie").split("; ")


def test_no_password_is_asked_for_through_a_proxy_without_tls(port):
    assert fetch(port, "/login", **PROXIED).status == 200
    assert fetch(port, "/login", **PROXIED | {"X-Forwarded-Proto": "http"}).status == 400


@pytest.mark.parametrize(("host", "proxy"), [("127.0.0.1", None), ("127.0.0.1", "*"), ("", "127.0.0.1")])
def test_operating_without_tls_needs_loopback_and_one_proxy(host, proxy):
    with pytest.raises(InputError):
        Address(host, 0, None, ["lab.invalid"], proxy=proxy).check(operate=True)


def test_a_search_for_punctuation_is_shown_beside_its_field(port):
    reply = Visitor(port, "Technician").ask("/certificates?lot=%3F%21")
    assert reply.status == 400
    assert "a letter or a digit" in reply.errors["lot"]


def test_a_file_in_place_of_the_plans_folder_is_named(port, folder):
    (folder / "campaigns").rmdir()
    (folder / "campaigns").touch()
    reply = Visitor(port)
    reply.cookie = sign_in(port, PASSWORD, "192.0.2.3").getheader("set-cookie").split(";")[0]
    shown = reply.ask("/plans/new", **PROXIED)
    (folder / "campaigns").unlink()
    (folder / "campaigns").mkdir()
    assert shown.status == 503
    assert "the folder of the plans cannot be read" in shown.text


def guards_answer(token, query, scheme="http"):
    scope = {"type": "http", "scheme": scheme, "path": "/", "query_string": query.encode()}
    return Guard(None, token, [], False)._intercept(Request(scope | {"headers": [(b"host", b"localhost")]}))


@pytest.mark.parametrize("token", ["abc+def/ghi=", "a&b=c;d", "100%41 sure", "pässwörd €+", "a#b+c", "token=token="])
def test_a_token_opens_the_page_as_a_browser_sends_it_or_encoded(token):
    as_typed = quote(token, safe="+/=&;%")
    assert guards_answer(token, f"token={as_typed}").status_code == 303
    assert guards_answer(token, urlencode({"token": token})).status_code == 303
    assert guards_answer(token, f"token={as_typed}x").status_code == 401


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_the_tokens_cookie_is_secure_under_tls(scheme):
    cookie = guards_answer("abc", "token=abc", scheme).headers["set-cookie"]
    assert ("Secure" in cookie.split("; ")) == (scheme == "https")
