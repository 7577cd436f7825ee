"""Keeps the page's users, their passwords and their sign-ins."""

import hashlib
import hmac
import secrets
import threading
import time
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import select

from harned.errors import HarnedError, InputError
from harned.names import checked_name, comparable_name
from harned.notices import Notice, command
from harned.record.database import Database
from harned.record.opening import open_database
from harned.record.users import has_users, make_tables, sign_ins, users
from harned.service.campaigns import Location

TECHNICIAN = "technician"
APPROVER = "approver"
ROLES = (TECHNICIAN, APPROVER)

SHORTEST_PASSWORD = 8
LONGEST_PASSWORD = 1000
LONGEST_TYPED_NAME = 1000
SIGN_IN_S = 12 * 3600

FREE_FAILURES = 3  # for one name from one address, before there is a wait
FREE_FROM_ONE_ADDRESS = 20  # for all names together
LONGEST_WAIT_S = 300
MOST_DOUBLINGS = 10  # which is past the longest wait already
FAILURES_KEPT_S = 3600
ANY_NAME = "*"


class ScryptCosts(NamedTuple):
    """The parameters of scrypt, which set how much memory and time a hash takes."""

    n: int
    r: int
    p: int


SCRYPT = ScryptCosts(n=2**15, r=8, p=3)  # 32 MB, and about a fifth of a second
SCRYPT_MOST_BYTES = 2**28


class TooSoon(HarnedError):
    """Too many sign-ins have failed, and the wait has not passed yet. The page answers 429."""


@dataclass(frozen=True)
class User:
    """A person who has a password for the page."""

    name: str
    role: str
    disabled: bool = False


def _hash_password(password: str, *, salt: str, costs: ScryptCosts) -> str:
    """Return a password's scrypt hash as it is stored: `scrypt$N$r$p$salt$digest`."""
    password_bytes = unicodedata.normalize("NFKC", password).encode("utf-8", "replace")
    digest = hashlib.scrypt(
        password_bytes, salt=salt.encode(), n=costs.n, r=costs.r, p=costs.p, maxmem=SCRYPT_MOST_BYTES
    )
    return f"scrypt${costs.n}${costs.r}${costs.p}${salt}${digest.hex()}"


def _hash_new_password(password: str) -> str:
    """Return the hash to store for a new password, with a fresh salt. Refuse one that is too short or too long."""
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise InputError(
            Notice(
                "password-length",
                "a password must have {shortest} to {longest} characters",
                shortest=SHORTEST_PASSWORD,
                longest=LONGEST_PASSWORD,
            )
        )
    return _hash_password(password, salt=secrets.token_hex(16), costs=SCRYPT)


def _password_matches(password: str, stored_hash: str) -> bool:
    """Tell whether a password gives the stored hash, under the salt and the costs that the hash names."""
    _scheme, n, r, p, salt, _digest = stored_hash.split("$")
    costs = ScryptCosts(n=int(n), r=int(r), p=int(p))
    return hmac.compare_digest(_hash_password(password, salt=salt, costs=costs), stored_hash)


def add(db: Location, name: str, role: str, password: str) -> User:
    """Add a user, and make the database if there is none.

    Names that differ only in case, spacing or punctuation are one name, and a second user of it is refused.
    """
    try:
        name = checked_name(name)
    except ValueError as error:
        raise InputError(Notice("bad-name", "{problem}", where="the name", problem=str(error))) from None
    key = comparable_name(name)
    if role not in ROLES or not key:
        raise InputError(
            Notice(
                "bad-user", "give a name with a letter or a digit in it, and --role {roles}", roles=" or ".join(ROLES)
            )
        )
    row = {"key": key, "name": name, "role": role, "password": _hash_new_password(password), "disabled": False}
    with open_database(db, create=True) as database, database.transaction():
        make_tables(database)
        if existing_name := database.execute(select(users.c.name).filter_by(key=key)).scalar():
            raise HarnedError(
                Notice(
                    "name-taken",
                    "there is a user {name} already",
                    action="to give that user a new password, use {set_password}",
                    name=existing_name,
                    set_password=command("user password"),
                )
            )
        database.execute(users.insert().values(row))
    return User(name, role)


def list_users(db: Location) -> list[User]:
    """Return every user, the disabled ones too, in the order of their names."""
    with open_database(db) as database:
        return _users_in(database)


def _users_in(database: Database) -> list[User]:
    """Return every user of an open database, which may not have the table of users yet."""
    if not has_users(database):
        return []
    rows = database.execute(select(users).order_by(users.c.key))
    return [User(row.name, row.role, row.disabled) for row in rows]


