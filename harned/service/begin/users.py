"""Users, their passwords and their sign-ins."""

import hashlib
import hmac
import secrets
import threading
import time
import unicodedata
from dataclasses import dataclass

from sqlalchemy import select

from harned.errors import HarnedError, InputError
from harned.names import checked_name, squashed
from harned.record.database import Database
from harned.record.opening import open_database
from harned.record.users import has_users, make_tables, sign_ins, users
from harned.service.campaigns import Location

ROLES = TECHNICIAN, APPROVER = ("technician", "approver")
PASSWORD_LENGTH = (8, 1000)
SIGN_IN_S = 12 * 3600
SCRYPT = (2**15, 8, 3)  # N, r and p: 32 MB, and about a fifth of a second
FREE_FAILURES, FREE_FROM_ONE_ADDRESS, LONGEST_WAIT_S = 3, 20, 300


class TooSoon(HarnedError):
    pass


@dataclass(frozen=True)
class User:
    name: str
    role: str
    disabled: bool = False


def _hashed(password: str, salt: str, costs: tuple[int, ...] = SCRYPT) -> str:
    (n, r, p), data = costs, unicodedata.normalize("NFKC", password).encode("utf-8", "replace")
    digest = hashlib.scrypt(data, salt=salt.encode(), n=n, r=r, p=p, maxmem=2**28).hex()
    return f"scrypt${n}${r}${p}${salt}${digest}"


def _new_hash(password: str) -> str:
    if not PASSWORD_LENGTH[0] <= len(password) <= PASSWORD_LENGTH[1]:
        raise InputError("a password has {} to {} characters".format(*PASSWORD_LENGTH))
    return _hashed(password, secrets.token_hex(16))


def _matches(password: str, stored: str) -> bool:
    _, *costs, salt, _ = stored.split("$")
    return hmac.compare_digest(_hashed(password, salt, tuple(map(int, costs))), stored)


def add(db: Location, name: str, role: str, password: str) -> User:
    try:
        name = checked_name(name)
    except ValueError as error:
        raise InputError(f"the name: {error}") from None
    if role not in ROLES or not squashed(name):
        raise InputError(f"give a name with a letter or a digit in it, and --role {' or '.join(ROLES)}")
    row = {"key": squashed(name), "name": name, "role": role, "password": _new_hash(password), "disabled": False}
    with open_database(db, create=True) as database, database.transaction():
        make_tables(database)
        if known := database.execute(select(users.c.name).filter_by(key=row["key"])).scalar():
            raise HarnedError(f"there is a user {known} already; `harned user password` gives them a new password")
        database.execute(users.insert().values(row))
    return User(name, role)


def listed(db: Location) -> list[User]:
    with open_database(db) as database:
        return _listed(database)


def _listed(database: Database) -> list[User]:
    if not has_users(database):
        return []
    return [User(row.name, row.role, row.disabled) for row in database.execute(select(users).order_by(users.c.key))]


def change(db: Location, name: str, password: str | None = None, disabled: bool | None = None) -> None:
    """It ends that user's sign-ins."""
    changes = {"disabled": disabled} if password is None else {"password": _new_hash(password)}
    with open_database(db) as database, database.transaction():
        if squashed(name) not in (known := {squashed(each.name): each.name for each in _listed(database)}):
            raise InputError(f"there is no user {name}; there are: {', '.join(known.values()) or 'none'}")
        database.execute(users.update().filter_by(key=squashed(name)).values(changes))
        database.execute(sign_ins.delete().filter_by(key=squashed(name)))


def _digest(cookie: str) -> str:
    return hashlib.sha256(cookie.encode("utf-8", "replace")).hexdigest()


class Door:
    """Checks passwords. Each failure after the first few doubles the wait before the next try."""

    def __init__(self, db: Location) -> None:
        self._db, self._one_at_a_time = db, threading.Lock()
        self._failures: dict[tuple[str, str], tuple[int, float]] = {}  # by address and name: how many, and when last
        self._nobody = _new_hash(secrets.token_hex())  # so that an unknown name takes as long

    def check(self, name: str, password: str, address: str) -> str:
        key, now_s = squashed(name[:1000]), time.monotonic()
        free = {(address, key): FREE_FAILURES, (address, "*"): FREE_FROM_ONE_ADDRESS}
        with self._one_at_a_time, open_database(self._db) as database:
            self._failures = {who: each for who, each in self._failures.items() if now_s - each[1] < 3600}
            for who, (count, last_s) in ((who, self._failures.get(who, (0, 0))) for who in free):
                wait_s = min(2 ** min(count - free[who] + 1, 10), LONGEST_WAIT_S) - (now_s - last_s)
                if count >= free[who] and wait_s > 0:
                    raise TooSoon(f"Too many tries have failed. Wait {wait_s + 1:.0f} s.")
            row = database.execute(select(users).filter_by(key=key)).first() if has_users(database) else None
            if not _matches(password, row.password if row else self._nobody) or not row or row.disabled:
                self._failures |= {who: (self._failures.get(who, (0, 0))[0] + 1, time.monotonic()) for who in free}
                raise InputError("The name or the password is wrong, or that user is disabled.")
            self._failures.pop((address, key), None)
        return key

    def sign_in(self, name: str, password: str, address: str) -> str:
        """Returns the cookie."""
        key, cookie = self.check(name, password, address), secrets.token_urlsafe(32)
        with open_database(self._db) as database, database.transaction():
            database.execute(sign_ins.delete().where(sign_ins.c.expires_s < time.time()))
            row = {"digest": _digest(cookie), "key": key, "expires_s": time.time() + SIGN_IN_S}
            database.execute(sign_ins.insert().values(row))
        return cookie

    def sign_out(self, cookie: str) -> None:
        with open_database(self._db) as database:
            database.execute(sign_ins.delete().filter_by(digest=_digest(cookie)))

    def user_of(self, cookie: str) -> User | None:
        query = select(users).join(sign_ins, sign_ins.c.key == users.c.key)
        query = query.where(sign_ins.c.digest == _digest(cookie), sign_ins.c.expires_s > time.time(), ~users.c.disabled)
        with open_database(self._db) as database:
            row = database.execute(query).first() if cookie and has_users(database) else None
        return User(row.name, row.role) if row else None
