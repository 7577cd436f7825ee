"""Which keys may sign, and which signed files `verify --trust` accepts."""

import gzip
import re
import shutil
import socketserver
import threading
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from lxml import etree

import harned as api
from harned.certificates.signing import SigningKey
from tests.harned.certificates.keys import (
    AUTHORITY,
    DAY,
    NOW,
    PASSPHRASE,
    Holder,
    new_holder,
    outside,
    save_key,
    set_clock,
    verified,
)

CHANGED = "changed since it was signed"
SAVED = Path(__file__).parents[2] / "saved/signed-1.1.0"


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


def signed_xml(holder, day=NOW, others=(), **options):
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
    return etree.tostring(
        signer.sign(root, key=holder.key, cert=[each.certificate for each in (holder, *others)], **options)
    )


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


def refusal_of(tmp_path, holder, *others):
    with pytest.raises(api.HarnedError) as refusal:
        SigningKey(save_key(holder, tmp_path / "key.p12", others), PASSPHRASE)
    return refusal.value


@pytest.mark.parametrize("place", ["Intermediate", "Root"])
@pytest.mark.parametrize(
    ("dates", "code"),
    [({"start": NOW - 9 * DAY, "end": NOW - DAY}, "key-expired"), ({"start": NOW + DAY / 2}, "key-not-yet-valid")],
)
def test_each_certificate_of_the_chain_must_be_valid_today(tmp_path, place, dates, code):
    root = new_holder("CN=Root", use="key_cert_sign", **(dates if place == "Root" else {}))
    middle = new_holder("CN=Intermediate", root, use="key_cert_sign", **(dates if place == "Intermediate" else {}))
    refusal = refusal_of(tmp_path, new_holder("CN=Head", middle), root, middle)
    assert refusal.code == code
    assert f"the certificate of {place} " in str(refusal)


def test_an_issuer_that_is_no_authority_is_refused(tmp_path):
    colleague = new_holder("CN=Colleague", AUTHORITY)
    assert "is not a certificate authority" in str(refusal_of(tmp_path, new_holder("CN=Head", colleague), colleague))


def test_an_issuer_s_namesake_is_refused(tmp_path):
    middle, namesake = (new_holder("CN=Intermediate", AUTHORITY, use="key_cert_sign") for _ in range(2))
    assert refusal_of(tmp_path, new_holder("CN=Head", middle), namesake).code == "broken-chain"


def test_a_renewed_authority_counts_and_a_stray_certificate_does_not(tmp_path):
    past = {"use": "key_cert_sign", "start": NOW - 9 * DAY, "end": NOW - DAY}
    old = new_holder("CN=Intermediate", AUTHORITY, **past)
    renewed = new_holder("CN=Intermediate", AUTHORITY, key=old.key, use="key_cert_sign")
    others = [old, new_holder("CN=Stray", **past), renewed]
    key = SigningKey(save_key(new_holder("CN=Head", old), tmp_path / "key.p12", others), PASSPHRASE)
    assert verified(key.sign_xml(b"<c/>"), tmp_path)["ok"]


@pytest.mark.parametrize(
    ("request_options", "export_options", "cause"),
    [
        ("-newkey rsa-pss", "", "RSA-PSS only"),
        ("-newkey ed448", "", "RSA or elliptic-curve"),
        ("-newkey ec -pkeyopt ec_paramgen_curve:sect283k1", "", "RSA or elliptic-curve"),
        ("-newkey ec -pkeyopt ec_paramgen_curve:P-256", "-nocerts", "that key's certificate"),
        ("-newkey ec -pkeyopt ec_paramgen_curve:P-256", "-nokeys", "RSA or elliptic-curve"),
    ],
)
def test_a_key_file_that_openssl_makes_and_we_cannot_use_is_explained(harned, request_options, export_options, cause):
    outside(*f"openssl req -x509 {request_options} -nodes -subj /CN=Head -keyout key.pem -out own.pem".split())
    outside(*f"openssl pkcs12 -export -inkey key.pem -in own.pem {export_options} -passout pass:x -out key.p12".split())
    with pytest.raises(api.InputError, match=cause):
        SigningKey(Path("key.p12"), "x")


