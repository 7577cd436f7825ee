"""Which keys may sign, and which signed files `verify --trust` accepts."""

import re
import shutil
import socketserver
import threading
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from lxml import etree

import harned as api
from drivers.clock import SystemClock
from harned.certificates.signing import SigningKey

PASSPHRASE = "a passphrase"
NOW = datetime.now(UTC).replace(microsecond=0)
DAY = timedelta(days=1)
CHANGED = "changed since it was signed"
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
    builder = x509.CertificateBuilder(issuer_name, subject, key.public_key(), x509.random_serial_number(), start, end)
    builder = builder.add_extension(x509.BasicConstraints(use == "key_cert_sign", None), critical=True)
    if use:
        builder = builder.add_extension(x509.KeyUsage(**{other: other == use for other in USES}), critical=True)
    if extension:
        builder = builder.add_extension(extension, critical=False)
    return Holder(key, builder.sign(issuer.key if issuer else key, hashes.SHA256()))


AUTHORITY = new_holder("CN=Authority", use="key_cert_sign", start=NOW - 99 * DAY, end=NOW + 99 * DAY)


def save_key(holder, path="key.p12"):
    locked = serialization.BestAvailableEncryption(PASSPHRASE.encode())
    Path(path).write_bytes(pkcs12.serialize_key_and_certificates(b"key", *holder, None, locked))
    return path


def set_clock(monkeypatch, moment):
    monkeypatch.setattr(SystemClock, "now_utc", lambda _: moment)


@pytest.fixture(scope="module")
def signed(finished, tmp_path_factory):
    """The folder of a certificate that was signed today, with a key that names two countries."""
    folder = tmp_path_factory.mktemp("signed")
    key = save_key(new_holder("CN=Head,C=AU,C=NZ", AUTHORITY), folder / "key.p12")  # RFC 4514 writes the last first
    api.certify("trial", folder, db=shutil.copy(finished.db, folder), sign=key, passphrase=PASSPHRASE)
    return folder


@pytest.fixture
def verify(harned):
    """Checks the bytes of a file, as a customer does who trusts the authority."""

    def check(data, encoding=serialization.Encoding.PEM):
        Path("authority").write_bytes(AUTHORITY.certificate.public_bytes(encoding))
        Path("received").write_bytes(data)
        return api.verify("received", trust="authority")

    return check


@pytest.fixture
def try_key(harned, copy_of_finished, monkeypatch):
    """Tries to sign with a key, and accepts a check that has not failed, which is refused after the key is opened."""
    monkeypatch.setenv("HARNED_KEY_PASSPHRASE", PASSPHRASE)

    def certify(holder):
        accept = ["--approver", "Head", "--accept", "gap=No gap"]
        return harned("certify", "trial", "--out", "out", "--sign", save_key(holder), *accept)

    return certify


def assert_key_was_taken(done):
    assert "has not failed" in done.err


def assert_refused(verdict, cause):
    assert not verdict["ok"]
    assert cause in verdict["problems"][0]
    assert verdict["signer"] == ""


def signed_xml(holder, day=NOW, **options):
    """Sign a small document with the library alone, which does not ask whether the key is fit."""
    import signxml

    root = etree.fromstring(
        '<c xmlns="https://ptb.de/dcc"><part Id="part"><uniqueIdentifier>PH-0009-v1</uniqueIdentifier>'
        f"<issueDate>{day:%Y-%m-%d}</issueDate></part></c>"
    )
    signer = signxml.XMLSigner(
        signature_algorithm=signxml.SignatureMethod.ECDSA_SHA256,
        c14n_algorithm=signxml.CanonicalizationMethod.EXCLUSIVE_XML_CANONICALIZATION_1_0,
    )
    return etree.tostring(signer.sign(root, key=holder.key, cert=[holder.certificate], **options))


# The key


@pytest.mark.parametrize("use", ["digital_signature", "content_commitment", None])
def test_a_key_for_signing_or_for_any_use_is_taken(try_key, use):
    assert_key_was_taken(try_key(new_holder("CN=Head", AUTHORITY, use=use)))


