"""An authority and its keys, made for a test."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12

PASSPHRASE = "a päss phrase 1234"


def _certified(name, key, issuer=None, days=(-1, 30), authority=False):
    subject = x509.Name.from_rfc4514_string(f"CN={name},C=NZ")
    first, last = (datetime.now(UTC) + timedelta(days=n) for n in days)
    usage = x509.KeyUsage(not authority, not authority, False, False, False, authority, authority, False, False)
    builder = x509.CertificateBuilder(
        issuer[1].subject if issuer else subject, subject, key.public_key(), x509.random_serial_number(), first, last
    )
    builder = builder.add_extension(x509.BasicConstraints(authority, None), True).add_extension(usage, True)
    by = issuer[0] if issuer else key
    builder = builder.add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False)
    builder = builder.add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(by.public_key()), False)
    return key, builder.sign(by, hashes.SHA256())


def make_keys(key="key.p12", trust="ca.pem", days=(-1, 30), elliptic=False):
    """The key is vouched for by an intermediate authority, which the file holds too."""
    root = _certified("Test authority", ec.generate_private_key(ec.SECP256R1()), days=(-99, 99), authority=True)
    middle = _certified("Intermediate", ec.generate_private_key(ec.SECP256R1()), root, (-99, 99), authority=True)
    own = ec.generate_private_key(ec.SECP256R1()) if elliptic else rsa.generate_private_key(65537, 2048)
    locked = serialization.BestAvailableEncryption(PASSPHRASE.encode())
    signer = _certified("Head of laboratory", own, middle, days)
    Path(key).write_bytes(pkcs12.serialize_key_and_certificates(b"key", *signer, [middle[1]], locked))
    Path(trust).write_bytes(root[1].public_bytes(serialization.Encoding.PEM))
