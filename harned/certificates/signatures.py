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
from harned.certificates.signing import apart, as_asn1, may_sign, name_of
from harned.errors import HarnedError, InputError
from harned.tables.text import read_bytes

import signxml  # isort: skip (after `signing`, which has silenced their warnings)
from pyhanko.pdf_utils.reader import PdfFileReader  # isort: skip
from pyhanko.sign import validation  # isort: skip
from pyhanko_certvalidator import CertificateValidator, ValidationContext, errors  # isort: skip

NS = {"dcc": "https://ptb.de/dcc", "ds": "http://www.w3.org/2000/09/xmldsig#"}
CHANGED = "it has been changed since it was signed"
UNSIGNED = "it has no signature"


class Signed(NamedTuple):
    identifier: str
    day: str  # as the signer claims
    chain: list[x509.Certificate]  # the signer's comes first


class Signature(NamedTuple):
    identifier: str
    signer: str
    authority: str
    day: str
    warnings: list[str]


def read_authorities(path: Path) -> list[x509.Certificate]:
    data = read_bytes(path)
    try:
        return x509.load_pem_x509_certificates(data) if b"-----" in data else [x509.load_der_x509_certificate(data)]
    except ValueError:
        raise InputError(f"--trust {path}: not an authority's certificate, as PEM or DER") from None


def check(data: bytes, authorities: Sequence[x509.Certificate]) -> Signature:
    """Raises HarnedError with the cause."""
    for library in ("pyhanko", "pyhanko_certvalidator"):
        logging.getLogger(library).setLevel(logging.CRITICAL)  # they log every failure with its traceback
    try:
        found = _of_pdf(data, authorities) if data.startswith(b"%PDF") else _of_xml(data)
    except HarnedError:
        raise
    except Exception as error:  # their parsers let anything through
        raise HarnedError(f"it is damaged, or {CHANGED} ({str(error)[:100] or type(error).__name__})") from None
    own, now, warnings = found.chain[0], SystemClock().now_utc(), []
    if (end := own.not_valid_after_utc) < now:
        if found.day > f"{end:%Y-%m-%d}":
            raise HarnedError(f"the key of {name_of(own.subject)} had expired on {end:%Y-%m-%d}, before it was used")
        warnings.append(
            f"the key has expired since, on {end:%Y-%m-%d}; only the signer vouches that it signed before that"
        )
    return Signature(
        found.identifier, name_of(own.subject), _authority(found, authorities, min(now, end)), found.day, warnings
    )


def _context(authorities: Sequence[x509.Certificate], moment: datetime | None = None) -> ValidationContext:
    return ValidationContext(trust_roots=list(map(as_asn1, authorities)), moment=moment, allow_fetching=False)


def _authority(found: Signed, authorities: Sequence[x509.Certificate], moment: datetime) -> str:
    own, *others = found.chain
    validator = CertificateValidator(as_asn1(own), list(map(as_asn1, others)), _context(authorities, moment))
    try:
        path = apart(lambda: asyncio.run(validator.async_validate_path()))
    except (errors.PathError, errors.ValidationError) as error:
        cause = (
            "no authority that you trust vouches for"
            if isinstance(error, errors.PathError)
            else f"({error}) nothing vouches for"
        )
        raise HarnedError(f"it claims to be signed by {name_of(own.subject)}, but {cause} that key") from None
    if not may_sign(own):
        raise HarnedError(f"the key of {name_of(own.subject)} is not meant for signing")
    return name_of(
        next(each.subject for each in authorities if as_asn1(each).subject == path.trust_anchor.authority.name)
    )


def _of_pdf(data: bytes, authorities: Sequence[x509.Certificate]) -> Signed:
    if not (signatures := PdfFileReader(io.BytesIO(data)).embedded_regular_signatures):
        raise HarnedError(UNSIGNED)
    first = signatures[0]
    status = apart(lambda: validation.validate_pdf_signature(first, _context(authorities), skip_diff=True))
    if not (status.intact and status.valid and status.coverage == validation.SignatureCoverageLevel.ENTIRE_FILE):
        raise HarnedError(CHANGED)
    chain = [x509.load_der_x509_certificate(each.dump()) for each in (first.signer_cert, *first.other_embedded_certs)]
    identifier = str(first.sig_object.get("/Reason", "")).rpartition(" of ")[2]
    return Signed(identifier, f"{first.self_reported_timestamp or SystemClock().now_utc():%Y-%m-%d}", chain)


def _of_xml(data: bytes) -> Signed:
    root = etree.fromstring(data, etree.XMLParser(resolve_entities=False, no_network=True))
    texts = root.xpath("ds:Signature[1]//ds:X509Certificate/text()", namespaces=NS)
    if not (chain := [x509.load_der_x509_certificate(base64.b64decode(text)) for text in texts]):
        raise HarnedError(UNSIGNED)
    # The signature must be of the whole document, or a signed part could be wrapped in a false one.
    if root.xpath("ds:Signature/ds:SignedInfo/ds:Reference/@URI", namespaces=NS) != [""] or root.xpath(
        "//ds:Object | //comment()", namespaces=NS
    ):
        raise HarnedError(CHANGED)
    expected = signxml.SignatureConfiguration(location="./", verification_time=chain[0].not_valid_before_utc)
    try:
        found = signxml.XMLVerifier().verify(data, x509_cert=chain[0], expect_config=expected)
    except signxml.exceptions.InvalidSignature:
        raise HarnedError(CHANGED) from None
    assert not isinstance(found, list) and found.signed_xml is not None
    identifier, day = (found.signed_xml.findtext(f".//dcc:{tag}", "", NS) for tag in ("uniqueIdentifier", "issueDate"))
    return Signed(identifier, day, chain)