def test_a_key_for_another_use_is_refused(try_key):
    done = try_key(new_holder("CN=Head", AUTHORITY, use="key_agreement"))
    assert done.code == 1
    assert "not meant for signing" in done.err


def test_an_rsa_key_needs_2048_bits(try_key):
    assert "too short" in try_key(new_holder("CN=Head", AUTHORITY, key=rsa.generate_private_key(65537, 2047))).err
    assert_key_was_taken(try_key(new_holder("CN=Head", AUTHORITY, key=rsa.generate_private_key(65537, 2048))))


def test_a_key_of_another_kind_is_refused(try_key):
    done = try_key(new_holder("CN=Head", AUTHORITY, key=ed25519.Ed25519PrivateKey.generate()))
    assert done.code == 2
    assert "RSA or elliptic-curve" in done.err


def test_a_key_without_its_certificate_is_refused(try_key):
    done = try_key(Holder(ec.generate_private_key(ec.SECP256R1()), None))
    assert done.code == 2
    assert "that key's certificate" in done.err


@pytest.mark.parametrize("moment", [NOW - DAY, NOW + DAY], ids=["first", "last"])
def test_a_key_is_valid_in_its_first_and_last_second(try_key, monkeypatch, moment):
    # RFC 5280, 4.1.2.5: "from notBefore through notAfter, inclusive".
    set_clock(monkeypatch, moment)
    assert_key_was_taken(try_key(new_holder("CN=Head", AUTHORITY)))


@pytest.mark.parametrize(("sign", "cause"), [(-1, "not valid before"), (+1, "expired on")])
def test_a_key_is_refused_a_second_outside_its_validity(try_key, monkeypatch, sign, cause):
    set_clock(monkeypatch, NOW + sign * (DAY + timedelta(seconds=1)))
    done = try_key(new_holder("CN=Head", AUTHORITY))
    assert done.code == 1
    assert cause in done.err


# The signed files


def test_the_signed_xml_declares_its_encoding(signed):
    assert re.match(rb"<\?xml [^>]*encoding=.UTF-8.", (signed / "certificate.xml").read_bytes())


def test_the_first_country_of_the_key_is_the_laboratory_s(signed):
    assert etree.parse(signed / "certificate.xml").findtext(".//{*}countryCodeISO3166_1") == "NZ"


@pytest.mark.parametrize("file", ["certificate.pdf", "certificate.xml"])
def test_the_day_is_that_of_signing_and_not_of_checking(signed, verify, monkeypatch, file):
    set_clock(monkeypatch, NOW + 30 * DAY)
    verdict = verify((signed / file).read_bytes())
    assert verdict["ok"]
    assert verdict["signed_on"] in (f"{NOW:%Y-%m-%d}", f"{NOW + DAY:%Y-%m-%d}")  # midnight may have passed
    assert verdict["authority"] == "Authority"


def test_the_authority_may_be_given_as_der(signed, verify):
    assert verify((signed / "certificate.xml").read_bytes(), serialization.Encoding.DER)["ok"]


def test_a_file_that_is_no_authority_is_bad_input(harned, signed):
    Path("authority").write_text("no certificate")
    assert harned("verify", signed / "certificate.xml", "--trust", "authority").code == 2


def test_a_refusal_comes_without_the_libraries_tracebacks(signed, verify, caplog):
    stranger = new_holder("CN=Stranger", use="key_cert_sign")
    Path("stranger.pem").write_bytes(stranger.certificate.public_bytes(serialization.Encoding.PEM))
    assert_refused(api.verify(signed / "certificate.pdf", trust="stranger.pem"), "no authority that you trust")
    assert caplog.records == []


def test_an_edited_xml_is_called_changed_and_not_damaged(signed, verify):
    verdict = verify((signed / "certificate.xml").read_bytes().replace(b"PH-0001", b"PH-0002"))
    assert_refused(verdict, CHANGED)
    assert "damaged" not in verdict["problems"][0]


