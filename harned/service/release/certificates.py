"""Issues a certificate, or makes a draft, and writes its files."""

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
from harned.notices import Notice, Words, joined
from harned.outputs import OutputWithWarnings
from harned.service.campaigns import Location, opened, refuse_outdated

if TYPE_CHECKING:
    from harned.certificates.signing import SigningKey


class Released(OutputWithWarnings):
    """A certificate or a draft, and the files that it was written to."""

    identifier: str
    new: bool  # not if it had been issued already
    simulated: bool
    signer: str
    head: str
    files: list[str]
    warnings: list[Notice]


def draft_pdf(db: Location, name: str) -> bytes:
    """Return the PDF of a draft of a campaign's certificate. Nothing is stored."""
    with opened(db, name) as record:
        return issuing.certify(record, Request(draft=True)).files.pdf


def check_signing_options(path: str | Path | None, time_stamp: str | None) -> None:
    """Refuse a key's file that is not there, and an authority's URL that is malformed or comes without a key."""
    if path is not None and not Path(path).is_file():
        raise InputError(Notice("no-such-file", "there is no such file", where=joined(["--sign", Path(path)], " ")))
    if time_stamp is None:
        return
    if path is None:
        raise InputError(Notice("conflicting-options", "--time-stamp stamps a signature, so it goes with --sign"))
    from harned.certificates.signatures.stamps import StampAuthority

    StampAuthority(time_stamp)


def signing_key(
    path: str | Path | None, passphrase: Callable[[], str], time_stamp: str | None = None
) -> "SigningKey | None":
    """Read the key in a PKCS #12 file, or return None if no file is named. Only for a file is `passphrase` called.

    `time_stamp` is the URL of an RFC 3161 authority, which then stamps each signature of the key.
    """
    check_signing_options(path, time_stamp)
    if path is None:
        return None
    from harned.certificates.signatures.stamps import StampAuthority
    from harned.certificates.signing import SigningKey

    return SigningKey(Path(path), passphrase(), StampAuthority(time_stamp) if time_stamp else None)


def certify(
    db: Location,
    name: str,
    out: Path | None,
    approver: str | None = None,
    accept: Sequence[str] = (),
    correction: str | None = None,
    settings: str | Path | None = None,
    draft: bool = False,
    key: "SigningKey | None" = None,
    who: str | None = None,
    before: Callable[[list[Notice]], None] = lambda _: None,
) -> Released:
    """Issue a campaign's certificate, make a draft, or fetch the one issued; and write its files into `out`, if given.

    Each of `accept` is CODE=REASON. `before` is called with the warnings while nothing has been issued yet.
    """
    request = Request(
        approver=approver,
        accepted=_reasons_by_code(accept),
        correction=correction,
        choices=Choices(settings),
        draft=draft,
        key=key,
        who=who,
    )
    if out:
        _check_writable(out)
    folder_warnings: list[Notice] = []

    def before_issuing(issue: Issue, warnings: list[Notice]) -> None:
        """Refuse a request from an outdated page, and pass on the warnings, with any about the folder first."""
        nonlocal folder_warnings
        refuse_outdated(record, name)
        if out:
            folder_warnings = _warn_of_same_identifier(out, issue)
        before(folder_warnings + warnings)

    with opened(db, name) as record:
        certified = issuing.certify(record, request, before_issuing)
    certificate = certified.certificate
    paths = _save(certified, out, name=name, draft=draft) if out else []
    return Released(
        identifier=certificate.identifier,
        new=certified.new,
        simulated=certificate.simulated,
        signer=certificate.signer,
        head=certificate.record.head,
        files=[str(path) for path in paths],
        warnings=folder_warnings + certified.warnings,
    )


def _reasons_by_code(acceptances: Sequence[str]) -> dict[str, str]:
    """Split each CODE=REASON at its first equals sign, and return the reasons by their codes."""
    reasons = {}
    for acceptance in acceptances:
        code, _, reason = acceptance.partition("=")
        reasons[code.strip()] = reason.strip()
    return reasons


def _check_writable(folder: Path) -> None:
    """Refuse a folder into which a certificate's files could not be written, before anything is issued."""
    if folder.exists() and not folder.is_dir():
        raise InputError(
            Notice("not-a-folder", "is a file", action="name a folder", where=joined(["--out", folder], " "))
        )
    check_replaceable(issuing.paths_in(folder))


def _save(certified: issuing.Certified, folder: Path, *, name: str, draft: bool) -> list[Path]:
    """Write a certificate's files and return their paths. If that fails, the error says whether it is issued anyway."""
    try:
        return certified.save(folder)
    except OSError as error:
        if draft:
            notice = Notice("files-not-written", "{cause}; no file was replaced.", cause=error.strerror)
        else:
            notice = Notice(
                "issued-but-not-written",
                "{cause}; no file was replaced. {identifier} is issued and stored: {certify} writes it.",
                cause=error.strerror,
                identifier=certified.certificate.identifier,
                certify=Words(terminal=f"`harned certify {name} --out DIR`", page="“Release”"),
            )
        raise HarnedError(notice.within(Path(error.filename or folder))) from None


def _warn_of_same_identifier(folder: Path, issue: Issue) -> list[Notice]:
    """Return a warning if a folder already holds a certificate with the identifier that is about to be issued."""
    json_path = issuing.paths_in(folder)[0]
    with suppress(OSError, ValueError, KeyError, TypeError):  # the folder may hold no such file, or any other
        if issue.number and json.loads(json_path.read_bytes())["identifier"] == issue.identifier:
            return [
                Notice(
                    "number-given-twice",
                    "{folder} holds another {identifier}, which this database does not know. If this is a copy or a"
                    " backup of the database that issued it, the number is being given twice",
                    folder=folder,
                    identifier=issue.identifier,
                )
            ]
    return []
