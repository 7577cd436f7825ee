"""Works out until when a corrected certificate is valid."""

from collections.abc import Sequence
from datetime import date

from harned.certificates.stored import issue_in
from harned.config.choices import Choices
from harned.config.lookup import setting_named
from harned.evidence.evidence import Evidence
from harned.evidence.shelf_life import usual_expiry
from harned.notices import Notice
from harned.record.campaign import Stored
from harned.tables.dates import add_months
from procedures.events import Amend, Change

_KEY = "material.valid_until"


def corrected_validity(stored: Stored, evidence: Evidence, choices: Choices) -> date:
    """Return the last valid day of a new version of a campaign's certificate.

    A date that a person has given holds. Otherwise the months that are now in force count from the first version, so
    that a correction prolongs nothing by itself. A certificate puts its own date in force, which nobody has given.
    """
    issues = [issue_in(event) for event in stored.certificates]
    first_day = date.fromisoformat(issues[0].issued)
    by_months = usual_expiry(evidence, issued=first_day)
    previous_until = issues[-1].material.valid_until
    until = evidence.config.material.valid_until
    if until is None and _amended_dates(stored):  # the date has been taken away
        return by_months
    until = until or previous_until or by_months
    return by_months if _follows_from_months(stored, until, choices) else until


def warn_of_idle_validity(amended: Stored, changes: Sequence[Change]) -> list[Notice]:
    """Return a warning if an amendment changes the months of validity, although a date that was given outranks them."""
    until = amended.config.material.valid_until
    if until is None or not any(change.key == "laboratory.valid_months" for change in changes):
        return []
    if _follows_from_months(amended, until, Choices()):
        return []
    warning = Notice(
        "validity-given",
        "the months of validity are not used, because {key} gives the date {until}",
        action="change that date, or remove it",
        until=until,
        key=setting_named("material.valid_until"),
    )
    return [warning]


def _follows_from_months(stored: Stored, until: date, choices: Choices) -> bool:
    """Say whether a date is one that a campaign's certificates have worked out from months, and nobody has given."""
    issues = [issue_in(event) for event in stored.certificates]
    dates = {add_months(date.fromisoformat(issues[0].issued), issue.laboratory.valid_months) for issue in issues}
    return until in dates and until.isoformat() not in _given_dates(stored, choices)


def _amended_dates(stored: Stored) -> list[str]:
    """Return each value that an amendment of the campaign, or of a lot's member, has given to `valid_until`."""
    values = []
    for campaign in (stored, *stored.members):
        for event in campaign.events:
            if isinstance(event, Amend):
                values += [change.new for change in event.changes if change.key == _KEY]
    return values


def _given_dates(stored: Stored, choices: Choices) -> list[object]:
    """Return each value that a person has given to `valid_until`: at the start, by an amendment, or just now."""
    materials = [campaign.origin.material for campaign in (stored, *stored.members)]
    materials.append(choices.given.get("material", {}))
    given = [material.get("valid_until") for material in materials if isinstance(material, dict)]
    return [*given, *_amended_dates(stored)]
