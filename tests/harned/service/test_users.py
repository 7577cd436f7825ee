"""Passwords, the waits after wrong ones, and how long a sign-in lasts. The figures are those of docs/page.md."""

import hashlib
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest

from harned.errors import InputError
from harned.service.begin import users

PASSWORD = "a long password"
SCRYPT = hashlib.scrypt


@pytest.fixture(autouse=True)
def cheap_hashes(monkeypatch):
    """A real hash takes a fifth of a second, and these tests need hundreds."""
    monkeypatch.setattr("hashlib.scrypt", lambda password, **costs: SCRYPT(password, **costs | {"n": 2}))


@pytest.fixture
def clock(monkeypatch):
    """The time stands still, until a test changes `now_s`."""
    clock = SimpleNamespace(now_s=100_000.0)
    monkeypatch.setattr("time.monotonic", lambda: clock.now_s)
    monkeypatch.setattr("time.time", lambda: clock.now_s)
    return clock


@pytest.fixture
def add_user(harned, monkeypatch):
    def add(name="Someone", password=PASSWORD):
        monkeypatch.setattr("sys.stdin.readline", lambda: password + "\n", raising=False)
        return harned("user", "add", name, "--role", "approver", "--password-stdin")

    return add


@pytest.fixture
def door(add_user, clock):
    assert add_user().code == 0
    return users.Authenticator("harned.db")


def guess(door, times=1, name="Someone", address="here"):
    """Give a wrong password, which must be looked at and refused."""
    for _ in range(times):
        with pytest.raises(InputError):
            door.sign_in(name, "a guess", address)


def assert_must_wait(door, name="Someone"):
    with pytest.raises(users.TooSoon):
        door.sign_in(name, PASSWORD, "here")


def test_a_password_is_kept_as_a_salted_scrypt_hash(add_user, monkeypatch):
    monkeypatch.setattr("hashlib.scrypt", SCRYPT)
    add_user()
    with closing(sqlite3.connect("harned.db")) as connection:
        (stored,) = connection.execute("SELECT password FROM users").fetchone()
    *_, salt, digest = stored.split("$")
    assert len(salt) == 32
    assert digest == SCRYPT(PASSWORD.encode(), salt=salt.encode(), n=32768, r=8, p=3, maxmem=2**26).hex()


@pytest.mark.parametrize(("length", "code"), [(7, 2), (8, 0), (1000, 0), (1001, 2)])
def test_a_password_has_8_to_1000_characters(add_user, length, code):
    assert add_user(password="x" * length).code == code


@pytest.mark.parametrize("name", ["...", "x" * 201, "a\x07bell"], ids=["no letter", "too long", "control character"])
def test_an_impossible_name_is_bad_input(add_user, name):
    assert add_user(name).code == 2


def test_only_1000_characters_of_a_typed_name_are_read(door):
    assert door.sign_in("Someone".rjust(1000), PASSWORD, "here")
    with pytest.raises(InputError):
        door.sign_in("Someone".rjust(1001), PASSWORD, "here")


def test_an_unknown_or_disabled_user_cannot_sign_in(door, harned):
    assert harned("user", "disable", "Someone").code == 0
    for name in ("Nobody", "Someone"):
        with pytest.raises(InputError):
            door.sign_in(name, PASSWORD, "here")
    assert harned("user", "enable", "Someone").code == 0
    assert door.sign_in("Someone", PASSWORD, "here")


def test_a_sign_in_lasts_12_hours(db, clock):
    users.add(db, "Someone", "approver", PASSWORD)
    door = users.Authenticator(db)
    cookie = door.sign_in("Someone", PASSWORD, "here")
    clock.now_s += 43_199
    assert door.sign_in("Someone", PASSWORD, "there") != cookie
    assert door.user_of(cookie).role == "approver"
    assert door.user_of("another cookie") is None
    clock.now_s += 1
    assert door.user_of(cookie) is None


def test_after_three_failures_each_wait_doubles_up_to_five_minutes(door, clock):
    guess(door, times=3)
    for wait_s in (2, 4, 8, 16, 32, 64, 128, 256, 300, 300, 300):
        clock.now_s += wait_s - 0.5
        assert_must_wait(door, "SOMEONE")
        clock.now_s += 0.5
        guess(door)


def test_the_wait_that_is_named_is_long_enough(door, clock):
    guess(door, times=3)
    clock.now_s += 0.75  # 1.25 s of the 2 s are left
    with pytest.raises(users.TooSoon, match="Wait 2 s"):
        door.sign_in("Someone", PASSWORD, "here")


def test_failures_do_not_slow_another_address(door):
    guess(door, times=3, address="there")
    assert door.sign_in("Someone", PASSWORD, "here")


def test_twenty_failures_under_any_names_slow_their_address(door):
    for number in range(20):
        guess(door, name=f"Nobody {number}")
    assert_must_wait(door)


def test_the_right_password_clears_the_count(door):
    guess(door, times=2)
    door.sign_in("Someone", PASSWORD, "here")
    guess(door, times=3)


def test_failures_are_remembered_for_an_hour(door, clock):
    guess(door, times=2)
    clock.now_s += 3599.5
    guess(door)
    assert_must_wait(door)
    clock.now_s += 3600
    guess(door, times=3)


def test_a_cookie_signs_nobody_in_where_no_user_was_ever_added(finished):
    assert users.Authenticator(finished.db).user_of("a cookie from another database") is None