def change(db: Location, name: str, password: str | None = None, disabled: bool | None = None) -> None:
    """Give a user a new password or, without one, disable or enable them. Either ends that user's sign-ins."""
    changes: dict[str, object]
    if password is None:
        changes = {"disabled": disabled}
    else:
        changes = {"password": _hash_new_password(password)}
    key = comparable_name(name)
    with open_database(db) as database, database.transaction():
        names_by_key = {comparable_name(user.name): user.name for user in _users_in(database)}
        if key not in names_by_key:
            names = ", ".join(names_by_key.values()) or "none"
            raise InputError(
                Notice("unknown-user", "there is no user {name}; there are: {names}", name=name, names=names)
            )
        database.execute(users.update().filter_by(key=key).values(changes))
        database.execute(sign_ins.delete().filter_by(key=key))


def _cookie_digest(cookie: str) -> str:
    """Return the SHA-256 of a sign-in's cookie. The database holds only that, and never the cookie itself."""
    return hashlib.sha256(cookie.encode("utf-8", "replace")).hexdigest()


class _Failures(NamedTuple):
    """How many sign-ins have failed, and when the last one did, by the monotonic clock."""

    total: int = 0
    last_s: float = 0


class Authenticator:
    """Checks passwords, and signs users in and out. After the first few failures, each more doubles a wait."""

    def __init__(self, db: Location) -> None:
        self._db = db
        self._one_at_a_time = threading.Lock()
        self._failures: dict[tuple[str, str], _Failures] = {}  # by the address, and the user's key or ANY_NAME
        self._hash_of_nobody = _hash_new_password(secrets.token_hex())  # so that an unknown name takes as long

    def check(self, name: str, password: str, address: str) -> str:
        """Return the user's key if the password is theirs and they are not disabled; or else refuse, and count that.

        `address` is the network address that the try comes from.
        """
        key = comparable_name(name[:LONGEST_TYPED_NAME])
        now_s = time.monotonic()
        with self._one_at_a_time, open_database(self._db) as database:
            self._forget_old_failures(now_s)
            self._refuse_if_too_soon(address, key, free_failures=FREE_FAILURES, now_s=now_s)
            self._refuse_if_too_soon(address, ANY_NAME, free_failures=FREE_FROM_ONE_ADDRESS, now_s=now_s)
            user_row = None
            if has_users(database):
                user_row = database.execute(select(users).filter_by(key=key)).first()
            matches = _password_matches(password, user_row.password if user_row else self._hash_of_nobody)
            if not matches or not user_row or user_row.disabled:
                self._count_failure(address, key)
                self._count_failure(address, ANY_NAME)
                raise InputError(
                    Notice("sign-in-failed", "The name or the password is wrong, or that user is disabled.")
                )
            self._failures.pop((address, key), None)
        return key

    def _forget_old_failures(self, now_s: float) -> None:
        """Drop each count of failures that has not grown for FAILURES_KEPT_S."""
        self._failures = {
            source: failures for source, failures in self._failures.items() if now_s - failures.last_s < FAILURES_KEPT_S
        }

    def _refuse_if_too_soon(self, address: str, key: str, *, free_failures: int, now_s: float) -> None:
        """Refuse a try until the wait has passed: 2 s after the last free failure, and twice that after each more."""
        failures = self._failures.get((address, key), _Failures())
        if failures.total < free_failures:
            return
        doublings = min(failures.total - free_failures + 1, MOST_DOUBLINGS)
        remaining_s = min(2**doublings, LONGEST_WAIT_S) - (now_s - failures.last_s)
        if remaining_s > 0:
            raise TooSoon(
                Notice("sign-in-too-soon", "Too many tries have failed. Wait {wait_s:.0f} s.", wait_s=remaining_s + 1)
            )

    def _count_failure(self, address: str, key: str) -> None:
        """Count one more failed try for that user's key from that address."""
        earlier = self._failures.get((address, key), _Failures())
        self._failures[address, key] = _Failures(total=earlier.total + 1, last_s=time.monotonic())

    def sign_in(self, name: str, password: str, address: str) -> str:
        """Check the password, store a new sign-in, and return its cookie. Sign-ins that have expired are deleted."""
        key = self.check(name, password, address)
        cookie = secrets.token_urlsafe(32)
        with open_database(self._db) as database, database.transaction():
            database.execute(sign_ins.delete().where(sign_ins.c.expires_s < time.time()))
            row = {"digest": _cookie_digest(cookie), "key": key, "expires_s": time.time() + SIGN_IN_S}
            database.execute(sign_ins.insert().values(row))
        return cookie

    def sign_out(self, cookie: str) -> None:
        """End the sign-in that has this cookie."""
        with open_database(self._db) as database:
            database.execute(sign_ins.delete().filter_by(digest=_cookie_digest(cookie)))

    def user_of(self, cookie: str) -> User | None:
        """Return the user whose sign-in has this cookie; or None if it is unknown or expired, or they are disabled."""
        query = (
            select(users)
            .join(sign_ins, sign_ins.c.key == users.c.key)
            .where(sign_ins.c.digest == _cookie_digest(cookie), sign_ins.c.expires_s > time.time(), ~users.c.disabled)
        )
        with open_database(self._db) as database:
            if not cookie or not has_users(database):
                return None
            row = database.execute(query).first()
        return User(row.name, row.role) if row else None
