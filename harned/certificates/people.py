"""The certificate's sentences on who did the work, and on a missing review."""

from harned.analysis.phrases import listed
from harned.certificates.certificate import Certificate
from harned.evidence.deeds import deeds_by_person


def who_did_what(document: Certificate) -> str:
    """Say what each person did, in any of the runs, that can move a value."""
    by_person = deeds_by_person(deed for run in document.runs for deed in run.deeds)
    return " ".join(f"{person} {listed(done)}." for person, done in by_person.items())


def lack_of_review(document: Certificate) -> str:
    """Say that no review stands. If one does, it is empty."""
    if document.review:
        return ""
    return f"This {document.kind} has not been reviewed by a second person."
