"""Warns before a simulated certificate takes a number from among the real ones."""

from collections.abc import Iterator
from contextlib import suppress

from harned.certificates.issue import Issue
from harned.errors import HarnedError
from harned.notices import Notice, Words
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.journal import all_records
from harned.record.numbering import next_number
from harned.record.users import has_users
from harned.resources import DEFAULT_DB

_INSTEAD = Words(
    terminal="--draft takes no number. To rehearse the issue, use another database with --db rehearsal.db",
    page="read the draft instead, which takes no number",
)


def warn_of_number_for_rehearsal(stored: Stored, issue: Issue) -> Iterator[Notice]:
    """Yield a warning if issuing would give a new number to a simulation, in a database that is for real work.

    A draft gets it too, as the page's form shows a draft's warnings. A correction keeps its number, and gets none.
    """
    if not issue.settings.simulated or stored.certificates:
        return
    database = stored.record.database
    if sign := _sign_of_real_work(database, issue):
        yield Notice(
            "rehearsal-takes-number",
            "{name} is SIMULATED, and issuing its certificate uses up number {number} permanently, in a database that"
            " {sign}",
            action=_INSTEAD,
            name=stored.name,
            number=next_number(database),
            sign=sign,
        )


def _sign_of_real_work(database: Database, issue: Issue) -> str:
    """Return what shows that a database is for real work, in words that can follow "that", or "" if nothing does."""
    for record in all_records(database):
        with suppress(HarnedError, KeyError, TypeError):  # a damaged row may hold anything
            if not Stored(record).simulated:
                return f"holds real measurements ({record.name})"
    if database.path is None:
        return "is on a server"
    if has_users(database):
        return "people sign in to"
    if database.path.name == DEFAULT_DB and issue.laboratory.name:
        return "your laboratory's real runs go into too, unless you name another"
    return ""
