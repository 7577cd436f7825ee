"""What may be added to a signed file, and is then reported; and what could be taken for content, and is refused."""

import asyncio
import base64
import gzip
import io
import re
from pathlib import Path

import pytest
import signxml
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from lxml import etree

from harned.certificates.signatures.chains import as_asn1, run_in_new_thread
from harned.certificates.signatures.xml_additions import NAMESPACES
from harned.certificates.signing import SigningKey
from tests.harned.certificates.keys import (
    AUTHORITY,
    DAY,
    NOW,
    PASSPHRASE,
    new_holder,
    outside,
    save_key,
    save_trust,
    set_clock,
    verified,
)
from tests.harned.certificates.stamping import SMALL_XML, new_stamper, private_info, small_pdf

# isort: split
from pyhanko.pdf_utils import embed, generic
from pyhanko.pdf_utils.generic import pdf_name
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.writer import PageObject
from pyhanko.sign import fields, signers, validation
from pyhanko_certvalidator.registry import SimpleCertificateStore

CHANGED = "it has been changed since it was signed"
CUSTOMER = new_holder("CN=Customer", AUTHORITY)
STRANGER = new_holder("CN=Stranger")
DER = serialization.Encoding.DER


@pytest.fixture(scope="module")
def key(tmp_path_factory):
    path = save_key(new_holder("CN=Head", AUTHORITY), tmp_path_factory.mktemp("key") / "key.p12")
    return SigningKey(path, PASSPHRASE)


@pytest.fixture(scope="module")
def pdf(key):
    return key.sign_pdf(small_pdf(), "certificate", "PH-0009-v1")


def additions(verdict):
    assert verdict["problems"] == []
    assert verdict["signer"] == "Head"
    return [(addition["kind"], addition["by"], addition["trusted"]) for addition in verdict["additions"]]


def problem(verdict):
    assert not verdict["ok"]
    assert verdict["signer"] == ""
    return verdict["problems"][0]


# PDF


def writer_of(data):
    return IncrementalPdfFileWriter(io.BytesIO(data))


def updated(data, change):
    """Return a PDF with an incremental update, which `change` makes on its writer."""
    writer = writer_of(data)
    change(writer)
    stream = io.BytesIO()
    writer.write(stream)
    return stream.getvalue()


def signed_again(data, holder=CUSTOMER, change=lambda _: None, **field):
    signer = signers.SimpleSigner(as_asn1(holder.certificate), private_info(holder), SimpleCertificateStore())
    metadata = signers.PdfSignatureMetadata("Second", subfilter=fields.SigSeedSubFilter.PADES)
    writer = writer_of(data)
    change(writer)
    specification = fields.SigFieldSpec("Second", **field) if field else None
    return run_in_new_thread(
        lambda: signers.sign_pdf(writer, metadata, signer, new_field_spec=specification)
    ).getvalue()


def stamped_again(data, stamper=None):
    stamping = signers.PdfTimeStamper(stamper or new_stamper())
    return run_in_new_thread(lambda: stamping.timestamp_pdf(writer_of(data), "sha256")).getvalue()


def with_validation_data(data):
    stream = io.BytesIO(data)
    validation.DocumentSecurityStore.add_dss(stream, None, certs=[as_asn1(AUTHORITY.certificate)])
    return stream.getvalue()


def first_page(writer):
    return writer.find_page_for_modification(0)[0]


def entries(**values):
    """Return a PDF dictionary. A text that begins with a slash is a name, and a list holds numbers."""
    dictionary = generic.DictionaryObject()
    for name, value in values.items():
        if isinstance(value, str):
            value = pdf_name(value) if value.startswith("/") else generic.TextStringObject(value)
        elif type(value) is list:
            value = generic.ArrayObject(map(generic.NumberObject, value))
        dictionary[pdf_name(f"/{name}")] = value
    return dictionary


