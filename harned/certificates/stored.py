"""Reads issued certificates back from the record, and gives the digests by which a change to them is found."""

import hashlib
import json

from harned import resources
from harned.certificates.issue import Issue
from harned.errors import HarnedError
from harned.notices import Notice, command
from harned.record.campaign import Stored
from harned.record.certificates import Files, files_of
from harned.record.events import Issued
from harned.record.journal import Record


def file_digests(files: Files) -> dict[str, str]:
    """Return the SHA-256 of each of a certificate's files, by its suffix."""
    return {suffix: hashlib.sha256(data).hexdigest() for suffix, data in files._asdict().items()}


def inputs_digest(inputs: object) -> str:
    """Return the SHA-256 of plain data, such as a certificate's stored inputs, written as JSON with sorted keys."""
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()


def issue_in(event: Issued) -> Issue:
    """Return the inputs of the certificate that an event has issued."""
    return Issue.parse(event.issue, f"stored certificate {event.identifier}")


def latest_issue(stored: Stored) -> Issue | None:
    """Return the inputs of a campaign's latest certificate, or None if it has none."""
    return issue_in(stored.certificates[-1]) if stored.certificates else None


def as_it_stood(record: Record, issue: Issue) -> Stored:
    """Return a campaign, and a lot's members, with only the events that a certificate's inputs rest on."""
    return Stored(record, issue.as_of, {name: member.as_of for name, member in issue.members.items()})


def stored_files(record: Record, event: Issued) -> Files:
    """Return a certificate's files just as they were issued, or raise HarnedError if they are missing or altered."""
    issue = issue_in(event)
    files = files_of(record, issue.number, issue.version)
    if files is None:
        raise HarnedError(
            Notice(
                "certificate-files-missing", "the stored files of {identifier} are missing", identifier=issue.identifier
            )
        )
    if altered := [suffix for suffix, digest in file_digests(files).items() if digest != event.sha256[suffix]]:
        raise HarnedError(
            Notice(
                "certificate-files-altered",
                "the stored {suffixes} of {identifier} was altered",
                suffixes=" and ".join(altered),
                identifier=issue.identifier,
            )
        )
    return files


def warn_of_another_model(stored: Stored) -> list[Notice]:
    """Return a warning if the latest certificate was issued with another measurement model than this program's.

    Today's results then need not be those that it prints.
    """
    issue = latest_issue(stored)
    if issue is None or issue.model == resources.MODEL:
        return []
    return [
        Notice(
            "issued-with-another-model",
            "{identifier} was issued with measurement model {issued_model}, and this program has model {model}",
            action="{verify} says how far their values differ",
            verify=command("verify"),
            identifier=issue.identifier,
            issued_model=issue.model,
            model=resources.MODEL,
        )
    ]