@pytest.mark.parametrize(
    ("option", "cause"), [("-sha1", "signed with SHA1"), ("-addext 1.2.3.4=critical,DER:0500", "critical extension")]
)
@pytest.mark.parametrize("with_root", ["", "-certfile ca.pem"])
def test_a_certificate_that_would_never_verify_is_refused(harned, option, cause, with_root):
    new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    outside(*f"{new} -subj /CN=Root -keyout ca.key -out ca.pem".split())
    outside(*f"{new} -subj /CN=Head -keyout key.pem -out own.pem -CA ca.pem -CAkey ca.key {option}".split())
    outside(*f"openssl pkcs12 -export -inkey key.pem -in own.pem {with_root} -passout pass:x -out key.p12".split())
    with pytest.raises(api.HarnedError, match=cause):
        SigningKey(Path("key.p12"), "x")


def test_a_key_with_another_key_s_certificate_is_refused(tmp_path):
    keyless = Holder(ec.generate_private_key(ec.SECP256R1()), None)
    assert "none of its certificates" in str(refusal_of(tmp_path, keyless, new_holder("CN=Head", AUTHORITY)))


# The signed files


@pytest.mark.parametrize(
    ("file", "kind", "identifier"),
    [
        ("certificate.pdf", "certificate", "PH-0001-v2"),
        ("certificate.xml", "certificate", "PH-0001-v2"),
        ("withdrawal.pdf", "withdrawal", "PH-0001-v1"),
    ],
)
def test_what_release_1_1_0_signed_still_verifies(harned, monkeypatch, file, kind, identifier):
    set_clock(monkeypatch, datetime(2040, 1, 1, tzinfo=UTC))
    Path(file).write_bytes(gzip.decompress((SAVED / f"{file}.gz").read_bytes()))
    verdict = api.verify(file, trust=SAVED / "ca.pem")
    assert verdict["problems"] == []
    assert verdict["kind"] == kind
    assert verdict["identifier"] == identifier
    assert [notice["code"] for notice in verdict["notices"]] == ["key-expired-since"]


def test_each_object_of_a_signed_pdf_begins_a_line_as_pdf_a_demands(signed):
    pdf = (signed / "certificate.pdf").read_bytes()
    assert re.search(rb"%%EOF\r?\n\d+ 0 obj", pdf)
    assert not re.search(rb"%%EOF[^\r\n]", pdf)


def test_the_xml_signature_is_xades(signed):
    from signxml.xades import XAdESSignatureConfiguration, XAdESVerifier

    # This is how PTB's pydcc checks it.
    xml = (signed / "certificate.xml").read_bytes()
    own = etree.fromstring(xml).findtext(".//{*}X509Certificate")
    results = XAdESVerifier().verify(xml, x509_cert=own, expect_config=XAdESSignatureConfiguration())
    assert results[1].signed_properties.findtext("{*}SigningTime") >= NOW.isoformat()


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
    assert_refused(verify(signed_xml(new_holder("CN=Head", namesake))), "vouches for that key")


def test_an_expired_key_counts_until_its_last_day(verify):
    holder = new_holder("CN=Head", AUTHORITY, start=NOW - 9 * DAY, end=NOW - 5 * DAY)
    in_time = verify(signed_xml(holder, day=NOW - 5 * DAY))
    assert in_time["ok"]
    assert len(in_time["warnings"]) == 1
    assert_refused(verify(signed_xml(holder, day=NOW - 4 * DAY)), "before it was used")


@pytest.mark.parametrize("place", ["Intermediate", "Root"])
def test_each_certificate_of_the_chain_is_judged_at_the_time_of_signing(tmp_path, place):
    lapsed = {"use": "key_cert_sign", "start": NOW - 9 * DAY, "end": NOW - 5 * DAY}
    lasting = lapsed | {"end": NOW + DAY}
    root = new_holder("CN=Root", **(lapsed if place == "Root" else lasting))
    middle = new_holder("CN=Intermediate", root, **(lapsed if place == "Intermediate" else lasting))
    holder = new_holder("CN=Head", middle, start=NOW - 9 * DAY)

    def signed_on(day):
        return verified(signed_xml(holder, day, [middle]), tmp_path, root)

    assert f"{place} has expired since" in signed_on(NOW - 6 * DAY)["warnings"][0]
    assert_refused(signed_on(NOW - 4 * DAY), f"{place} expired on")
    assert_refused(signed_on(NOW - 11 * DAY), "but was used earlier")


def test_a_stranger_s_name_cannot_add_lines_to_the_verdict(verify):
    verdict = verify(signed_xml(new_holder("CN=Head\\0AIt is as it was signed")))
    assert_refused(verdict, "Head It is as it was signed")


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