def add_annotation(writer, **values):
    reference = writer.add_object(entries(Type="/Annot", **values))
    writer.register_annotation(first_page(writer), reference)
    return reference


def add_field(writer, **values):
    form = writer.root["/AcroForm"]
    form["/Fields"].append(add_annotation(writer, T="Added", **({"Subtype": "/Widget", "Rect": [0] * 4} | values)))
    writer.update_container(form)


def drawing(writer):
    return writer.add_object(generic.StreamObject(stream_data=b"1 g 0 0 600 900 re f"))


def replace_contents(writer):
    reference = first_page(writer).get_object().raw_get("/Contents").reference
    writer.objects[reference.generation, reference.idnum] = generic.StreamObject(stream_data=b"")


def set_entry(writer, dictionary, **values):
    dictionary.update(entries(**values))
    writer.update_container(dictionary)


def retitle_metadata(writer):
    reference = writer.root.raw_get("/Metadata").reference
    text = reference.get_object().data.replace(b"PH-0009-v1", b"pH is 9.999")
    writer.objects[reference.generation, reference.idnum] = generic.StreamObject(stream_data=text)


def replace_catalogue(writer):
    pages = entries(Type="/Pages", Count=generic.NumberObject(1), Kids=generic.ArrayObject([first_page(writer)]))
    catalogue = generic.DictionaryObject(writer.root | {pdf_name("/Pages"): writer.add_object(pages)})
    writer._root = writer.add_object(catalogue)


def attach(writer):
    content = embed.EmbeddedFileObject.from_file_data(writer, b"pH 9.999")
    embed.embed_file(writer, embed.FileSpec("correction.txt", embedded_data=content))


SCRIPT = {"S": "/JavaScript", "JS": "app.alert('pH 9.999')"}
PDF_CONTENT = {
    "a note": lambda writer: add_annotation(writer, Subtype="/FreeText", Rect=[9, 9, 99, 99], Contents="pH 9.999"),
    "a text field": lambda writer: add_field(writer, FT="/Tx", Rect=[9, 9, 99, 99], V="pH 9.999"),
    "a note that poses as a signature": lambda writer: add_field(writer, FT="/Sig", Subtype="/Text", Contents="9.999"),
    "a signature's field with a script": lambda writer: add_field(writer, FT="/Sig", AA=entries(PO=entries(**SCRIPT))),
    "a signature's field as a line": lambda writer: add_field(writer, FT="/Sig", Rect=[9, 9, 500, 9]),
    "a page": lambda writer: writer.insert_page(PageObject(drawing(writer), (0, 0, 600, 900))),
    "a drawing": lambda writer: writer.add_stream_to_page(0, drawing(writer)),
    "other contents": replace_contents,
    "a cropped page": lambda writer: set_entry(writer, first_page(writer).get_object(), CropBox=[0, 0, 99, 99]),
    "a script": lambda writer: set_entry(writer, writer.root, OpenAction=entries(**SCRIPT)),
    "an attachment": attach,
    "a catalogue with one page less": replace_catalogue,
}


@pytest.mark.parametrize("case", PDF_CONTENT)
def test_content_in_a_pdf_is_refused_even_with_a_trusted_later_signature(pdf, tmp_path, case):
    assert not verified(updated(pdf, PDF_CONTENT[case]), tmp_path)["ok"]
    refusal = problem(verified(signed_again(pdf, change=PDF_CONTENT[case]), tmp_path))
    assert refusal.startswith((f"{CHANGED}: pages", "its first signature fits, but"))


def test_another_title_is_refused(pdf, tmp_path, monkeypatch):
    stamped = stamped_again(pdf)
    monkeypatch.setattr(IncrementalPdfFileWriter, "_update_meta", lambda _: None)  # it would put the title back
    in_information = updated(stamped, lambda writer: set_entry(writer, writer.trailer["/Info"], Title="pH is 9.999"))
    assert "its title" in problem(verified(in_information, tmp_path))
    assert "its title" in problem(verified(updated(stamped, retitle_metadata), tmp_path))


