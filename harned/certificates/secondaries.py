"""Follows the withdrawal or the correction of a primary's certificate to the certificates that rest on it."""

from collections.abc import Iterable

from harned.certificates.verdicts import RegisterEntry
from harned.evidence.citations import Citation
from harned.evidence.citing import standing_today
from harned.notices import Notice, command
from harned.record.campaign import Stored
from harned.record.events import Issued


def lapses_of_primaries(stored: Stored, event: Issued) -> list[Notice]:
    """Return a notice for each certificate that an issued one rests on, and that is now withdrawn or replaced."""
    kept = [Citation.parse(citation, event.identifier) for citation in event.issue.get("citations", [])]
    return [citation.lapse for citation in standing_today(stored.record.database, kept) if citation.lapse]


def warn_of_lapsed_primaries(stored: Stored) -> list[Notice]:
    """Return a warning if a campaign's latest certificate stands, although its primary's certificate does not."""
    if not stored.certificates or stored.certificates[-1].identifier in stored.withdrawals:
        return []
    event = stored.certificates[-1]
    return [_rests_on_lapsed(event.identifier, lapse) for lapse in lapses_of_primaries(stored, event)]


def warn_of_lapses_in(entries: Iterable[RegisterEntry]) -> list[Notice]:
    """Return a warning for each current certificate among these whose primary's certificate no longer stands."""
    current = [entry for entry in entries if entry.state == "current"]
    return [_rests_on_lapsed(entry.identifier, lapse) for entry in current for lapse in entry.lapses]


def _rests_on_lapsed(identifier: str, lapse: Notice) -> Notice:
    """Say that a certificate has lost its basis, and what the laboratory must do."""
    return Notice(
        "secondary-without-basis",
        "{identifier} needs a decision, because {lapse}",
        action="correct it, or use {withdraw}",
        identifier=identifier,
        lapse=lapse,
        withdraw=command("withdraw"),
    )


def warn_of_secondaries(identifier: str, entries: Iterable[RegisterEntry]) -> list[Notice]:
    """Return a warning for each current certificate that rests on one which is being withdrawn or replaced."""
    return [
        Notice(
            "secondary-rests-on-it",
            "{secondary}, of {campaign}, rests on {identifier}",
            action="correct it too, or use {withdraw}",
            secondary=entry.identifier,
            campaign=entry.campaign,
            identifier=identifier,
            withdraw=command("withdraw"),
        )
        for entry in entries
        if entry.state == "current" and identifier in entry.primaries
    ]