def test_a_damaged_file_is_refused_with_100_characters_of_the_parser_s_reason(verify):
    verdict = verify(b"<" + b"a" * 200 + b"></b>")
    assert_refused(verdict, "damaged")
    reason = re.search(r"\((Opening and ending tag mismatch.*)\)", verdict["problems"][0])[1]
    assert len(reason) == 100


def test_a_signature_of_only_a_part_is_refused(verify):
    holder = new_holder("CN=Head", AUTHORITY)
    assert verify(signed_xml(holder))["identifier"] == "PH-0009-v1"
    assert_refused(verify(signed_xml(holder, reference_uri="#part")), CHANGED)


@pytest.mark.parametrize("addition", ["<!-- pH 7 -->", '<Object xmlns="http://www.w3.org/2000/09/xmldsig#">7</Object>'])
def test_what_a_signature_does_not_cover_may_not_be_added(signed, verify, addition):
    end = b"</ds:Signature>"
    assert_refused(verify((signed / "certificate.xml").read_bytes().replace(end, addition.encode() + end)), CHANGED)


def test_an_entity_does_not_read_a_file(verify):
    xml = signed_xml(new_holder("CN=Head", AUTHORITY)).decode()
    certificate = re.search("<ds:X509Certificate>([^<]*)", xml)[1]
    Path("outside.txt").write_text(certificate)
    declaration = f'<!DOCTYPE c [<!ENTITY outside SYSTEM "{Path("outside.txt").resolve().as_uri()}">]>'
    assert_refused(verify((declaration + xml.replace(certificate, "&outside;")).encode()), "no signature")


# Who vouches for the key


def test_a_signature_by_a_key_for_another_use_is_refused(verify):
    assert_refused(verify(signed_xml(new_holder("CN=Head", AUTHORITY, use="key_agreement"))), "not meant for signing")


def test_a_key_that_only_bears_the_authority_s_name_is_refused(verify):
    namesake = new_holder("CN=Authority", use="key_cert_sign")
    assert_refused(verify(signed_xml(new_holder("CN=Head", namesake))), "nothing vouches for that key")


def test_an_expired_key_counts_until_its_last_day(verify):
    holder = new_holder("CN=Head", AUTHORITY, start=NOW - 9 * DAY, end=NOW - 5 * DAY)
    in_time = verify(signed_xml(holder, day=NOW - 5 * DAY))
    assert in_time["ok"]
    assert len(in_time["warnings"]) == 1
    assert_refused(verify(signed_xml(holder, day=NOW - 4 * DAY)), "before it was used")


def test_a_key_has_not_expired_in_its_last_second(signed, verify, monkeypatch):
    set_clock(monkeypatch, NOW + DAY)
    assert verify((signed / "certificate.xml").read_bytes())["warnings"] == []


def test_a_missing_intermediate_authority_is_not_fetched(verify):
    callers = []
    with socketserver.TCPServer(("127.0.0.1", 0), lambda _, caller, __: callers.append(caller)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        place = x509.UniformResourceIdentifier(f"http://127.0.0.1:{server.server_address[1]}/issuer.crt")
        link = x509.AccessDescription(x509.AuthorityInformationAccessOID.CA_ISSUERS, place)
        intermediate = new_holder("CN=Intermediate", AUTHORITY, use="key_cert_sign")
        holder = new_holder("CN=Head", intermediate, extension=x509.AuthorityInformationAccess([link]))
        verdict = verify(signed_xml(holder))
        server.shutdown()
    assert callers == []
    assert_refused(verdict, "no authority that you trust")


@pytest.mark.parametrize("size_bytes, code", [(1_000_000, "not-a-key-file"), (1_000_001, "file-too-large")])
def test_a_key_file_is_looked_at_up_to_a_megabyte(tmp_path, size_bytes, code):
    (tmp_path / "key.p12").write_bytes(b"x" * size_bytes)
    with pytest.raises(api.InputError) as refusal:
        SigningKey(tmp_path / "key.p12", PASSPHRASE)
    assert refusal.value.notices[0].code == code
