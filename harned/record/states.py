"""Whether a stored certificate is current, and which certificate a person means by a number."""

import re
from typing import Literal, NamedTuple

from drivers.clock import SystemClock
from harned.record.campaign import Stored
from harned.record.days import zone_since_issue
from harned.record.events import Issued
from harned.record.ledger import ledger_of
from harned.zones import laboratory_day

State = Literal["current", "replaced", "withdrawn", "expired"]


class Standing(NamedTuple):
    """A certificate's state, and since when and why it is not current. The reason is empty for a current one."""

    state: State
    reason: str


def state_of(stored: Stored, event: Issued) -> Standing:
    """Return the first that is true of a certificate: withdrawn, replaced, expired, or else current."""
    time_zone = zone_since_issue(stored, event)
    if withdrawal := stored.withdrawals.get(event.identifier):
        day = laboratory_day(withdrawal.utc, time_zone)
        return Standing("withdrawn", f"on {day} by {withdrawal.who}: {withdrawal.why}")
    if later := [certificate for certificate in stored.certificates if certificate.seq > event.seq]:
        return Standing("replaced", f"by {later[0].identifier}: {later[0].why}")
    for given in ledger_of(stored.record.database).numbers(stored.name):
        if given.number == event.issue["number"] and given.version > event.issue["version"]:
            return Standing("replaced", f"by {given.identifier}, which is no longer in this database")
    valid_until = event.issue["material"]["valid_until"]
    if valid_until < laboratory_day(SystemClock().now_utc(), time_zone).isoformat():
        return Standing("expired", f"on {valid_until}")
    return Standing("current", "")


def is_meant(text: str, identifier: str, number: int) -> bool:
    """Return whether what a person typed means the certificate with this identifier and number, ignoring case.

    PH-0001-v1 means that version alone. PH-0001 and 1 mean every version.
    """
    typed = text.strip().casefold()
    with_version = identifier.casefold()
    without_version = re.sub(r"-v\d+$", "", with_version)
    if typed in (with_version, without_version):
        return True
    return typed.isdecimal() and typed.lstrip("0") == str(number)
