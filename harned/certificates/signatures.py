"""Checks a signed PDF or XML file against the authorities that the reader trusts, offline."""

import asyncio
import base64
import io
import logging
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from cryptography import x509
from lxml import etree

from drivers.clock import SystemClock
from harned.certificates.signing import as_asn1, format_subject, may_sign, run_in_new_thread
from harned.errors import HarnedError, InputError
from harned.notices import Notice, joined
from harned.tables.text import read_bytes

import signxml  # isort: skip (after `signing`, which has silenced their warnings)
from pyhanko.pdf_utils.reader import PdfFileReader  # isort: skip
from pyhanko.sign import validation  # isort: skip
from pyhanko_certvalidator import CertificateValidator, ValidationContext, errors  # isort: skip

NAMESPACES = {"dcc": "https://ptb.de/dcc", "ds": "http://www.w3.org/2000/09/xmldsig#"}
LONGEST_CAUSE = 100  # characters of a parser's own error
CHANGED = Notice("changed-since-signed", "it has been changed since it was signed")
UNSIGNED = Notice("no-signature", "it has no signature")


class _IntactSignature(NamedTuple):
    """A signature that fits its file, but whose key may yet turn out not to be trusted."""

    identifier: str
    day: str  # as the signer claims
    chain: list[x509.Certificate]  # the signer's comes first


class Signature(NamedTuple):
    """A signature that fits its file, by a key that a trusted authority vouches for."""

    identifier: str
    signer: str
    authority: str
    day: str  # as the signer claims
    warnings: list[Notice]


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


def check_signature(data: bytes, authorities: Sequence[x509.Certificate]) -> Signature:
    """Return who signed a PDF or XML file, or raise HarnedError if it is unsigned, changed, or not vouched for.

    A key that has expired since the signing gives only a warning. Its chain is then judged as of its last valid moment.
    """
    intact = _read_intact_signature(data, authorities)
    signer = format_subject(intact.chain[0].subject)
    key_expiry = intact.chain[0].not_valid_after_utc
    last_day = f"{key_expiry:%Y-%m-%d}"
    now = SystemClock().now_utc()
    warnings = []
    if key_expiry < now:
        if intact.day > last_day:
            raise HarnedError(
                Notice(
                    "key-expired",
                    "the key of {signer} had expired on {last_day}, before it was used",
                    signer=signer,
                    last_day=last_day,
                )
            )
        warnings.append(
            Notice(
                "key-expired-since",
                "the key has expired since, on {last_day}; only the signer vouches that it signed before that",
                last_day=last_day,
            )
        )
    authority = _vouching_authority(intact.chain, authorities, moment=min(now, key_expiry))
    return Signature(
        identifier=intact.identifier, signer=signer, authority=authority, day=intact.day, warnings=warnings
    )


def _read_intact_signature(data: bytes, authorities: Sequence[x509.Certificate]) -> _IntactSignature:
    """Return the signature of a PDF or XML file, or raise HarnedError if it is unsigned, changed or damaged."""
    for library in ("pyhanko", "pyhanko_certvalidator"):
        logging.getLogger(library).setLevel(logging.CRITICAL)  # they log every failure with its traceback
    try:
        if data.startswith(b"%PDF"):
            return _read_pdf_signature(data, authorities)
        return _read_xml_signature(data)
    except HarnedError:
        raise
    except Exception as error:  # the libraries' parsers may raise anything
        cause = str(error)[:LONGEST_CAUSE] or type(error).__name__
        raise HarnedError(
            Notice("signed-file-damaged", "it is damaged, or {changed} ({cause})", changed=CHANGED, cause=cause)
        ) from None


def _offline_context(authorities: Sequence[x509.Certificate], moment: datetime | None = None) -> ValidationContext:
    """Return a context that trusts only these authorities and fetches nothing. It judges at `moment`, or else now."""
    trust_roots = [as_asn1(authority) for authority in authorities]
    return ValidationContext(trust_roots=trust_roots, moment=moment, allow_fetching=False)


