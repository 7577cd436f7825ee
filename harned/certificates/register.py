"""The register: every certificate of a database, and its state."""

from typing import NamedTuple

from sqlalchemy import select

from harned.certificates.secondaries import lapses_of_primaries
from harned.certificates.verdicts import RegisterEntry
from harned.errors import HarnedError, InputError
from harned.notices import Notice, Words
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.events import Approval, Issued, Withdrawn
from harned.record.journal import Record, all_records
from harned.record.ledger import GivenNumber, ledger_of
from harned.record.numbering import all_given, identifiers_accounted_for, withdrawals_lacking
from harned.record.schema import events
from harned.record.states import is_meant, state_of

LATEST_LISTED = 10  # certificates, for a person who has asked for one that is not there

_RECOVER = Words(terminal="`harned recover`", page="`harned recover` at a terminal")


class Listing(NamedTuple):
    """A database's certificates, and a warning for each record whose certificates could not be read."""

    entries: list[RegisterEntry]
    warnings: list[Notice]


class LostCertificate(NamedTuple):
    """A certificate that was issued but is no longer in the database, and the notice that says so."""

    issued: GivenNumber
    notice: Notice


def notice_of_state(stored: Stored, event: Issued) -> Notice | None:
    """Return a notice that a certificate was withdrawn, was replaced or has expired, or None if it is current."""
    state, reason = state_of(stored, event)
    identifier = event.identifier
    if state == "withdrawn":
        return Notice("certificate-withdrawn", "{identifier} was WITHDRAWN {why}", identifier=identifier, why=reason)
    if state == "replaced":
        return Notice("certificate-replaced", "{identifier} was REPLACED {why}", identifier=identifier, why=reason)
    if state == "expired":
        return Notice("certificate-expired", "{identifier} has EXPIRED {why}", identifier=identifier, why=reason)
    return None


def entry_of(stored: Stored, event: Issued) -> RegisterEntry:
    """Return the register's entry for the certificate that an event has issued.

    Older certificates stored no signer and no identities. The hash of the record's first event is then the identity.
    """
    issue = event.issue
    state, reason = state_of(stored, event)
    lapses = lapses_of_primaries(stored, event)
    return RegisterEntry(
        identifier=event.identifier,
        state=state,
        reason=reason,
        number=issue["number"],
        version=issue["version"],
        campaign=stored.name,
        campaign_id=stored.record.id,
        material=issue["material"]["name"] or ", ".join(issue["settings"]["catalogue"]["buffers"]),
        lot=issue["material"]["lot"],
        issued=issue["issued"],
        valid_until=issue["material"]["valid_until"],
        time_zone=issue.get("time_zone", "UTC"),
        simulated=issue["settings"]["simulated"],
        signer=issue.get("signer", ""),
        outdated=state == "current" and bool(lapses or stored.changes_since(event)),
        primaries=[citation["identifier"] for citation in issue.get("citations", [])],
        lapses=lapses,
        identities=issue.get("identities") or [stored.record.hash_of(events, 1)],
    )


def certified_records(database: Database) -> list[Record]:
    """Return the records in which a certificate has been approved, issued or withdrawn."""
    query = select(events.c.campaign_id).where(events.c.kind.in_([Issued.kind, Approval.kind, Withdrawn.kind]))
    campaign_ids = set(database.execute(query).scalars())
    return [record for record in all_records(database) if record.id in campaign_ids]


def read_register(database: Database) -> Listing:
    """Return every certificate of a database by number and version, and a warning for each unreadable record."""
    entries = []
    warnings = []
    for record in certified_records(database):
        try:
            stored = Stored(record)
            entries += [entry_of(stored, event) for event in stored.certificates]
        except (HarnedError, KeyError, TypeError) as error:
            warnings.append(
                Notice(
                    "certificates-unreadable",
                    "the certificates of {name} cannot be listed: {cause}",
                    name=record.name,
                    cause=error.words if isinstance(error, HarnedError) else str(error),
                )
            )
    entries.sort(key=lambda entry: (entry.number, entry.version))
    return Listing(entries, warnings)


def lost_certificates(database: Database) -> list[LostCertificate]:
    """Return the certificates whose numbers were given out, but which the database has neither issued nor withdrawn."""
    identifiers_in_database = identifiers_accounted_for(database)
    lost = []
    for issued in all_given(database):
        if issued.identifier not in identifiers_in_database:
            notice = Notice(
                "certificate-lost",
                "{identifier} was issued for {campaign}, but is no longer in this database: rows were deleted, or a"
                " backup was restored (see {ledger}). It stands until it is withdrawn, and its number is not used"
                " again. {recover} can bring it back, if the ledger has its copy. To withdraw it instead: {withdraw}",
                identifier=issued.identifier,
                campaign=issued.campaign,
                ledger=ledger_of(database).lasting_files[0].name,
                recover=_RECOVER,
                withdraw=Words(
                    terminal=f"`harned withdraw {issued.identifier}`",
                    page=f"give `harned withdraw {issued.identifier}` at a terminal",
                ),
            )
            lost.append(LostCertificate(issued, notice))
    return lost


def warn_of_lost_certificates(record: Record) -> list[Notice]:
    """Return a warning for each issue or withdrawal of this campaign that is no longer in the database."""
    warnings = [lost.notice for lost in lost_certificates(record.database) if lost.issued.campaign == record.name]
    return warnings + warn_of_lost_withdrawals(record.database, record.name)


def warn_of_lost_withdrawals(database: Database, campaign: str | None = None) -> list[Notice]:
    """Return a warning for each withdrawal, of one campaign or of any, that only the ledger still knows of."""
    return [
        Notice(
            "withdrawal-lost",
            "{identifier} was withdrawn, but that is no longer in this database: rows were deleted, or a backup was"
            " copied into place. The withdrawal stands",
            action="{withdraw} puts it back into the record",
            identifier=withdrawal.withdrawn,
            withdraw=Words(
                terminal=f"`harned withdraw {withdrawal.withdrawn}`",
                page=f"`harned withdraw {withdrawal.withdrawn}` at a terminal",
            ),
        )
        for withdrawal in withdrawals_lacking(database, ledger_of(database).withdrawals(campaign))
    ]


def find_certificates(database: Database, text: str) -> list[RegisterEntry]:
    """Return the versions of the certificate that a person means by `text`, oldest first.

    Raise HarnedError if that certificate is lost, and InputError if there never was one.
    """
    entries = read_register(database).entries
    if meant := [entry for entry in entries if is_meant(text, entry.identifier, entry.number)]:
        return meant
    for lost in lost_certificates(database):
        if is_meant(text, lost.issued.identifier, lost.issued.number):
            raise HarnedError(lost.notice)
    latest = [entry.identifier for entry in entries[-LATEST_LISTED:]]
    raise InputError(
        Notice(
            "unknown-certificate",
            "{database} has no certificate {text}; its latest are: {latest}",
            database=database.words,
            text=text,
            latest=latest or "none",
        )
    )
