"""Checks a signed PDF or XML file against the authorities that the reader trusts, offline."""

from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from cryptography import x509

from drivers.clock import SystemClock
from harned.certificates.signatures.chains import Chain, holder_of, may_sign, printable, trusted_line
from harned.certificates.signatures.found import CHANGED, IntactSignature, Later, LaterStamp, SignedFile
from harned.certificates.signatures.pdf import read_signed_pdf
from harned.certificates.signatures.stamps import Stamp, check_may_stamp
from harned.certificates.signatures.xml import read_signed_xml
from harned.certificates.verdicts import Addition, DocumentKind, TimeStamp
from harned.errors import HarnedError, InputError
from harned.notices import Notice, joined
from harned.tables.text import read_bytes

LONGEST_CAUSE = 100  # characters of a parser's own error


class Signature(NamedTuple):
    """A signature that fits its file, by a key that a trusted authority vouches for."""

    kind: DocumentKind
    identifier: str
    signer: str
    authority: str
    day: str  # as the signer claims
    time_stamp: TimeStamp | None  # the one that proves by when it was signed
    additions: list[Addition]
    original: bytes  # the file without those
    warnings: list[Notice]


class _Vouched(NamedTuple):
    """The certificates from a signer's to a trusted authority's, and the stamp at whose time they were all valid."""

    line: Chain
    stamp: Stamp | None  # None if they were judged at the time that the signer claims


def read_authorities(path: Path) -> list[x509.Certificate]:
    """Read the certificates of the trusted authorities from a file: any number as PEM, or one as DER."""
    data = read_bytes(path)
    try:
        if b"-----" in data:
            return x509.load_pem_x509_certificates(data)
        return [x509.load_der_x509_certificate(data)]
    except ValueError:
        raise InputError(
            Notice(
                "not-an-authority",
                "not an authority's certificate, as PEM or DER",
                where=joined(["--trust", path], " "),
            )
        ) from None


def check_signature(data: bytes, authorities: Chain) -> Signature:
    """Return who signed a PDF or XML file, or raise HarnedError if it is unsigned, changed, or not vouched for.

    The signer's chain is judged at the time of signing. If no trusted stamp proves that time, the signer's own claim
    is taken, and a certificate that has expired since gives a warning.
    """
    try:
        file = read_signed_pdf(data) if data.startswith(b"%PDF") else read_signed_xml(data)
        return _judge(file, authorities)
    except HarnedError:
        raise
    except Exception as error:  # the libraries' parsers may raise anything
        cause = printable(str(error))[:LONGEST_CAUSE] or type(error).__name__
        raise HarnedError(
            Notice("signed-file-damaged", "it is damaged, or {changed} ({cause})", changed=CHANGED, cause=cause)
        ) from None


def _judge(file: SignedFile, authorities: Chain) -> Signature:
    """Judge who vouches for an intact file's signer, for its time stamps and for whoever signed it later."""
    signature = file.signature
    later_stamps = [later.stamp for later in file.later if isinstance(later, LaterStamp) and later.is_checked]
    line, stamp = _vouch_for_signer(signature, later_stamps, authorities)
    warnings = []
    for own_stamp in signature.stamps:
        if doubt := _doubt_of_stamp(own_stamp, authorities):
            warnings.append(doubt)
    if stamp is None:
        warnings += _warn_of_expiry(line)
    time_stamp = None
    if stamp:
        time_stamp = TimeStamp(utc=_in_utc(stamp.moment), by=holder_of(stamp.chain[0]))
    return Signature(
        kind=file.kind,
        identifier=file.identifier,
        signer=holder_of(line[0]),
        authority=holder_of(line[-1]),
        day=f"{signature.claim.earliest:%Y-%m-%d}",
        time_stamp=time_stamp,
        additions=[_describe(later, authorities) for later in file.later],
        original=file.original,
        warnings=warnings,
    )


def _in_utc(moment: datetime) -> str:
    """Write a moment in ISO 8601, in UTC and to the second."""
    return moment.astimezone(UTC).isoformat(timespec="seconds")


