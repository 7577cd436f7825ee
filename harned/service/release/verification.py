"""Verifies a campaign, a certificate by its number, or a file that a customer holds."""

import hashlib
from contextlib import suppress
from pathlib import Path

from harned.certificates import register, verifying
from harned.certificates.secondaries import warn_of_lapses_in
from harned.certificates.verdicts import FileVerdict, RegisterEntry, RegisterVerification, Verification
from harned.errors import HarnedError, InputError
from harned.notices import Notice
from harned.record.campaign import Stored
from harned.record.database import Database, database_words
from harned.record.journal import find_record, open_record
from harned.record.opening import open_database
from harned.resources import MODEL
from harned.service.campaigns import Location, record_meant, viewing
from harned.tables.text import read_bytes

MAX_FILE_BYTES = 200_000_000
BEFORE_CONTENT = b"\xef\xbb\xbf \r\n"  # the bytes of a byte order mark, and white space


def verify(
    db: Location, what: str | Path, head: str | None = None, trust: str | Path | None = None
) -> Verification | FileVerdict:
    """Verify a certificate's file, or else the record of a campaign or of a certificate's number.

    `what` is a file if it is a Path, if it ends as one of a certificate's files does, or if `trust` is given. `trust`
    is the file of the authorities that a signature is checked against. `head` is the hash printed on a certificate.
    """
    if trust or isinstance(what, Path) or what.lower().endswith((".pdf", ".xml", ".json")):
        if head:
            raise InputError(
                Notice("head-with-file", "--head goes with a campaign or a certificate's number, not with a file")
            )
        return _verify_file(db, Path(what), trust)
    with open_database(db) as database:
        return _verify_record(database, what, head)


def verify_campaign(db: Location, campaign_id: int) -> Verification:
    """Verify the record of the campaign with this id."""
    with viewing(db, campaign_id) as stored:
        return verifying.verify(stored.record)


def verify_register(db: Location) -> RegisterVerification:
    """Verify every record that has a certificate, and name the current ones that today's model would judge otherwise.

    A record that cannot be read is a problem, and does not keep the others from being verified.
    """
    campaigns = []
    problems = []
    with open_database(db) as database:
        for record in register.certified_records(database):
            try:
                verification = verifying.verify(record)
            except HarnedError as error:
                problems.append(f"{record.name}: {error.words.terminal}")
                continue
            campaigns.append(verification)
            problems += [f"{record.name}: {problem}" for problem in verification.problems]
        verified = {verification.name for verification in campaigns}
        problems += [
            lost.notice.text for lost in register.lost_certificates(database) if lost.issued.campaign not in verified
        ]
    current = [verdicts for campaign in campaigns for verdicts in campaign.certificates if verdicts.state == "current"]
    return RegisterVerification(
        model=MODEL,
        campaigns=campaigns,
        would_fail=[verdicts.identifier for verdicts in current if verdicts.failed_gates],
        larger_U=[verdicts.identifier for verdicts in current if verdicts.has_larger_U],
        ok=not problems,
        problems=problems,
    )


def _verify_record(database: Database, what: str, head: str | None) -> Verification:
    """Verify the record that `what` means: a campaign's name, else a certificate's number, else a campaign's folder.

    For a number the whole record is verified, but the verdicts on its other certificates are left out.
    """
    if record := find_record(database, what):
        return verifying.verify(record, head)
    try:
        entries = register.find_certificates(database, what)
    except InputError as no_certificate:
        try:
            return verifying.verify(record_meant(database, what), head)
        except InputError as no_campaign:
            raise InputError(*no_campaign.notices, *no_certificate.notices) from None
    verification = verifying.verify(open_record(database, entries[0].campaign), head)
    identifiers = [entry.identifier for entry in entries]
    meant = [verdicts for verdicts in verification.certificates if verdicts.identifier in identifiers]
    return verification.model_copy(update={"certificates": meant})


def _verify_file(db: Location, path: Path, trust: str | Path | None) -> FileVerdict:
    """Look a file up among those that the database has issued, and check its signature if `trust` is given.

    Without `trust`, a file that the database has not issued is refused.
    """
    data = read_bytes(path, MAX_FILE_BYTES)
    entry = _find_issued(db, hashlib.sha256(data).hexdigest())
    verdict = FileVerdict(
        file=str(path),
        kind="certificate" if entry else "other",
        identifier=entry.identifier if entry else "",
        signer="",
        authority="",
        signed_on="",
        time_stamp=None,
        additions=[],
        state=entry.state if entry else None,
        reason=entry.reason if entry else "",
        ok=True,
        problems=[],
        warnings=warn_of_lapses_in([entry] if entry else []),
    )
    if trust:
        return _with_signature_checked(db, verdict, path, data, Path(trust))
    if not entry:
        raise HarnedError(
            Notice(
                "file-not-issued",
                "{path} is no file that {db} has issued",
                action="to check its signature, give --trust CA.pem",
                path=path,
                db=database_words(db),
            )
        )
    return verdict


def _with_signature_checked(db: Location, verdict: FileVerdict, path: Path, data: bytes, trust: Path) -> FileVerdict:
    """Return the verdict on a file with its signer added, or made a failure if its signature does not hold.

    `data` are the contents of the file at `path`, and `trust` is the file of the trusted authorities.
    """
    from harned.certificates.signatures import checking

    authorities = checking.read_authorities(trust)
    if not data.lstrip(BEFORE_CONTENT).startswith((b"%PDF", b"<")):
        raise InputError(Notice("not-a-signed-format", "only a certificate's PDF and XML are signed", where=path))
    try:
        signature = checking.check_signature(data, authorities)
    except HarnedError as error:
        return verdict.model_copy(update={"ok": False, "problems": [error.words.terminal]})
    if signature.kind == "withdrawal":
        verdict = verdict.model_copy(update={"state": "withdrawn", "reason": "by this notice"})
    elif signature.additions and (entry := _find_issued(db, hashlib.sha256(signature.original).hexdigest())):
        verdict = verdict.model_copy(
            update={"state": entry.state, "reason": entry.reason, "warnings": warn_of_lapses_in([entry])}
        )
    return verdict.model_copy(
        update={
            "kind": signature.kind,
            "identifier": signature.identifier,
            "signer": signature.signer,
            "authority": signature.authority,
            "signed_on": signature.day,
            "time_stamp": signature.time_stamp,
            "additions": signature.additions,
            "warnings": [*signature.warnings, *verdict.warnings],
        }
    )


def _find_issued(db: Location, sha256: str) -> RegisterEntry | None:
    """Return the certificate that has a file with this SHA-256. Return None if no readable database has one."""
    with suppress(HarnedError), open_database(db) as database:  # a customer has no database
        for record in register.certified_records(database):
            stored = Stored(record)
            for event in stored.certificates:
                if sha256 in event.sha256.values():
                    return register.entry_of(stored, event)
    return None
