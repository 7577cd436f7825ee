"""Authorities and keys that are made for a test, and the ways to check what they have signed."""

import shutil
import subprocess
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12

import harned as api
from drivers.clock import SystemClock
from tests.conftest import missing

PASSPHRASE = "a päss phrase 1234"
NOW = datetime.now(UTC).replace(microsecond=0)
DAY = timedelta(days=1)
USES = (
    *("digital_signature", "content_commitment", "key_encipherment", "data_encipherment", "key_agreement"),
    *("key_cert_sign", "crl_sign", "encipher_only", "decipher_only"),
)


class Holder(NamedTuple):
    key: object
    certificate: x509.Certificate


def new_holder(name, issuer=None, *, key=None, use="digital_signature", start=NOW - DAY, end=NOW + DAY, extension=None):
    """Make a key and its certificate. Without an issuer the key vouches for itself."""
    key = key or ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name.from_rfc4514_string(name)
    issuer_name = issuer.certificate.subject if issuer else subject
    issuer_key = issuer.key if issuer else key
    builder = x509.CertificateBuilder(issuer_name, subject, key.public_key(), x509.random_serial_number(), start, end)
    builder = builder.add_extension(x509.BasicConstraints(use == "key_cert_sign", None), critical=True)
    builder = builder.add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
    builder = builder.add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(issuer_key.public_key()), False)
    if use:
        builder = builder.add_extension(x509.KeyUsage(**{other: other == use for other in USES}), critical=True)
    if extension:
        builder = builder.add_extension(extension, critical=isinstance(extension, x509.ExtendedKeyUsage))
    return Holder(key, builder.sign(issuer_key, hashes.SHA256()))


AUTHORITY = new_holder("CN=Authority", use="key_cert_sign", start=NOW - 99 * DAY, end=NOW + 99 * DAY)


def save_key(holder, path="key.p12", others=()):
    locked = serialization.BestAvailableEncryption(PASSPHRASE.encode())
    certificates = [other.certificate for other in others]
    Path(path).write_bytes(pkcs12.serialize_key_and_certificates(b"key", *holder, certificates, locked))
    return path


def save_trust(path, *authorities):
    Path(path).write_bytes(b"".join(each.certificate.public_bytes(serialization.Encoding.PEM) for each in authorities))
    return path


def make_keys(key="key.p12", trust="ca.pem", days=(-1, 30), elliptic=False):
    """The key is vouched for by an intermediate authority, which the file holds too."""
    lasting = {"use": "key_cert_sign", "start": NOW - 99 * DAY, "end": NOW + 99 * DAY}
    root = new_holder("CN=Test authority,C=NZ", **lasting)
    middle = new_holder("CN=Intermediate,C=NZ", root, **lasting)
    own = None if elliptic else rsa.generate_private_key(65537, 2048)
    start, end = (NOW + count * DAY for count in days)
    save_key(new_holder("CN=Head of laboratory,C=NZ", middle, key=own, start=start, end=end), key, [middle])
    save_trust(trust, root)


def set_clock(monkeypatch, moment):
    monkeypatch.setattr(SystemClock, "now_utc", lambda _: moment)


def verified(data, folder, *authorities):
    """Check the bytes of a file, as a customer does who has no database and trusts these authorities, or AUTHORITY."""
    (folder / "received").write_bytes(data)
    trust = save_trust(folder / "trusted.pem", *(authorities or [AUTHORITY]))
    return api.verify(folder / "received", trust=trust, db=folder / "none.db")


def outside(*command):
    if not shutil.which(command[0]):
        missing(f"{command[0]} is not installed")
    return subprocess.run(command, capture_output=True, text=True)


def others_accept(file):
    if file.endswith(".xml"):
        return outside("xmlsec1", "--verify", "--trusted-pem", "ca.pem", file).returncode == 0
    if not Path("nss").exists():
        Path("nss").mkdir()
        outside("certutil", "-N", "-d", "sql:nss", "--empty-password")
        outside("certutil", "-A", "-d", "sql:nss", "-n", "test", "-t", "C,C,C", "-i", "ca.pem")
    said = outside("pdfsig", "-nssdir", "sql:nss", file).stdout  # offline: the test's keys name no responder
    return all(x in said for x in ("Signature is Valid", "Total document signed", "is Trusted", "ETSI.CAdES.detached"))