def _doubt_of_stamp(stamp: Stamp, authorities: Chain) -> Notice | None:
    """Return why a time stamp proves nothing, or None if a trusted authority vouched for its key at its own time."""
    try:
        check_may_stamp(stamp.chain[0])
        trusted_line(stamp.chain, authorities, stamp.moment)
    except HarnedError as error:
        return Notice(
            "time-stamp-not-trusted",
            "its time stamp proves nothing: {cause}",
            action="if you trust whoever stamped it, add their authority's certificate to the file of --trust",
            cause=error.words,
        )
    return None


def _earliest_trusted(stamps: list[Stamp], authorities: Chain) -> Stamp | None:
    """Return the earliest of the stamps that prove their time, or None if none does."""
    trusted = [stamp for stamp in stamps if _doubt_of_stamp(stamp, authorities) is None]
    return min(trusted, key=lambda stamp: stamp.moment, default=None)


def _vouch_for_signer(signature: IntactSignature, later_stamps: list[Stamp], authorities: Chain) -> _Vouched:
    """Return who vouched for a signature's key when it signed, or raise HarnedError if no trusted authority did.

    The signature's own stamp settles that time. A later stamp of the file proves it only if the chain was still valid
    by then, and otherwise leaves the signer's claim as it was.
    """
    chain = signature.chain
    if not may_sign(chain[0]):
        raise HarnedError(
            Notice("unsuitable-key", "the key of {signer} is not meant for signing", signer=holder_of(chain[0]))
        )
    if stamp := _earliest_trusted(signature.stamps, authorities):
        return _Vouched(trusted_line(chain, authorities, stamp.moment), stamp)
    line = _line_at_claimed_time(signature, authorities)
    stamp = _earliest_trusted(later_stamps, authorities)
    if stamp and all(stamp.moment <= certificate.not_valid_after_utc for certificate in line):
        return _Vouched(line, stamp)
    return _Vouched(line, None)


def _line_at_claimed_time(signature: IntactSignature, authorities: Chain) -> Chain:
    """Return the trusted line of a signature at the time that it claims, or raise HarnedError if there was none.

    If it claims only a day, one moment of that day is enough. No moment is later than now, although the day of a
    simulated run's certificate can be.
    """
    earliest, latest = signature.claim
    starts = [certificate.not_valid_before_utc for certificate in (*signature.chain, *authorities)]
    now = SystemClock().now_utc()
    moments = {min(moment, now) for moment in (earliest, *starts) if earliest <= moment <= latest}
    errors = []
    for moment in sorted(moments):
        try:
            return trusted_line(signature.chain, authorities, moment)
        except HarnedError as error:
            errors.append(error)
    raise errors[-1]


def _warn_of_expiry(line: Chain) -> list[Notice]:
    """Return a warning if any of these certificates has expired by now. It names the first to do so."""
    first_to_expire = min(line, key=lambda certificate: certificate.not_valid_after_utc)
    if first_to_expire.not_valid_after_utc >= SystemClock().now_utc():
        return []
    return [
        Notice(
            "key-expired-since",
            "the certificate of {holder} has expired since, on {last_day}; only the signer vouches that it signed"
            " before that",
            holder=holder_of(first_to_expire),
            last_day=f"{first_to_expire.not_valid_after_utc:%Y-%m-%d}",
        )
    ]


def _describe(later: Later, authorities: Chain) -> Addition:
    """Say what was added to a file after its signature, by whom, and whether a trusted authority vouches for them."""
    if isinstance(later, LaterStamp):
        stamp = later.stamp
        is_trusted = later.is_checked and _doubt_of_stamp(stamp, authorities) is None
        return Addition(kind="time-stamp", by=holder_of(stamp.chain[0]), utc=_in_utc(stamp.moment), trusted=is_trusted)
    if isinstance(later, IntactSignature):
        is_trusted = True
        try:
            _vouch_for_signer(later, [], authorities)
        except HarnedError:
            is_trusted = False
        earliest, latest = later.claim
        utc = _in_utc(earliest) if earliest == latest else ""
        return Addition(kind="signature", by=holder_of(later.chain[0]), utc=utc, trusted=is_trusted)
    return Addition(kind="validation-data", by="", utc="", trusted=False)
