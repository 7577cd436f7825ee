"""Verifies a campaign, a certificate by its number, or a file that a customer holds."""

import hashlib
from contextlib import suppress
from functools import partial
from pathlib import Path

from harned.certificates import register, verifying
from harned.certificates.verdicts import Entry, FileVerdict, Verification
from harned.errors import HarnedError, InputError
from harned.record.campaign import Stored
from harned.record.journal import find_record, open_record
from harned.record.opening import open_database
from harned.service.campaigns import Location, record_meant
from harned.tables.text import read_bytes

MAX_FILE_BYTES = 200_000_000


def verify(
    db: Location, what: str | Path, head: str | None = None, trust: str | Path | None = None
) -> Verification | FileVerdict:
    if trust or isinstance(what, Path) or what.lower().endswith((".pdf", ".xml", ".json")):
        if head:
            raise InputError("--head goes with a campaign or a certificate's number, not with a file")
        return _of_file(db, Path(what), trust)
    with open_database(db) as database:
        if record := find_record(database, what):
            return verifying.verify(record, head)
        try:
            meant = register.find(database, what)
        except InputError as error:
            try:
                return verifying.verify(record_meant(database, what), head)
            except InputError as no_campaign:
                raise InputError(f"{no_campaign}\n{error}") from None
        found = verifying.verify(open_record(database, meant[0].campaign), head)
    identifiers = [entry.identifier for entry in meant]
    return found.model_copy(
        update={"certificates": [each for each in found.certificates if each.identifier in identifiers]}
    )


def _of_file(db: Location, path: Path, trust: str | Path | None) -> FileVerdict:
    data = read_bytes(path, MAX_FILE_BYTES)
    entry = _issued_as(db, hashlib.sha256(data).hexdigest())
    verdict = partial(FileVerdict, file=str(path), state=entry and entry.state, reason=entry.reason if entry else "")
    unsigned = partial(verdict, identifier=entry.identifier if entry else "", signer="", authority="", signed_on="")
    if not trust:
        if not entry:
            raise HarnedError(f"{path} is no file that {db} has issued; to check its signature, give --trust CA.pem")
        return unsigned(ok=True, problems=[], warnings=[])
    from harned.certificates import signatures

    authorities = signatures.read_authorities(Path(trust))
    if not data.lstrip(b"\xef\xbb\xbf \r\n").startswith((b"%PDF", b"<")):
        raise InputError(f"{path}: only a certificate's PDF and XML are signed")
    try:
        found = signatures.check(data, authorities)
    except HarnedError as error:
        return unsigned(ok=False, problems=[str(error)], warnings=[])
    return verdict(
        identifier=found.identifier,
        signer=found.signer,
        authority=found.authority,
        signed_on=found.day,
        ok=True,
        problems=[],
        warnings=found.warnings,
    )


def _issued_as(db: Location, sha256: str) -> Entry | None:
    with suppress(HarnedError), open_database(db) as database:  # a customer has none
        for stored in map(Stored, register.certified(database)):
            for event in stored.certificates:
                if sha256 in event.sha256.values():
                    return register.entry_of(stored, event)
    return None
