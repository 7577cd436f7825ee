"""Settles a certificate's inputs: its number, its dates, and the record as it stands."""

import math
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import TYPE_CHECKING

from drivers.clock import SystemClock
from harned import resources
from harned.certificates.issue import Issue, Member
from harned.certificates.reviewing import standing_review
from harned.certificates.stored import issue_in
from harned.config.campaign import Config, Material
from harned.config.choices import Choices
from harned.errors import InputError
from harned.evidence.evidence import Evidence
from harned.record.campaign import Stored
from harned.record.events import RunCreated
from harned.record.numbering import next_number, next_version
from harned.record.schema import readings
from harned.tables.dates import months_on

if TYPE_CHECKING:
    from harned.certificates.signing import Key


@dataclass(frozen=True)
class Request:
    approver: str | None = None
    accepted: dict[str, str] = field(default_factory=dict)
    correction: str | None = None
    choices: Choices = field(default_factory=Choices)
    draft: bool = False
    key: "Key | None" = None
    who: str | None = None


def drafted(stored: Stored, evidence: Evidence, request: Request) -> Issue:
    """A correction starts from the version before it, but its approval is given anew."""
    record, config, key = stored.record, evidence.config, None if request.draft else request.key
    last = issue_in(stored.certificates[-1]) if stored.certificates else None
    if request.correction is not None and not (last and request.correction.strip()):
        raise InputError("--correct needs a reason" if last else f"{stored.name} has no certificate to correct")
    today = SystemClock().now_utc().date().isoformat()
    for each in (stored, *stored.members):
        if isinstance(each.origin, RunCreated) and each.origin.seed is not None:  # its calendar runs ahead of ours
            today = max(today, *(event.utc[:10] for event in each.events))
    settings, laboratory = config.settings, config.laboratory
    buffers = {seen.buffer for seen in evidence.observations} | stored.settings.catalogue.buffers.keys()
    data = {
        "number": 0 if request.draft else last.number if last else next_number(record.database),
        "version": max(last.version + 1, next_version(record.database, last.number)) if last else 1,
        "issued": today,
        "software": resources.VERSION,
        "model": resources.MODEL,
        "as_of": stored.as_of,
        "readings": record.head(readings)[0],
        "approver": (laboratory.approver if request.approver is None else request.approver).strip(),
        "accepted": request.accepted,
        "replaces": last.identifier if last and request.correction else None,
        "correction": request.correction or "",
        "settings": settings.stored() | {"catalogue": settings.catalogue.only(buffers).stored()},
        "material": _dated(config, date.fromisoformat(today), last),
        "laboratory": laboratory,
        "logo": config.logo,
        "members": {
            each.name: Member(as_of=each.as_of, readings=each.record.head(readings)[0], head=each.head)
            for each in stored.members
        },
        "identities": [source.identity for source in evidence.sources],
        "review": standing_review(stored, config)[0],
        "signer": key.subject if key else "",
        "signer_country": key.country if key else "",
    }
    return Issue.parse(data, "certify")


def _dated(config: Config, day: date, last: Issue | None) -> Material:
    """The validity is fixed by the first version, so that a correction does not prolong it."""
    material, before = config.material, last.material.valid_until if last else None
    until = material.valid_until or before or months_on(day, config.laboratory.valid_months)
    if until < day and until != before:
        raise InputError(f"material.valid_until, {until}, has passed; correct it with --settings")
    for key, past in (("received", material.received), ("measured", material.measured)):
        if past and past > day + timedelta(days=1):  # east of Greenwich it may be tomorrow
            raise InputError(f"material.{key}, {past}, lies in the future; correct it with --settings")
    if "stability" in config.settings.studies and until > months_on(day, math.ceil(config.shelf_months)):
        raise InputError(
            f"it would be valid until {until}, but the stability term is for {config.shelf_months:g} months;"
            " raise material.shelf_months, or shorten the validity"
        )
    return material.model_copy(update={"valid_until": until})
