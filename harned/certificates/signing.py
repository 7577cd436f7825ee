"""Signs a PDF (PAdES) and an XML file (XML-DSig) with a key from a PKCS #12 file. Nothing here uses the network."""

import io
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from asn1crypto import keys as asn1_keys
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from lxml import etree

from drivers.clock import SystemClock
from harned.errors import HarnedError, InputError
from harned.notices import Notice
from harned.tables.text import read_bytes

with warnings.catch_warnings(action="ignore"):  # about algorithms that we do not use
    import signxml
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import fields, signers
    from pyhanko_certvalidator.registry import SimpleCertificateStore

MAX_KEY_BYTES = 1_000_000
SHORTEST_RSA_KEY_BITS = 2048
PKCS12_START = b"\x30"  # an ASN.1 sequence
DER = serialization.Encoding.DER

T = TypeVar("T")


def run_in_new_thread(work: Callable[[], T]) -> T:
    """Call `work` in a thread of its own, wait, and return its result.

    pyHanko starts an event loop, which it cannot do in a thread that has one already, as a notebook's does.
    """
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work).result()


def as_asn1(certificate: x509.Certificate) -> asn1_x509.Certificate:
    """Convert an X.509 certificate from the cryptography package's type to asn1crypto's, which pyHanko takes."""
    return asn1_x509.Certificate.load(certificate.public_bytes(DER))


def format_subject(name: x509.Name) -> str:
    """Write an X.509 name for a person to read, with its last and most specific part first."""
    return ", ".join(str(part.value) for part in reversed(list(name)))


def may_sign(certificate: x509.Certificate) -> bool:
    """Return whether an X.509 certificate allows its key to sign. One that states no key usage does."""
    for extension in certificate.extensions:
        if isinstance(extension.value, x509.KeyUsage):
            return extension.value.digital_signature or extension.value.content_commitment
    return True


class SigningKey:
    """A private key with its chain of certificates. `subject` and `country` are those of its own certificate."""

    def __init__(self, path: Path, passphrase: str) -> None:
        """Read a PKCS #12 file, and refuse it unless it holds an RSA or elliptic-curve key that may sign today."""
        data = read_bytes(path, MAX_KEY_BYTES)
        if not data.startswith(PKCS12_START):
            raise InputError(
                Notice(
                    "not-a-key-file", "not a PKCS #12 file (.p12 or .pfx) with a key and its certificate", where=path
                )
            )
        try:
            key, certificate, authorities = pkcs12.load_key_and_certificates(data, passphrase.encode() or None)
        except ValueError:
            raise HarnedError(
                Notice(
                    "wrong-passphrase",
                    "the passphrase is wrong, or it is no PKCS #12 file; nothing was signed",
                    where=path,
                    field="passphrase",
                )
            ) from None
        if certificate is None or not isinstance(key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey):
            raise InputError(
                Notice(
                    "unsuitable-key",
                    "it must hold an RSA or elliptic-curve key, and that key's certificate",
                    where=path,
                )
            )
        _check_valid_now(certificate, path)
        too_short = isinstance(key, rsa.RSAPrivateKey) and key.key_size < SHORTEST_RSA_KEY_BITS
        if too_short or not may_sign(certificate):
            raise HarnedError(
                Notice(
                    "unsuitable-key",
                    "this key is not meant for signing, or is too short; nothing was signed",
                    where=path,
                )
            )
        self._key = key
        self._chain = [certificate, *authorities]
        self.subject = format_subject(certificate.subject)
        countries = certificate.subject.get_attributes_for_oid(x509.NameOID.COUNTRY_NAME)
        self.country = str(countries[0].value) if countries else ""

    def sign_pdf(self, pdf: bytes, reason: str) -> bytes:
        """Return a PDF with a PAdES signature appended. The `reason` is "Approval of …" or "Withdrawal of …".

        It must end with the certificate's identifier, which whoever checks the signature reads from there.
        """
        private_key = self._key.private_bytes(DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        certificate, *authorities = map(as_asn1, self._chain)
        store = SimpleCertificateStore.from_certs(authorities)  # type: ignore[no-untyped-call]
        signer = signers.SimpleSigner(certificate, asn1_keys.PrivateKeyInfo.load(private_key), store)
        metadata = signers.PdfSignatureMetadata(
            field_name="Approval", md_algorithm="sha256", reason=reason, subfilter=fields.SigSeedSubFilter.PADES
        )
        writer = IncrementalPdfFileWriter(io.BytesIO(pdf))
        signed_pdf = run_in_new_thread(lambda: signers.sign_pdf(writer, metadata, signer))
        return bytes(signed_pdf.getvalue())

    def sign_xml(self, xml: bytes) -> bytes:
        """Return an XML document with an XML-DSig signature of the whole of it inside, which includes the chain."""
        methods = signxml.SignatureMethod
        method = methods.RSA_SHA256 if isinstance(self._key, rsa.RSAPrivateKey) else methods.ECDSA_SHA256
        canonical = signxml.CanonicalizationMethod.EXCLUSIVE_XML_CANONICALIZATION_1_0
        signer = signxml.XMLSigner(signature_algorithm=method, c14n_algorithm=canonical)
        root = signer.sign(etree.fromstring(xml), key=self._key, cert=self._chain)
        return bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8"))


def _check_valid_now(certificate: x509.Certificate, path: Path) -> None:
    """Refuse the key in the file at `path` if its certificate has expired, or is not valid yet."""
    now = SystemClock().now_utc()
    if now > certificate.not_valid_after_utc:
        raise HarnedError(
            Notice(
                "key-expired",
                "its certificate expired on {end:%Y-%m-%d}; nothing was signed",
                where=path,
                end=certificate.not_valid_after_utc,
            )
        )
    if now < certificate.not_valid_before_utc:
        raise HarnedError(
            Notice(
                "key-not-yet-valid",
                "its certificate is not valid before {start:%Y-%m-%d %H:%M} UTC; nothing was signed",
                where=path,
                start=certificate.not_valid_before_utc,
            )
        )
