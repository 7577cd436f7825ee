"""Reads a signing key from a PKCS #12 file, refuses one that cannot be used, and signs a PDF or an XML file with it."""

import hashlib
from datetime import datetime
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from pyhanko_certvalidator.validate import SUPPORTED_EXTENSIONS

from drivers.clock import SystemClock
from harned.certificates.signatures import chains, pdf, xml
from harned.certificates.signatures.chains import Chain, holder_of
from harned.certificates.signatures.stamps import StampAuthority
from harned.certificates.verdicts import DocumentKind
from harned.errors import HarnedError, InputError
from harned.notices import Notice
from harned.tables.text import read_bytes

MAX_KEY_BYTES = 1_000_000
SHORTEST_RSA_KEY_BITS = 2048
PKCS12_START = b"\x30"  # an ASN.1 sequence

PrivateKey = rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey


class SigningKey:
    """A private key with its chain of certificates. `subject` and `country` are those of its own certificate.

    Only a time stamp uses the network: if the key has an `authority`, that stamps each of its signatures.
    """

    def __init__(self, path: Path, passphrase: str, authority: StampAuthority | None = None) -> None:
        """Read a PKCS #12 file, and refuse it unless it holds an RSA or elliptic-curve key that may sign today."""
        self._key, chain = _read_key_file(path, passphrase)
        try:
            self._chain = _usable_line(self._key, chain, SystemClock().now_utc())
        except HarnedError as error:
            refusal = error.notices[0].within(path)
            refusal.action = "nothing was signed"
            raise HarnedError(refusal) from None
        self.authority = authority
        self.subject = holder_of(chain[0])
        countries = chain[0].subject.get_attributes_for_oid(x509.NameOID.COUNTRY_NAME)
        self.country = str(countries[0].value) if countries else ""

    def sign_pdf(self, data: bytes, kind: DocumentKind, identifier: str) -> bytes:
        """Return a certificate's PDF, or that of its withdrawal, with a signature that says which of them it is."""
        return pdf.sign_pdf(data, pdf.REASONS[kind] + identifier, self._key, self._chain, self.authority)

    def sign_xml(self, data: bytes, *, plain: bool = False) -> bytes:
        """Return an XML document with a signature inside: XAdES, or else `plain` XML-DSig."""
        return xml.sign_xml(data, self._key, self._chain, self.authority, plain=plain)

    def try_authority(self) -> None:
        """Raise HarnedError if the key has an authority, and that does not give a usable time stamp."""
        if self.authority:
            self.authority.stamp(hashlib.sha256(b"").digest(), self._chain)


def _read_key_file(path: Path, passphrase: str) -> tuple[PrivateKey, Chain]:
    """Return the key in a PKCS #12 file, and all of the file's certificates with that key's first."""
    data = read_bytes(path, MAX_KEY_BYTES)
    if not data.startswith(PKCS12_START):
        raise InputError(
            Notice("not-a-key-file", "not a PKCS #12 file (.p12 or .pfx) with a key and its certificate", where=path)
        )
    unsuitable = Notice(
        "unsuitable-key", "it must hold an RSA or elliptic-curve key, and that key's certificate", where=path
    )
    try:
        key, certificate, others = pkcs12.load_key_and_certificates(data, passphrase.encode() or None)
    except UnsupportedAlgorithm:
        raise InputError(unsuitable) from None
    except ValueError:
        raise HarnedError(
            Notice(
                "wrong-passphrase",
                "the passphrase is wrong, or it is no PKCS #12 file; nothing was signed",
                where=path,
                field="passphrase",
            )
        ) from None
    if not isinstance(key, PrivateKey) or not (certificate or others):
        raise InputError(unsuitable)
    if certificate is None or certificate.public_key() != key.public_key():
        raise InputError(
            Notice(
                "unsuitable-key",
                "none of its certificates is for its key",
                action="export the key again, with that key's certificate",
                where=path,
            )
        )
    if certificate.public_key_algorithm_oid == x509.PublicKeyAlgorithmOID.RSASSA_PSS:
        raise InputError(
            Notice(
                "unsuitable-key",
                "this key is for RSA-PSS only, whose signatures many programs cannot check",
                action="ask for an ordinary RSA key, or an elliptic-curve key",
                where=path,
            )
        )
    return key, [certificate, *others]


def _usable_line(key: PrivateKey, chain: Chain, now: datetime) -> Chain:
    """Return a key's certificate and those of its issuers, in order. Raise HarnedError if a reader would refuse one.

    Any other certificate in the chain is left out. The line may end below the root, which a reader has anyway.
    """
    if isinstance(key, rsa.RSAPrivateKey) and key.key_size < SHORTEST_RSA_KEY_BITS:
        raise HarnedError(
            Notice(
                "unsuitable-key",
                "this key is too short: it has {bits} bits, and needs {least}",
                bits=key.key_size,
                least=SHORTEST_RSA_KEY_BITS,
            )
        )
    if not chains.may_sign(chain[0]):
        raise HarnedError(Notice("unsuitable-key", "this key is not meant for signing"))
    line = chains.line_of_issuers(chain, now)
    chains.check_dates(line, now)
    for certificate in line:
        if not chains.is_self_issued(certificate):  # a root is trusted as it is
            _check_certificate(certificate, is_issuer=certificate is not line[0])
    last = line[-1]
    if not chains.is_self_issued(last) and any(other.subject == last.issuer for other in chain):
        raise HarnedError(
            Notice(
                "broken-chain",
                "the file names the authority of {holder}, but with a certificate whose key did not sign for it",
                holder=holder_of(last),
            )
        )
    chains.trusted_line(line, authorities=line[-1:], moment=now)  # the remaining rules, such as a limit on its length
    return line


def _check_certificate(certificate: x509.Certificate, *, is_issuer: bool) -> None:
    """Raise HarnedError if a certificate below the root is weakly signed, not understood, or may not be an issuer."""
    holder = holder_of(certificate)
    if is_issuer and not chains.may_vouch(certificate):
        raise HarnedError(
            Notice(
                "broken-chain", "{holder} is not a certificate authority, and may not vouch for a key", holder=holder
            )
        )
    digest = certificate.signature_hash_algorithm
    if digest and digest.name in chains.BROKEN_DIGESTS:
        raise HarnedError(
            Notice(
                "broken-chain",
                "the certificate of {holder} is signed with {digest}, which readers no longer accept",
                holder=holder,
                digest=digest.name.upper(),
            )
        )
    if unknown := chains.as_asn1(certificate).critical_extensions - SUPPORTED_EXTENSIONS:
        raise HarnedError(
            Notice(
                "broken-chain",
                "the certificate of {holder} has a critical extension that this program cannot verify ({names})",
                holder=holder,
                names=sorted(unknown),
            )
        )
