"""Issues and verifies certificates."""

from collections.abc import Sequence
from pathlib import Path

from harned.certificates import issuing, verifying
from harned.certificates.verdicts import Verification
from harned.config.choices import Choices
from harned.errors import InputError
from harned.service.campaigns import Location, opened


def certify(
    db: Location,
    name: str,
    out: Path,
    approver: str | None = None,
    accept: Sequence[str] = (),
    correction: str | None = None,
    settings: Path | None = None,
    draft: bool = False,
) -> issuing.Certified:
    """Each of `accept` is CODE=REASON. The caller saves the files to `out`, once it has said what was issued."""
    accepted = {code.strip(): why.strip() for code, _, why in (each.partition("=") for each in accept)}
    request = issuing.Request(approver, accepted, correction, Choices(settings), draft)
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out}: is a file; name a folder")
    with opened(db, name) as record:
        return issuing.certify(record, request)


def verify(db: Location, name: str, head: str | None = None) -> Verification:
    with opened(db, name) as record:
        return verifying.verify(record, head)
