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
from harned.tables.text import read_bytes

with warnings.catch_warnings(action="ignore"):  # about algorithms that we do not use
    import signxml
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import fields, signers
    from pyhanko_certvalidator.registry import SimpleCertificateStore

MAX_KEY_BYTES = 1_000_000
DER = serialization.Encoding.DER


T = TypeVar("T")


def apart(work: Callable[[], T]) -> T:
    """pyHanko starts an event loop, and a notebook's thread has one already."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work).result()


def as_asn1(certificate: x509.Certificate) -> asn1_x509.Certificate:
    return asn1_x509.Certificate.load(certificate.public_bytes(DER))


def name_of(name: x509.Name) -> str:
    return ", ".join(str(part.value) for part in reversed(list(name)))


def may_sign(certificate: x509.Certificate) -> bool:
    usage = next((each.value for each in certificate.extensions if isinstance(each.value, x509.KeyUsage)), None)
    return usage is None or usage.digital_signature or usage.content_commitment


class Key:
    def __init__(self, path: Path, passphrase: str) -> None:
        data = read_bytes(path, MAX_KEY_BYTES)
        if not data.startswith(b"\x30"):
            raise InputError(f"{path}: not a PKCS #12 file (.p12 or .pfx) with a key and its certificate")
        try:
            key, own, others = pkcs12.load_key_and_certificates(data, passphrase.encode() or None)
        except ValueError:
            raise HarnedError(
                f"{path}: the passphrase is wrong, or it is no PKCS #12 file; nothing was signed"
            ) from None
        if own is None or not isinstance(key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey):
            raise InputError(f"{path}: it must hold an RSA or elliptic-curve key, and that key's certificate")
        self._key, self._chain = key, [own, *others]
        first, last, now = own.not_valid_before_utc, own.not_valid_after_utc, SystemClock().now_utc()
        if not first <= now <= last:
            when = f"expired on {last:%Y-%m-%d}" if now > last else f"is not valid before {first:%Y-%m-%d %H:%M} UTC"
            raise HarnedError(f"{path}: its certificate {when}; nothing was signed")
        if not may_sign(own) or (isinstance(key, rsa.RSAPrivateKey) and key.key_size < 2048):
            raise HarnedError(f"{path}: this key is not meant for signing, or is too short; nothing was signed")
        self.subject = name_of(own.subject)
        self.country = "".join(str(c.value) for c in own.subject.get_attributes_for_oid(x509.NameOID.COUNTRY_NAME)[:1])

    def sign_pdf(self, pdf: bytes, reason: str) -> bytes:
        plain = self._key.private_bytes(DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        own, *others = map(as_asn1, self._chain)
        store = SimpleCertificateStore.from_certs(others)  # type: ignore[no-untyped-call]
        signer = signers.SimpleSigner(own, asn1_keys.PrivateKeyInfo.load(plain), store)
        about = signers.PdfSignatureMetadata(
            field_name="Approval", md_algorithm="sha256", reason=reason, subfilter=fields.SigSeedSubFilter.PADES
        )
        writer = IncrementalPdfFileWriter(io.BytesIO(pdf))
        return bytes(apart(lambda: signers.sign_pdf(writer, about, signer)).getvalue())

    def sign_xml(self, xml: bytes) -> bytes:
        methods = signxml.SignatureMethod
        method = methods.RSA_SHA256 if isinstance(self._key, rsa.RSAPrivateKey) else methods.ECDSA_SHA256
        canonical = signxml.CanonicalizationMethod.EXCLUSIVE_XML_CANONICALIZATION_1_0
        signer = signxml.XMLSigner(signature_algorithm=method, c14n_algorithm=canonical)
        root = signer.sign(etree.fromstring(xml), key=self._key, cert=self._chain)
        return bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8"))