def test_a_visible_later_signature_is_named_and_not_called_a_change(pdf, tmp_path):
    refusal = problem(verified(signed_again(pdf, on_page=1, box=(50, 700, 400, 800)), tmp_path))
    assert "a later signature or its field shows on page 2" in refusal
    assert CHANGED not in refusal


@pytest.mark.parametrize("is_stamped", [False, True])
@pytest.mark.parametrize("tail", [b"pH 9.999\n", b"4 0 obj\n<< >>\nendobj\nEND", b"END"])
def test_bytes_that_no_table_lists_are_refused(pdf, tmp_path, is_stamped, tail):
    data = stamped_again(pdf) if is_stamped else pdf
    same_end = data[data.rindex(b"startxref") :]
    assert CHANGED in problem(verified(data + tail.replace(b"END", same_end), tmp_path))


def test_an_unlisted_object_inside_an_update_is_refused(pdf, tmp_path):
    stamped = stamped_again(pdf)
    hidden = generic.StreamObject(stream_data=b"endstream endobj 4 0 obj << >> endobj")
    assert "gained bytes" in problem(verified(updated(stamped, lambda writer: writer.add_object(hidden)), tmp_path))


def test_an_old_object_cannot_be_replaced_under_a_new_generation(pdf, tmp_path):
    def shadow_contents(writer):
        number = first_page(writer).get_object().raw_get("/Contents").idnum
        writer.objects[1, number] = generic.StreamObject(stream_data=b"")

    assert CHANGED in problem(verified(updated(stamped_again(pdf), shadow_contents), tmp_path))


def test_a_later_signature_by_poppler_is_reported(pdf, harned, tmp_path):
    Path("first.pdf").write_bytes(pdf)
    customer = new_holder("CN=Customer", AUTHORITY, key=rsa.generate_private_key(65537, 2048))
    locked = serialization.BestAvailableEncryption(b"secret")
    Path("customer.p12").write_bytes(pkcs12.serialize_key_and_certificates(b"customer", *customer, None, locked))
    outside("certutil", "-N", "-d", "sql:.", "--empty-password")
    outside("pk12util", "-i", "customer.p12", "-d", "sql:.", "-W", "secret")
    outside("pdfsig", "-nssdir", "sql:.", "-add-signature", "-nick", "customer", "first.pdf", "twice.pdf")
    assert additions(verified(Path("twice.pdf").read_bytes(), tmp_path)) == [("signature", "Customer", True)]


def test_later_signatures_stamps_and_validation_data_are_reported(pdf, tmp_path):
    verdict = verified(stamped_again(with_validation_data(signed_again(pdf))), tmp_path)
    assert additions(verdict) == [
        ("signature", "Customer", True),
        ("time-stamp", "Stamps", True),
        ("validation-data", "", False),
    ]


def test_a_later_signature_that_does_not_fit_is_refused(pdf, tmp_path):
    twice = signed_again(pdf)
    at = twice.rindex(b"Second")
    assert "added later does not fit" in problem(verified(twice[:at] + b"s" + twice[at + 1 :], tmp_path))


def test_a_later_stamp_proves_the_date_only_while_the_key_was_valid(pdf, tmp_path, monkeypatch):
    set_clock(monkeypatch, NOW + 3653 * DAY)
    in_time = verified(stamped_again(pdf), tmp_path)
    assert in_time["time_stamp"]["by"] == "Stamps"
    assert in_time["warnings"] == []
    too_late = verified(stamped_again(pdf, new_stamper(moment=NOW + 2 * DAY)), tmp_path)
    assert too_late["time_stamp"] is None
    assert "expired since" in too_late["warnings"][0]


