"""What a person should know before a certificate is issued, although it does not bar the certificate."""

from collections.abc import Iterator

from harned.certificates.certificate import Certificate
from harned.certificates.issue import Issue
from harned.certificates.register import lost_certificates, read_register
from harned.certificates.rehearsals import warn_of_number_for_rehearsal
from harned.certificates.reviewing import standing_review
from harned.certificates.secondaries import warn_of_secondaries
from harned.config.lookup import setting_named
from harned.evidence.evidence import Evidence
from harned.evidence.unshown import describe_unshown
from harned.notices import Notice, Words, command
from harned.record.campaign import Stored
from harned.record.events import Reviewed

# ISO 3166 gives these to no country, nor any code that begins with X. UK is a usual mistake for GB.
NO_COUNTRYS_CODES = ("AA", "UK", "ZZ", *(f"Q{letter}" for letter in "MNOPQRSTUVWXYZ"))
UNKNOWN_COUNTRY = "ZZ"

_AMEND_IT = "you can add it with “Amend”"
_EDIT_LATER = Words(terminal="add it to the campaign file, and give --settings campaign.toml", page=_AMEND_IT)
_NAME_APPROVER = Words(terminal="add it to the campaign file, or give --approver", page=_AMEND_IT)


def find_doubts(stored: Stored, evidence: Evidence, issue: Issue, document: Certificate) -> Iterator[Notice]:
    """Yield the warnings about a certificate that is about to be issued, or about a draft."""
    yield from _warn_of_blanks(issue)
    yield from _warn_of_country(document.laboratory.country or UNKNOWN_COUNTRY)
    yield from _warn_of_deviations(document)
    if not issue.review and any(isinstance(event, Reviewed) for event in stored.events):
        why_not = standing_review(stored, evidence).why_not
        yield Notice("review-stale", "no reviewer is printed on the certificate: {why_not}", why_not=why_not)
    if issue.replaces and not issue.signer and stored.certificates[-1].issue.get("signer"):
        yield Notice(
            "not-signed",
            "{replaced} was signed, and without {key} this version is not",
            replaced=issue.replaces,
            key=Words(terminal="--sign", page="a signing key"),
        )
    if issue.replaces and not issue.time_stamped and stored.certificates[-1].issue.get("time_stamped"):
        yield Notice(
            "not-time-stamped",
            "{replaced} was time-stamped, and without {authority} this version is not",
            replaced=issue.replaces,
            authority=Words(terminal="--time-stamp", page="a time-stamping authority"),
        )
    yield from (remark for remark in document.remarks if remark not in document.unshown)
    yield from describe_unshown(evidence, document)  # with the advice that the paper leaves out
    yield from _warn_of_other_runs(issue)
    yield from warn_of_number_for_rehearsal(stored, issue)
    yield from _warn_of_same_measurements(stored, issue)
    if issue.replaces:
        yield from warn_of_secondaries(issue.replaces, read_register(stored.record.database).entries)
    for lost in lost_certificates(stored.record.database):
        yield lost.notice


def _warn_of_blanks(issue: Issue) -> Iterator[Notice]:
    """Yield a warning for each of the laboratory's name, the lot and the approver that is not given."""
    for key, what, text, remedy in (
        ("laboratory.name", setting_named("laboratory.name"), issue.laboratory.name, _EDIT_LATER),
        ("material.lot", setting_named("material.lot"), issue.material.lot, _EDIT_LATER),
        ("laboratory.approver", "the approver's name", issue.approver, _NAME_APPROVER),
    ):
        if not text:
            yield Notice(
                "blank-on-certificate",
                "{what} is not given, and is blank on the certificate",
                action="{remedy}",
                field=key,
                what=what,
                remedy=remedy,
            )


def _warn_of_country(country: str) -> Iterator[Notice]:
    """Yield a warning if two letters are no country's code, because the XML certificate needs one."""
    if country in NO_COUNTRYS_CODES or country.startswith("X"):
        yield Notice(
            "no-country-code",
            "{country} is {trouble}, which the XML needs",
            action="give the country's two letters, such as NZ",
            field="laboratory.country",
            trouble="not given" if country == UNKNOWN_COUNTRY else "no ISO 3166 code",
            country=setting_named("laboratory.country"),
        )


def _warn_of_deviations(document: Certificate) -> Iterator[Notice]:
    """Yield a warning for each failed check that nobody has accepted, and each deviation that needs no acceptance."""
    for deviation in document.deviations:
        if not deviation.reason:
            yield Notice(
                "gate-failed",
                "{check} has failed, and bars the certificate: {detail}",
                check=deviation.code,
                detail=deviation.detail,
            )
        elif not deviation.gate:
            yield Notice(
                "deviation-printed",
                "this is printed as a deviation: {detail}",
                check=deviation.code,
                detail=deviation.detail,
            )


def _warn_of_other_runs(issue: Issue) -> Iterator[Notice]:
    """Yield a warning if the certificate will name runs of the same lot that it does not rest on."""
    if issue.not_combined:
        yield Notice(
            "runs-not-combined",
            "these runs of the same lot are printed as not combined: {runs}",
            action="to certify several runs together, use {combine}",
            runs=[run.name for run in issue.not_combined],
            combine=command("combine"),
        )


def _warn_of_same_measurements(stored: Stored, issue: Issue) -> Iterator[Notice]:
    """Yield a warning for each current or withdrawn certificate of another campaign that shares a measurement."""
    for other in read_register(stored.record.database).entries:
        if other.campaign == stored.name or set(other.identities).isdisjoint(issue.identities):
            continue
        if other.state in ("current", "withdrawn"):
            yield Notice(
                "same-measurements",
                "{identifier}, of {campaign}, rests on the same measurements and {fate}",
                identifier=other.identifier,
                campaign=other.campaign,
                fate="stays current" if other.state == "current" else f"was WITHDRAWN {other.reason}",
            )
