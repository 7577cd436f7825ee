"""What stands before every route: the Host header, the token, and the headers of every answer."""

import shutil
from pathlib import Path

import pytest

from tests.harned.web.visiting import fetch, served

TOKEN = "sixteen-or-more-characters"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
STORED = Path(__file__).parents[2] / "releases" / "1.1.0" / "harned.db"


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    return Path(shutil.copy(STORED, tmp_path_factory.mktemp("guard")))


@pytest.fixture(scope="module")
def open_port(database):
    with served(database) as (_, port):
        yield port


@pytest.fixture(scope="module")
def token_port(database):
    with served(database, "--token", TOKEN, "--allow-host", "Bench.invalid") as (_, port):
        yield port


# The names and numbers below are only the text of a header. Every request goes to loopback.
@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:1", "127.0.0.1:1", "[::1]:1"])
def test_a_loopback_host_is_served(open_port, host):
    assert fetch(open_port, "/", Host=host).status == 200


@pytest.mark.parametrize("host", ["other.invalid", "localhost.invalid", "192.0.2.1", "localhost:x", "a@localhost", ""])
def test_without_a_token_any_other_host_is_refused(open_port, host):
    assert fetch(open_port, "/", Host=host).status == 400


@pytest.mark.parametrize(("host", "status"), [("bench.INVALID", 200), ("192.0.2.1", 200), ("other.invalid", 400)])
def test_with_a_token_a_number_or_an_allowed_name_is_served(token_port, host, status):
    assert fetch(token_port, "/", Host=host, **BEARER).status == status


@pytest.mark.parametrize(
    ("path", "headers"),
    [
        ("/", {}),
        ("/?token=wrong", {}),
        ("/", {"Authorization": "Bearer wrong"}),
        ("/", {"Cookie": "harned=wrong"}),
        ("/static/plotly.min.js", {}),
    ],
)
def test_a_missing_or_wrong_token_is_unauthorized(token_port, path, headers):
    assert fetch(token_port, path, **headers).status == 401


def test_the_token_becomes_a_cookie_that_scripts_cannot_read(token_port):
    reply = fetch(token_port, f"/?token={TOKEN}")
    cookie, *flags = reply.getheader("set-cookie").split("; ")
    assert reply.status == 303
    assert TOKEN not in cookie
    assert "HttpOnly" in flags
    assert fetch(token_port, "/", Cookie=cookie).status == 200


@pytest.mark.parametrize("headers", [{}, BEARER], ids=["refused", "served"])
def test_every_answer_forbids_foreign_scripts_and_frames(token_port, headers):
    reply = fetch(token_port, "/", **headers)
    assert "default-src 'self'" in reply.getheader("content-security-policy")
    assert "frame-ancestors 'none'" in reply.getheader("content-security-policy")
    assert reply.getheader("referrer-policy") == "no-referrer"


def test_the_chart_library_is_served_from_this_computer(open_port):
    reply = fetch(open_port, "/static/plotly.min.js")
    assert reply.status == 200
    assert b"plotly.js" in reply.body[:100]


def test_a_missing_campaign_is_not_found(open_port):
    assert fetch(open_port, "/campaigns/99").status == 404


def test_a_database_that_cannot_be_opened_is_unavailable(open_port, database):
    aside = database.rename(database.with_name("aside.db"))
    try:
        status = fetch(open_port, "/").status
    finally:
        aside.rename(database)
    assert status == 503