def test_a_certificate_that_a_stranger_has_signed_too_is_still_found_in_the_register(harned, copy_of_finished, key):
    from harned.service.release import certificates

    certificates.certify("harned.db", "trial", Path("out"), key=key)
    Path("twice.pdf").write_bytes(signed_again(Path("out/certificate.pdf").read_bytes(), STRANGER))
    said = harned("verify", "twice.pdf", "--trust", save_trust("ca.pem", AUTHORITY)).out
    assert "PH-0001-v1 is as it was signed" in said
    assert re.search("Added later: a signature that claims to be by Stranger .* could NOT be confirmed", said)
    assert "holds the file that was issued as PH-0001-v1, which is current" in said


# XML

VALUE = "<dcc:value>9.999</dcc:value>"
DECLARED = " ".join(f'xmlns:{prefix}="{NAMESPACES[prefix]}"' for prefix in ("xades", "xades141"))


def as_object(properties):
    """Return a signature's object that has these unsigned properties."""
    inner = f"<xades:UnsignedSignatureProperties>{properties}</xades:UnsignedSignatureProperties>"
    inner = f"<xades:UnsignedProperties>{inner}</xades:UnsignedProperties>"
    inner = f'<xades:QualifyingProperties {DECLARED} Target="#S">{inner}</xades:QualifyingProperties>'
    return f"<ds:Object>{inner}</ds:Object>"


def as_certificate_values(text):
    certificate = f"<xades:EncapsulatedX509Certificate>{text}</xades:EncapsulatedX509Certificate>"
    return f"<xades:CertificateValues>{certificate}</xades:CertificateValues>"


def inserted(xml, before, text):
    assert before.encode() in xml
    return xml.replace(before.encode(), (text + before).encode(), 1)


END = "</ds:Signature>"
XML_CONTENT = {
    "a style sheet": ("<dcc:c ", '<?xml-stylesheet href="other.xsl"?>'),
    "a comment before": ("<dcc:c ", "<!-- pH 9.999 -->"),
    "a document type": ("<dcc:c ", '<!DOCTYPE c [<!ATTLIST dcc:value offset CDATA "3">]>'),
    "a comment in a value": ("865", "<!---->"),
    "a CDATA section in a value": ("865", "<![CDATA[]]>"),
    "a namespace": (">6.865", ' xmlns:correction="urn:pH:9.999"'),
    "an instruction in the signature": (END, "<?pH 9.999?>"),
    "text in the signature": (END, "pH 9.999"),
    "an attribute": ("><ds:SignedInfo", ' pH="9.999"'),
    "a sentence as an Id": ("<ds:KeyInfo", '<ds:Object Id="The pH is 9.999"/>'),
    "a value in KeyInfo": ("</ds:KeyInfo>", VALUE),
    "a key's name": ("</ds:KeyInfo>", "<ds:KeyName>pH 9.999</ds:KeyName>"),
    "text after a certificate": ("</ds:X509Certificate>", "pH 9.999"),
    "a value in a certificate": ("</ds:X509Certificate>", VALUE),
    "text after the signature's value": ("</ds:SignatureValue>", "pH 9.999"),
    "a value in an object": (END, f"<ds:Object>{VALUE}</ds:Object>"),
    "text in an object": (END, "<ds:Object>pH 9.999</ds:Object>"),
    "a value among the properties": (END, as_object(VALUE)),
    "words as validation data": (END, as_object(as_certificate_values("The pH is nine now ok"))),
    "a second signature with a value": ("</dcc:c>", f'<Signature xmlns="{NAMESPACES["ds"]}">{VALUE}</Signature>'),
    "an empty second signature": ("</dcc:c>", f'<Signature xmlns="{NAMESPACES["ds"]}"/>'),
}


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("case", XML_CONTENT)
def test_content_in_an_xml_file_is_refused(key, tmp_path, plain, case):
    xml = key.sign_xml(SMALL_XML, plain=plain)
    refusal = problem(verified(inserted(xml, *XML_CONTENT[case]), tmp_path))
    assert CHANGED in refusal or "added later does not fit" in refusal


