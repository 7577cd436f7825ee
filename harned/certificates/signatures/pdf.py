"""Makes and reads the signature of a PDF (PAdES)."""

import io

from asn1crypto import cms
from asn1crypto import keys as asn1_keys
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign import fields, signers, timestamps, validation
from pyhanko.sign.validation.generic_cms import extract_tst_data_iter
from pyhanko_certvalidator.registry import SimpleCertificateStore

from drivers.clock import SystemClock
from harned.certificates.signatures import pdf_additions
from harned.certificates.signatures.chains import Chain, as_asn1, printable, run_in_new_thread
from harned.certificates.signatures.found import (
    CHANGED,
    FALSE_LATER_SIGNATURE,
    UNSIGNED,
    Claim,
    IntactSignature,
    Later,
    LaterStamp,
    SignedFile,
)
from harned.certificates.signatures.stamps import (
    MAX_ANSWER_BYTES,
    StampAuthority,
    digests_of,
    fitting_signer,
    read_stamp,
)
from harned.certificates.verdicts import DocumentKind
from harned.errors import HarnedError

# The signature's reason is one of these and then the identifier. Files that have been issued fix these words.
REASONS: dict[DocumentKind, str] = {"certificate": "Approval of ", "withdrawal": "Withdrawal of "}
BARE_SIGNATURE_BYTES = 3000  # at most, without certificates and without a time stamp


class _Stamper(timestamps.TimeStamper):
    """Lets pyHanko get its time stamp from our authority."""

    def __init__(self, authority: StampAuthority, signer: Chain) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self._authority = authority
        self._signer = signer

    async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> cms.ContentInfo:
        """Return the token for a digest, whose algorithm is always SHA-256."""
        return self._authority.stamp(message_digest, self._signer)


def sign_pdf(
    pdf: bytes,
    reason: str,
    key: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey,
    chain: Chain,
    authority: StampAuthority | None,
) -> bytes:
    """Return a PDF with an invisible signature appended, which is time-stamped if there is an authority."""
    if not pdf.endswith(b"\n"):
        pdf += b"\n"  # in PDF/A each object begins on a line of its own (ISO 19005-2, 6.1.9)
    private_key = key.private_bytes(
        serialization.Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    certificates = [as_asn1(certificate) for certificate in chain]
    store = SimpleCertificateStore.from_certs(certificates[1:])  # type: ignore[no-untyped-call]
    signer = signers.PdfSigner(
        signers.PdfSignatureMetadata(
            field_name="Approval", md_algorithm="sha256", reason=reason, subfilter=fields.SigSeedSubFilter.PADES
        ),
        signers.SimpleSigner(certificates[0], asn1_keys.PrivateKeyInfo.load(private_key), store),
        timestamper=_Stamper(authority, chain) if authority else None,
    )
    room_bytes = BARE_SIGNATURE_BYTES + sum(len(certificate.dump()) for certificate in certificates)
    if authority:
        room_bytes += MAX_ANSWER_BYTES  # left to itself, pyHanko would ask for a second stamp just to measure it
    writer = IncrementalPdfFileWriter(io.BytesIO(pdf))
    signed_pdf = run_in_new_thread(lambda: signer.sign_pdf(writer, bytes_reserved=2 * room_bytes))  # in hexadecimal
    return bytes(signed_pdf.getvalue())


def read_signed_pdf(data: bytes) -> SignedFile:
    """Return a PDF's first signature and what came after it. Raise HarnedError if it is unsigned or changed."""
    reader = pdf_additions.open_pdf(data)
    if not reader.embedded_regular_signatures:
        raise HarnedError(UNSIGNED)
    first = reader.embedded_regular_signatures[0]
    signature = _read_signature(first)
    if signature is None:
        raise HarnedError(CHANGED)
    *_, last_start, last_length = first.byte_range
    original = data[: last_start + last_length]
    later = []
    if original != data:
        later = _read_later(reader, first)
        pdf_additions.check_nothing_shows(data, len(original), first)
        if not later:
            raise HarnedError(CHANGED)
    reason = printable(str(first.sig_object.get("/Reason", "")))
    for kind, words in REASONS.items():
        if reason.startswith(words):
            return SignedFile(kind, reason.removeprefix(words), signature, later, original)
    return SignedFile("other", "", signature, later, original)


def _covers_its_revision(embedded: validation.EmbeddedPdfSignature) -> bool:
    """Return whether a signature or a time stamp is of every byte that the file had when it was made."""
    return bool(embedded.evaluate_signature_coverage() >= validation.SignatureCoverageLevel.ENTIRE_REVISION)


def _read_signature(embedded: validation.EmbeddedPdfSignature) -> IntactSignature | None:
    """Return one of a PDF's signatures with its time stamps, or None if it does not fit the file."""
    chain = fitting_signer(embedded.signed_data, embedded.compute_digest)
    if chain is None or not _covers_its_revision(embedded):
        return None
    signed_at = embedded.self_reported_timestamp or SystemClock().now_utc()
    signature_digests = digests_of(embedded.signer_info["signature"].native)
    tokens = extract_tst_data_iter(embedded.signer_info, signed=False)
    stamps = [read_stamp(token, signature_digests) for token in tokens]
    return IntactSignature(chain, Claim(signed_at, signed_at), stamps)


def _read_later(reader: PdfFileReader, first: validation.EmbeddedPdfSignature) -> list[Later]:
    """Return the signatures, time stamps and validation data that came after a signature. Refuse any that is false."""
    later: list[Later] = []
    for embedded in reader.embedded_signatures:
        if embedded.signed_revision <= first.signed_revision:
            continue
        if embedded.sig_object_type == "/DocTimeStamp" and _covers_its_revision(embedded):
            later.append(LaterStamp(read_stamp(embedded.signed_data, embedded.compute_digest), is_checked=True))
        elif signature := _read_signature(embedded):
            later.append(signature)
        else:
            raise HarnedError(FALSE_LATER_SIGNATURE)
    if "/DSS" in reader.root:  # the document security store
        later.append("validation-data")
    return later
