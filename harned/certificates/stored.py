"""Issued certificates, as the record has them."""

import hashlib
import json

from harned import resources
from harned.certificates.issue import Issue
from harned.errors import HarnedError
from harned.record.campaign import Stored
from harned.record.certificates import Files, files_of
from harned.record.events import Issued
from harned.record.journal import Record


def digests(files: Files) -> dict[str, str]:
    return {suffix: hashlib.sha256(data).hexdigest() for suffix, data in files._asdict().items()}


def inputs_digest(stored_issue: object) -> str:
    return hashlib.sha256(json.dumps(stored_issue, sort_keys=True).encode()).hexdigest()


def issue_in(event: Issued) -> Issue:
    return Issue.parse(event.issue, f"stored certificate {event.identifier}")


def stored_files(record: Record, event: Issued) -> Files:
    """Only as they were issued."""
    issue = issue_in(event)
    if (files := files_of(record, issue.number, issue.version)) is None:
        raise HarnedError(f"the stored files of {issue.identifier} are missing")
    if altered := [suffix for suffix, digest in digests(files).items() if digest != event.sha256[suffix]]:
        raise HarnedError(f"the stored {' and '.join(altered)} of {issue.identifier} was altered")
    return files


def of_another_model(stored: Stored) -> list[str]:
    """A warning, where today's results need not be those on the latest paper."""
    if not stored.certificates or (issue := issue_in(stored.certificates[-1])).model == resources.MODEL:
        return []
    return [
        f"{issue.identifier} was issued with measurement model {issue.model}, and this program has model"
        f" {resources.MODEL}; `harned verify` says how far their values differ"
    ]