def _vouching_authority(
    chain: Sequence[x509.Certificate], authorities: Sequence[x509.Certificate], moment: datetime
) -> str:
    """Return the name of the trusted authority that vouches, at `moment`, for the first certificate of a chain.

    Raise HarnedError if none does, or if that certificate's key is not meant for signing.
    """
    certificate, *intermediates = chain
    signer = format_subject(certificate.subject)
    validator = CertificateValidator(
        as_asn1(certificate),
        [as_asn1(intermediate) for intermediate in intermediates],
        _offline_context(authorities, moment),
    )
    try:
        path = run_in_new_thread(lambda: asyncio.run(validator.async_validate_path()))
    except errors.PathError:
        raise HarnedError(
            Notice(
                "key-not-trusted",
                "it claims to be signed by {signer}, but no authority that you trust vouches for that key",
                signer=signer,
            )
        ) from None
    except errors.ValidationError as error:
        raise HarnedError(
            Notice(
                "key-not-trusted",
                "it claims to be signed by {signer}, but ({cause}) nothing vouches for that key",
                signer=signer,
                cause=str(error),
            )
        ) from None
    if not may_sign(certificate):
        raise HarnedError(Notice("unsuitable-key", "the key of {signer} is not meant for signing", signer=signer))
    anchor_name = path.trust_anchor.authority.name
    anchor = next(authority for authority in authorities if as_asn1(authority).subject == anchor_name)
    return format_subject(anchor.subject)


def _read_pdf_signature(data: bytes, authorities: Sequence[x509.Certificate]) -> _IntactSignature:
    """Return a PDF's first signature, or raise HarnedError unless there is one that fits and covers the entire file."""
    signatures = PdfFileReader(io.BytesIO(data)).embedded_regular_signatures
    if not signatures:
        raise HarnedError(UNSIGNED)
    signature = signatures[0]
    status = run_in_new_thread(
        lambda: validation.validate_pdf_signature(signature, _offline_context(authorities), skip_diff=True)
    )
    if not (status.intact and status.valid and status.coverage == validation.SignatureCoverageLevel.ENTIRE_FILE):
        raise HarnedError(CHANGED)
    embedded = (signature.signer_cert, *signature.other_embedded_certs)
    chain = [x509.load_der_x509_certificate(certificate.dump()) for certificate in embedded]
    # The format of issued files fixes this field as "Approval of IDENTIFIER" or "Withdrawal of IDENTIFIER".
    identifier = str(signature.sig_object.get("/Reason", "")).rpartition(" of ")[2]
    signed_at = signature.self_reported_timestamp or SystemClock().now_utc()
    return _IntactSignature(identifier=identifier, day=f"{signed_at:%Y-%m-%d}", chain=chain)


def _read_xml_signature(data: bytes) -> _IntactSignature:
    """Return an XML certificate's signature, or raise HarnedError unless it has one that fits the whole document.

    With a signature of only a part, that part could be wrapped in a false document. Comments and the signature's own
    objects are not signed, so a file that has any is refused too.
    """
    root = etree.fromstring(data, etree.XMLParser(resolve_entities=False, no_network=True))
    encoded_chain = root.xpath("ds:Signature[1]//ds:X509Certificate/text()", namespaces=NAMESPACES)
    chain = [x509.load_der_x509_certificate(base64.b64decode(encoded)) for encoded in encoded_chain]
    if not chain:
        raise HarnedError(UNSIGNED)
    signed_parts = root.xpath("ds:Signature/ds:SignedInfo/ds:Reference/@URI", namespaces=NAMESPACES)
    unsigned_parts = root.xpath("//ds:Object | //comment()", namespaces=NAMESPACES)
    if signed_parts != [""] or unsigned_parts:  # the empty URI stands for the whole document
        raise HarnedError(CHANGED)
    # Whether the key was valid and trusted is judged afterwards, so any moment at which it is valid will do here.
    expected = signxml.SignatureConfiguration(location="./", verification_time=chain[0].not_valid_before_utc)
    try:
        verified = signxml.XMLVerifier().verify(data, x509_cert=chain[0], expect_config=expected)
    except signxml.exceptions.InvalidSignature:
        raise HarnedError(CHANGED) from None
    assert not isinstance(verified, list)
    assert verified.signed_xml is not None
    return _IntactSignature(
        identifier=verified.signed_xml.findtext(".//dcc:uniqueIdentifier", "", NAMESPACES),
        day=verified.signed_xml.findtext(".//dcc:issueDate", "", NAMESPACES),
        chain=chain,
    )
