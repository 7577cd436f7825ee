"""Settles a certificate's inputs: its number, its dates, and the record as it stands."""

import math
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import TYPE_CHECKING

from drivers.clock import SystemClock
from harned import resources
from harned.certificates.issue import Issue, Member
from harned.certificates.other_runs import find_other_runs
from harned.certificates.reviewing import standing_review
from harned.certificates.stored import latest_issue
from harned.certificates.validity import corrected_validity
from harned.config.choices import Choices
from harned.config.lookup import setting_named
from harned.config.material import Material
from harned.errors import InputError
from harned.evidence.earlier_runs import find_earlier_e0
from harned.evidence.evidence import Evidence
from harned.evidence.shelf_life import usual_expiry
from harned.notices import Notice, Words
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.events import RunCreated
from harned.record.numbering import next_number, next_version
from harned.record.schema import readings
from harned.tables.dates import add_months
from harned.zones import laboratory_day, zone_name

if TYPE_CHECKING:
    from harned.certificates.signing import SigningKey

_CORRECT_IT = Words(terminal="correct it with --settings", page="correct it by an amendment")


@dataclass(frozen=True)
class Request:
    """What a person asks for when they certify."""

    approver: str | None = None  # None stands for laboratory.approver
    accepted: dict[str, str] = field(default_factory=dict)  # the approver's reason, by the code of the failed check
    correction: str | None = None  # why a new version is to replace the latest
    choices: Choices = field(default_factory=Choices)
    draft: bool = False
    key: "SigningKey | None" = None
    who: str | None = None


def settle_inputs(stored: Stored, evidence: Evidence, request: Request) -> Issue:
    """Return the inputs of the certificate, or the draft, that a request asks for. Nothing is stored.

    A correction keeps the number of the version before it, but its approval is given anew.
    """
    config = evidence.config
    previous = latest_issue(stored)
    _check_correction(stored.name, request.correction, previous)
    database = stored.record.database
    time_zone = zone_name(config.laboratory.time_zone)
    today = _day_of_issue(stored, time_zone)
    key = None if request.draft else request.key
    approver = config.laboratory.approver if request.approver is None else request.approver
    buffers = {observation.buffer for observation in evidence.observations} | stored.settings.catalogue.buffers.keys()
    inputs = {
        "number": 0 if request.draft else _number_after(previous, database),
        "version": _version_after(previous, database),
        "issued": today.isoformat(),
        "time_zone": time_zone,
        "software": resources.VERSION,
        "model": resources.MODEL,
        "as_of": stored.as_of,
        "readings": _count_readings(stored),
        "approver": approver.strip(),
        "accepted": request.accepted,
        "replaces": previous.identifier if previous and request.correction else None,
        "correction": request.correction or "",
        "settings": config.settings.stored() | {"catalogue": config.settings.catalogue.only(buffers).stored()},
        "material": _material_with_validity(stored, evidence, today, request),
        "laboratory": config.laboratory,
        "logo": config.logo,
        "members": {
            member.name: Member(as_of=member.as_of, readings=_count_readings(member), head=member.head)
            for member in stored.members
        },
        "identities": [source.identity for source in evidence.sources],
        "review": standing_review(stored, evidence).review,
        "earlier_e0": find_earlier_e0(stored, evidence),
        "citations": evidence.citations,
        "not_combined": find_other_runs(stored, evidence),
        "signer": key.subject if key else "",
        "signer_country": key.country if key else "",
        "time_stamped": bool(key and key.authority),
    }
    return Issue.parse(inputs, "certify")


def _check_correction(name: str, correction: str | None, previous: Issue | None) -> None:
    """Refuse a correction if the campaign has no certificate, or its reason is blank. None asks for no correction."""
    if correction is None:
        return
    if previous is None:
        raise InputError(Notice("nothing-to-correct", "{name} has no certificate to correct", name=name))
    if not correction.strip():
        option = Words(terminal="--correct", page="a correction")
        raise InputError(Notice("reason-missing", "{option} needs a reason", field="why", option=option))


def _number_after(previous: Issue | None, database: Database) -> int:
    """Return a new certificate's number: that of the campaign's previous certificate, or else the next free one."""
    return previous.number if previous else next_number(database)


def _version_after(previous: Issue | None, database: Database) -> int:
    """Return a new certificate's version: 1, or one more than any that its number has had, even if that is lost."""
    if previous is None:
        return 1
    return max(previous.version + 1, next_version(database, previous.number))


def _count_readings(stored: Stored) -> int:
    """Return how many readings a campaign's record has."""
    count, _hash = stored.record.head(readings)
    return count


def _day_of_issue(stored: Stored, time_zone: str) -> date:
    """Return today's date in a time zone, or the last day of a simulated run if that is later.

    The calendar of a simulated run goes ahead of the real one.
    """
    day = laboratory_day(SystemClock().now_utc(), time_zone)
    for campaign in (stored, *stored.members):
        if isinstance(campaign.origin, RunCreated) and campaign.origin.seed is not None:
            day = max(day, laboratory_day(max(event.utc for event in campaign.events), time_zone))
    return day


def _material_with_validity(stored: Stored, evidence: Evidence, day: date, request: Request) -> Material:
    """Return the material with `valid_until` filled in, for a certificate issued on `day`. Refuse impossible dates.

    Unless the material gives that date, the months count from the first version, so that a correction does not
    prolong it.
    """
    config = evidence.config
    material = config.material
    previous = latest_issue(stored)
    previous_until = previous.material.valid_until if previous else None
    until = material.valid_until or previous_until or usual_expiry(evidence, issued=day)
    if previous and (request.correction is not None or request.draft):
        until = corrected_validity(stored, evidence, request.choices)
    if until < day and until != previous_until:
        raise InputError(
            Notice(
                "validity-has-passed",
                "{key}, {until}, has passed",
                action=_CORRECT_IT,
                field="material.valid_until",
                until=until,
                key=setting_named("material.valid_until"),
            )
        )
    _check_not_in_future(material, day)
    if "stability" in config.settings.studies and until > add_months(day, math.ceil(config.shelf_months)):
        raise InputError(
            Notice(
                "validity-beyond-stability",
                "it would be valid until {until}, but the stability term is for {months:g} months",
                action="raise {shelf_life}, or shorten the validity",
                field="material.shelf_months",
                until=until,
                months=config.shelf_months,
                shelf_life=setting_named("material.shelf_months"),
            )
        )
    return material.model_copy(update={"valid_until": until})


def _check_not_in_future(material: Material, today: date) -> None:
    """Refuse a material that was received or measured after tomorrow. Further east it may be tomorrow already."""
    for key, day in (("material.received", material.received), ("material.measured", material.measured)):
        if day and day > today + timedelta(days=1):
            raise InputError(
                Notice(
                    "date-in-future",
                    "{setting}, {day}, lies in the future",
                    action=_CORRECT_IT,
                    field=key,
                    day=day,
                    setting=setting_named(key),
                )
            )
