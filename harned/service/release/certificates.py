"""Issues certificates."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from harned.certificates import issuing
from harned.certificates.drafting import Request
from harned.certificates.issue import Issue
from harned.config.choices import Choices
from harned.errors import HarnedError, InputError
from harned.files import check_replaceable
from harned.outputs import Output
from harned.service.campaigns import Location, opened, refuse_outdated

if TYPE_CHECKING:
    from harned.certificates.signing import Key


class Released(Output):
    identifier: str
    new: bool  # not if it had been issued already
    simulated: bool
    signer: str
    head: str
    files: list[str]
    warnings: list[str]


def draft_pdf(db: Location, name: str) -> bytes:
    with opened(db, name) as record:
        return issuing.certify(record, Request(draft=True)).files.pdf


def signing_key(path: str | Path | None, passphrase: Callable[[], str]) -> "Key | None":
    """The passphrase is asked for only if there is a key."""
    if path is None:
        return None
    from harned.certificates.signing import Key

    if not Path(path).is_file():
        raise InputError(f"--sign {path}: there is no such file")
    return Key(Path(path), passphrase())


def certify(
    db: Location,
    name: str,
    out: Path | None,
    approver: str | None = None,
    accept: Sequence[str] = (),
    correction: str | None = None,
    settings: str | Path | None = None,
    draft: bool = False,
    key: "Key | None" = None,
    who: str | None = None,
    before: Callable[[list[str]], None] = lambda _: None,
) -> Released:
    """Each of `accept` is CODE=REASON. `before` gets the warnings, while nothing has been issued yet."""
    accepted = {code.strip(): why.strip() for code, _, why in (each.partition("=") for each in accept)}
    request, overwrites = Request(approver, accepted, correction, Choices(settings), draft, key, who), list[str]()
    if out and out.exists() and not out.is_dir():
        raise InputError(f"--out {out}: is a file; name a folder")
    check_replaceable(issuing.paths_in(out) if out else [])

    def warn(issue: Issue, warnings: list[str]) -> None:
        refuse_outdated(record, name)
        overwrites[:] = _already_there(out, issue) if out else []
        before(overwrites + warnings)

    with opened(db, name) as record:
        made = issuing.certify(record, request, warn)
    paper = made.certificate
    try:
        files = made.save(out) if out else []
    except OSError as error:
        stored = (
            "" if draft else f" {paper.identifier} is issued and stored: `harned certify {name} --out DIR` writes it."
        )
        raise HarnedError(f"{error.filename}: {error.strerror}; no file was replaced.{stored}") from None
    return Released(
        identifier=paper.identifier,
        new=made.new,
        simulated=paper.simulated,
        signer=paper.signer,
        head=paper.record.head,
        files=list(map(str, files)),
        warnings=overwrites + made.warnings,
    )


def _already_there(out: Path, issue: Issue) -> list[str]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        if issue.number and json.loads(issuing.paths_in(out)[0].read_bytes())["identifier"] == issue.identifier:
            return [
                f"{out} holds another {issue.identifier}, which this database does not know. If this is a copy or a"
                " backup of the database that issued it, the number is being given twice"
            ]
    return []
