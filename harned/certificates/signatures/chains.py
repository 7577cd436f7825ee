"""Judges a chain of X.509 certificates: who vouches for a key at a given moment, and what it may be used for."""

import asyncio
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from typing import TypeVar

from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives.serialization import Encoding
from pyhanko_certvalidator import CertificateValidator, ValidationContext, errors

from harned.errors import HarnedError
from harned.notices import Notice

Chain = Sequence[x509.Certificate]  # a key's own certificate, and then any that may vouch for it

BROKEN_DIGESTS = ("md5", "sha1")

T = TypeVar("T")
E = TypeVar("E", bound=x509.ExtensionType)


def run_in_new_thread(work: Callable[[], T]) -> T:
    """Call `work` in a thread of its own, wait, and return its result.

    pyHanko starts an event loop, which it cannot do in a thread that has one already, as a notebook's does.
    """
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work).result()


def as_asn1(certificate: x509.Certificate) -> asn1_x509.Certificate:
    """Convert an X.509 certificate from the cryptography package's type to asn1crypto's, which pyHanko takes."""
    return asn1_x509.Certificate.load(certificate.public_bytes(Encoding.DER))


def from_asn1(certificates: Iterable[asn1_x509.Certificate]) -> list[x509.Certificate]:
    """Convert X.509 certificates from asn1crypto's type to the cryptography package's."""
    return [x509.load_der_x509_certificate(certificate.dump()) for certificate in certificates]


def printable(text: str) -> str:
    """Return a stranger's text with a space for each character that could start a new line or steer a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def holder_of(certificate: x509.Certificate) -> str:
    """Write a certificate's subject for a person to read, with its last and most specific part first."""
    return printable(", ".join(str(part.value) for part in reversed(list(certificate.subject))))


def extension_of(certificate: x509.Certificate, kind: type[E]) -> E | None:
    """Return a certificate's extension of this kind, or None if it has none."""
    try:
        return certificate.extensions.get_extension_for_class(kind).value
    except x509.ExtensionNotFound:
        return None


def may_sign(certificate: x509.Certificate) -> bool:
    """Return whether an X.509 certificate allows its key to sign. One that states no key usage does."""
    usage = extension_of(certificate, x509.KeyUsage)
    return usage is None or usage.digital_signature or usage.content_commitment


def may_vouch(certificate: x509.Certificate) -> bool:
    """Return whether an X.509 certificate is an authority's, whose key may sign other certificates."""
    constraints = extension_of(certificate, x509.BasicConstraints)
    usage = extension_of(certificate, x509.KeyUsage)
    return constraints is not None and constraints.ca and (usage is None or usage.key_cert_sign)


def is_valid_at(certificate: x509.Certificate, moment: datetime) -> bool:
    """Return whether a moment lies in a certificate's validity, whose first and last second count."""
    return certificate.not_valid_before_utc <= moment <= certificate.not_valid_after_utc


def is_self_issued(certificate: x509.Certificate) -> bool:
    """Return whether a certificate names its own holder as its issuer, as that of a root authority does."""
    return certificate.issuer == certificate.subject


def _has_issued(issuer: x509.Certificate, certificate: x509.Certificate) -> bool:
    """Return whether the name and the key of `issuer` are those that a certificate was signed with."""
    try:
        certificate.verify_directly_issued_by(issuer)
    except (InvalidSignature, UnsupportedAlgorithm, TypeError, ValueError):
        return False
    return True


def line_of_issuers(chain: Chain, moment: datetime) -> list[x509.Certificate]:
    """Return a chain's first certificate, its issuer's, that one's issuer's, and so on, as far as the chain has them.

    If an authority has several certificates for one key, one that is valid at `moment` is taken.
    """
    line = [chain[0]]
    while not _has_issued(line[-1], line[-1]):
        issuers = [other for other in chain if other not in line and _has_issued(other, line[-1])]
        if not issuers:
            break
        line.append(max(issuers, key=lambda issuer: is_valid_at(issuer, moment)))
    return line


def check_dates(line: Chain, moment: datetime) -> None:
    """Raise HarnedError if any of these certificates has expired at `moment`, or is not valid yet."""
    for certificate in line:
        if moment > certificate.not_valid_after_utc:
            raise HarnedError(
                Notice(
                    "key-expired",
                    "the certificate of {holder} expired on {end:%Y-%m-%d}",
                    holder=holder_of(certificate),
                    end=certificate.not_valid_after_utc,
                )
            )
        if moment < certificate.not_valid_before_utc:
            raise HarnedError(
                Notice(
                    "key-not-yet-valid",
                    "the certificate of {holder} is not valid before {start:%Y-%m-%d %H:%M} UTC",
                    holder=holder_of(certificate),
                    start=certificate.not_valid_before_utc,
                )
            )


def trusted_line(chain: Chain, authorities: Chain, moment: datetime) -> list[x509.Certificate]:
    """Return the certificates from a chain's first to that of the trusted authority which vouches for it at `moment`.

    Raise HarnedError if none does. Each of them must be valid then, the authority's own too. Nothing is fetched.
    """
    valid_authorities = [authority for authority in authorities if is_valid_at(authority, moment)]
    context = ValidationContext(trust_roots=map(as_asn1, valid_authorities), moment=moment, allow_fetching=False)
    validator = CertificateValidator(as_asn1(chain[0]), [as_asn1(other) for other in chain[1:]], context)
    try:
        path = run_in_new_thread(lambda: asyncio.run(validator.async_validate_path()))
    except (errors.PathError, errors.ValidationError) as error:
        line = line_of_issuers([*chain, *authorities], moment)
        if any(certificate in authorities for certificate in line):
            _check_dates_of_use(line, moment)  # the commonest cause, in plainer words than the library's
        raise HarnedError(_notice_of_distrust(chain[0], error)) from None
    line = from_asn1(path.iter_certs(include_root=True))[::-1]
    _check_dates_of_use(line, moment)  # the library allows a second's grace
    return line


def _check_dates_of_use(line: Chain, moment: datetime) -> None:
    """Raise HarnedError, in words for whoever checks a signature, unless all of a line was valid when it was made."""
    try:
        check_dates(line, moment)
    except HarnedError as error:
        if error.code == "key-expired":
            raise HarnedError(Notice("key-expired", "{cause}, before it was used", cause=error.words)) from None
        raise HarnedError(Notice("key-not-yet-valid", "{cause}, but was used earlier", cause=error.words)) from None


def _notice_of_distrust(certificate: x509.Certificate, error: Exception) -> Notice:
    """Say that no path leads from a certificate to a trusted authority, or what is wrong with the one that does."""
    if isinstance(error, errors.PathError):
        return Notice(
            "key-not-trusted",
            "it claims to be signed by {signer}, but no authority that you trust vouches for that key",
            signer=holder_of(certificate),
        )
    return Notice(
        "key-not-trusted",
        "it claims to be signed by {signer}, but ({cause}) nothing vouches for that key",
        signer=holder_of(certificate),
        cause=printable(str(error)),
    )
