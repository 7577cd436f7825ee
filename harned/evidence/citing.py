"""Looks up in a database's register the certificates that tables [primary] name."""

import hashlib
import json
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

from harned.analysis.primary import Primary
from harned.errors import HarnedError
from harned.evidence.citations import Citation
from harned.evidence.evidence import Evidence
from harned.names import comparable_name
from harned.notices import Notice
from harned.record.campaign import Stored
from harned.record.certificates import files_of
from harned.record.database import Database
from harned.record.events import Issued
from harned.record.journal import find_record
from harned.record.ledger import GivenNumber, ledger_of
from harned.record.numbering import all_given
from harned.record.states import is_meant, state_of

U_DIGITS = 6  # of a printed U divided by its k


def with_citations(database: Database, evidence: Evidence) -> Evidence:
    """Return the evidence with what the register says today of each primary that it names."""
    primaries = [evidence.typed_primary_of(source) for source in evidence.sources]
    buffers = {observation.buffer for observation in evidence.observations}
    return replace(evidence, citations=find_citations(database, primaries, buffers))


def find_citations(database: Database, primaries: Iterable[Primary], buffers: Collection[str]) -> list[Citation]:
    """Return a citation for each primary whose number the database has given. `buffers` are those of the cells.

    A number without its version means the latest version.
    """
    citations = {}
    for primary in primaries:
        if not primary.certificate or primary.certificate in citations:
            continue
        if versions := [given for given in all_given(database) if _is_named_by(primary, given)]:
            latest = max(versions, key=lambda given: given.version)
            citations[primary.certificate] = _cite(database, latest, primary.certificate, buffers)
    return list(citations.values())


def standing_today(database: Database, citations: Iterable[Citation]) -> list[Citation]:
    """Return the citations that a certificate keeps, each with the state that its very version has today."""
    refreshed = []
    for citation in citations:
        given = next((given for given in all_given(database) if given.identifier == citation.identifier), None)
        state, reason = _standing_of(database, given) if given else ("lost", "")
        refreshed.append(citation.model_copy(update={"state": state, "reason": reason}))
    return refreshed


def _is_named_by(primary: Primary, given: GivenNumber) -> bool:
    """Say whether a primary names a certificate, however the number is punctuated.

    Bare digits count only without values: with them, they are likelier the number of another laboratory.
    """
    if primary.certificate.isdecimal() and not primary.values:
        return is_meant(primary.certificate, given.identifier, given.number)
    without_version = given.identifier.rpartition("-v")[0]
    return comparable_name(primary.certificate) in map(comparable_name, (given.identifier, without_version))


def _find_issue(database: Database, given: GivenNumber) -> tuple[Stored, Issued] | None:
    """Return the campaign and the event that issued a certificate, or None if they are no longer in the database."""
    if record := find_record(database, given.campaign):
        stored = Stored(record)
        for event in stored.certificates:
            if event.identifier == given.identifier:
                return stored, event
    return None


def _standing_of(database: Database, given: GivenNumber) -> tuple[str, str]:
    """Return a certificate's state and its reason. One that is lost may still be known to have been withdrawn."""
    if issue := _find_issue(database, given):
        return state_of(*issue)
    for withdrawal in ledger_of(database).withdrawals():
        if withdrawal.withdrawn == given.identifier:
            return "withdrawn", f"by {withdrawal.who}: {withdrawal.why}"
    return "lost", ""


def _cite(database: Database, given: GivenNumber, named: str, buffers: Collection[str]) -> Citation:
    """Return what one version of a certificate says, and its state. Of several buffers, keep those of the cells."""
    state, reason = _standing_of(database, given)
    issue = _find_issue(database, given)
    if issue is None:
        return Citation(named=named, identifier=given.identifier, state=state, reason=reason)
    certificate = _read_certificate(*issue)
    values = _primary_values(certificate["certified"])
    return Citation(
        named=named,
        identifier=given.identifier,
        state=state,
        reason=reason,
        issuer=certificate["laboratory"]["name"],
        valid_until=certificate["valid_until"],
        simulated=certificate["simulated"],
        values={buffer: rows for buffer, rows in values.items() if buffer in buffers} or values,
    )


def _read_certificate(stored: Stored, event: Issued) -> Any:
    """Return the contents of a stored certificate.json. Refuse one that is missing, or is not as it was issued."""
    files = files_of(stored.record, event.issue["number"], event.issue["version"])
    if files is None or hashlib.sha256(files.json).hexdigest() != event.sha256["json"]:
        raise HarnedError(
            Notice(
                "certificate-files-altered",
                "the stored file of the primary's certificate {identifier} is missing, or was altered",
                identifier=event.identifier,
            )
        )
    return json.loads(files.json)


def _primary_values(certified_rows: Iterable[Any]) -> dict[str, list[list[float]]]:
    """Return by buffer the rows [t_C, pH, u] of a certificate's pH(PS), as its customer reads them.

    Each u is the printed U divided by the printed k, and is without the convention's part.
    """
    values: dict[str, list[list[float]]] = {}
    for row in certified_rows:
        if row.get("class") == "pH(PS)" and (pH := row.get("pH")):
            u = float(f"{float(pH['U']) / float(pH['k']):.{U_DIGITS}g}")
            values.setdefault(row["buffer"], []).append([float(row["t_C"]), float(pH["value"]), u])
    return values
