"""Ties an amendment to its preview, so that what is recorded is what was shown."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict

from harned.errors import HarnedError
from harned.notices import Notice, Words
from harned.record.campaign import Stored
from harned.record.schema import events
from harned.service.campaigns import seen_of
from harned.service.judge.proposals import Proposal
from procedures.events import Note

STATE_DIGITS = 16
CHOICE_DIGITS = 8


def digest_of_preview(stored: Stored, proposal: Proposal, chosen: Sequence[str]) -> str:
    """Return the digest of a preview. Its first part stands for the files and the record, its second for the choice.

    The readings of a run that is going do not count, or it could never be amended.
    """
    campaigns = (stored, *stored.members)
    state = {
        "record": [stored.record.hash_of(events, 1), seen_of(stored)],
        "notes": [event.seq for campaign in campaigns for event in campaign.events if isinstance(event, Note)],
        "files": [hashlib.sha256(path.read_bytes()).hexdigest() for path in proposal.files],
        "read": proposal.read,
        "changes": [asdict(change) for change in proposal.differences.changes],
    }
    return _sha256(state)[:STATE_DIGITS] + _sha256(list(chosen))[:CHOICE_DIGITS]


def _sha256(data: object) -> str:
    """Return the SHA-256 of plain data."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def refuse_changed_state(stored: Stored, proposal: Proposal, expected: str) -> None:
    """Refuse an amendment if its files or the record are not those of the preview whose digest is `expected`."""
    if expected.strip().lower()[:STATE_DIGITS] != digest_of_preview(stored, proposal, [])[:STATE_DIGITS]:
        raise outdated_preview(stored.name)


def outdated_preview(name: str) -> HarnedError:
    """Return the error that says that a campaign or its files are not as a preview showed them."""
    return HarnedError(
        Notice(
            "preview-outdated",
            "The files or the record of {name} are not as they were for the preview, so nothing was amended",
            action="look at the new preview, and decide again",
            name=name,
        )
    )


def refuse_other_choice(digest: str, expected: str) -> None:
    """Refuse an amendment, whose own digest is `digest`, if other changes were chosen for its preview."""
    if expected.strip().lower() != digest:
        raise HarnedError(
            Notice(
                "preview-outdated",
                "The preview was of other {changes}, so nothing was amended yet",
                action="look at the new preview, and decide again",
                changes=Words(terminal="changes than are chosen now", page="changes than are ticked now"),
            )
        )