def test_content_in_what_release_1_1_0_signed_is_refused(tmp_path):
    import harned as api

    saved = Path(__file__).parents[2] / "saved/signed-1.1.0"
    xml = gzip.decompress((saved / "certificate.xml.gz").read_bytes())
    (tmp_path / "changed.xml").write_bytes(inserted(xml, "</ds:KeyInfo>", VALUE))
    assert "ds:KeyInfo holds" in problem(api.verify(tmp_path / "changed.xml", trust=saved / "ca.pem"))


def new_signer(method=signxml.methods.enveloped):
    exclusive = signxml.CanonicalizationMethod.EXCLUSIVE_XML_CANONICALIZATION_1_0
    return signxml.XMLSigner(method, signature_algorithm="ecdsa-sha256", c14n_algorithm=exclusive)


def xml_signed_again(xml, holder, **options):
    return etree.tostring(
        new_signer().sign(etree.fromstring(xml), key=holder.key, cert=[holder.certificate], **options)
    )


@pytest.mark.parametrize("plain", [False, True])
def test_later_signatures_of_an_xml_file_are_reported(key, tmp_path, plain):
    xml = xml_signed_again(xml_signed_again(key.sign_xml(SMALL_XML, plain=plain), CUSTOMER), STRANGER)
    assert additions(verified(xml, tmp_path)) == [("signature", "Customer", True), ("signature", "Stranger", False)]


def test_a_later_signer_cannot_change_or_add_a_value(key, tmp_path):
    xml = key.sign_xml(SMALL_XML)
    assert problem(verified(xml_signed_again(xml.replace(b"6.865", b"9.999"), CUSTOMER), tmp_path)) == CHANGED
    twice = xml_signed_again(xml, CUSTOMER)
    assert CHANGED in problem(verified(inserted(twice, "</ds:KeyInfo></ds:Signature></dcc:c>", VALUE), tmp_path))
    assert CHANGED in problem(verified(inserted(twice, "</dcc:c>", "pH 9.999"), tmp_path))


def test_a_later_signature_must_be_of_this_document(key, tmp_path):
    xml = key.sign_xml(SMALL_XML).replace(b"<ds:SignatureValue>", b'<ds:SignatureValue Id="Value">')
    of_a_part = xml_signed_again(xml, CUSTOMER, reference_uri="#Value")
    assert "added later does not fit" in problem(verified(of_a_part, tmp_path))


def test_a_countersignature_an_archive_stamp_and_validation_data_are_reported(key, tmp_path):
    xml = key.sign_xml(SMALL_XML)
    xml = xml.replace(b"<ds:SignatureValue>", b'<ds:SignatureValue Id="Value">')
    value = etree.fromstring(xml).find(".//ds:SignatureValue", NAMESPACES)
    countersignature = new_signer(signxml.methods.detached).sign(value, key=CUSTOMER.key, cert=[CUSTOMER.certificate])
    token = run_in_new_thread(lambda: asyncio.run(new_stamper().async_timestamp(bytes(32), "sha256")))
    stamp = f"<xades:EncapsulatedTimeStamp>{base64.b64encode(token.dump()).decode()}</xades:EncapsulatedTimeStamp>"
    properties = (
        f"<xades:CounterSignature>{etree.tostring(countersignature).decode()}</xades:CounterSignature>"
        + as_certificate_values(base64.b64encode(AUTHORITY.certificate.public_bytes(DER)).decode())
        + f"<xades141:ArchiveTimeStamp>{stamp}</xades141:ArchiveTimeStamp>"
    )
    verdict = verified(inserted(xml, END, as_object(properties)), tmp_path)
    assert additions(verdict) == [
        ("signature", "Customer", True),
        ("time-stamp", "Stamps", False),  # what it stamps is not checked
        ("validation-data", "", False),
    ]
    assert verdict["time_stamp"] is None
