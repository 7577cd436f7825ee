"""The certificate's sentences on who did the work, and on a missing review."""

from harned.analysis.phrases import listed
from harned.certificates.certificate import Certificate
from harned.evidence.deeds import UNSPECIFIED, WEIGHED, deeds_by_person
from procedures.events import RAN, STEERED

# The record's short words for a deed, as a reader needs them who does not know the program. Others are clear enough.
DEEDS_IN_FULL = {
    RAN: "ran the measurements",
    STEERED: "gave commands during the run",
    WEIGHED: "made weighings",
    UNSPECIFIED: "took part in the work",
    "amended it": "amended the record",
    "imported it": "imported the measurements",
    "combined the lot": "combined the runs of the lot",
    "restored data": "restored excluded data",
}


def who_did_what(document: Certificate) -> str:
    """Say what each person did, in any of the runs, that can move a value."""
    by_person = deeds_by_person(deed for run in document.runs for deed in run.deeds)
    sentences = []
    for person, deeds in by_person.items():
        sentences.append(f"{person} {listed(DEEDS_IN_FULL.get(deed, deed) for deed in deeds)}.")
    return " ".join(sentences)


def lack_of_review(document: Certificate) -> str:
    """Say that no review stands. If one does, it is empty."""
    if document.review:
        return ""
    return f"This {document.kind} has not been reviewed by a second person."
