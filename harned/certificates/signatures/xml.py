"""Makes and reads the signature of an XML certificate: XAdES, or plain XML-DSig as release 1.1.0 made it."""

import base64
import hashlib
from copy import deepcopy
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

import signxml
from asn1crypto import cms
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from lxml import etree
from signxml import xades

from drivers.clock import SystemClock
from harned.certificates.signatures import xml_additions
from harned.certificates.signatures.chains import Chain, is_self_issued, printable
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
from harned.certificates.signatures.stamps import Stamp, StampAuthority, digests_of, read_stamp
from harned.certificates.signatures.xml_additions import NAMESPACES, decoded, find_all
from harned.errors import HarnedError

Element = Any  # lxml has no type hints

EXCLUSIVE = signxml.CanonicalizationMethod.EXCLUSIVE_XML_CANONICALIZATION_1_0
INCLUSIVE = signxml.CanonicalizationMethod.CANONICAL_XML_1_0
UNSIGNED_PROPERTIES = "ds:Object/xades:QualifyingProperties/xades:UnsignedProperties/xades:UnsignedSignatureProperties"
VALIDATION_DATA = "xades:CertificateValues | xades:RevocationValues | xades141:TimeStampValidationData"
DAY_ANYWHERE = timedelta(hours=36)  # from a day's beginning in UTC to its end in the westernmost zone


def sign_xml(
    xml: bytes,
    key: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey,
    chain: Chain,
    authority: StampAuthority | None,
    *,
    plain: bool,
) -> bytes:
    """Return an XML document with a signature of the whole of it inside, time-stamped if there is an authority."""
    methods = signxml.SignatureMethod
    method = methods.RSA_SHA256 if isinstance(key, rsa.RSAPrivateKey) else methods.ECDSA_SHA256
    if plain:
        signer = signxml.XMLSigner(signature_algorithm=method, c14n_algorithm=EXCLUSIVE)
    else:
        # signxml names no canonical form for the signed properties, so others take them to be in the inclusive one.
        content = xades.XAdESDataObjectFormat(Description="Digital Calibration Certificate")
        signer = xades.XAdESSigner(data_object_format=content, signature_algorithm=method, c14n_algorithm=INCLUSIVE)
    root = signer.sign(etree.fromstring(xml), key=key, cert=list(chain), always_add_key_value=False)
    if authority:
        _add_stamp(root.find("ds:Signature", NAMESPACES), authority, chain)
    return bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8"))


def _add_stamp(signature: Element, authority: StampAuthority, chain: Chain) -> None:
    """Have a signature's value stamped, and add the token to its unsigned properties, as XAdES does."""
    value = etree.tostring(signature.find("ds:SignatureValue", NAMESPACES), method="c14n", exclusive=True)
    token = authority.stamp(hashlib.sha256(value).digest(), chain)
    stamp = _made_path(signature, f"{UNSIGNED_PROPERTIES}/xades:SignatureTimeStamp")
    _made_path(stamp, "ds:CanonicalizationMethod").set("Algorithm", EXCLUSIVE.value)
    _made_path(stamp, "xades:EncapsulatedTimeStamp").text = base64.b64encode(token.dump()).decode()
    signature_id = signature.get("Id", "Signature")  # a plain signature has had none
    signature.set("Id", signature_id)
    signature.find("ds:Object/xades:QualifyingProperties", NAMESPACES).set("Target", f"#{signature_id}")


def _made_path(element: Element, path: str) -> Element:
    """Return the element at a path of prefixed names, and make each one on the way that is not there yet."""
    for step in path.split("/"):
        prefix, name = step.split(":")
        child = element.find(step, NAMESPACES)
        if child is None:
            child = etree.SubElement(element, etree.QName(NAMESPACES[prefix], name), nsmap={prefix: NAMESPACES[prefix]})
        element = child
    return element


def read_signed_xml(data: bytes) -> SignedFile:
    """Return an XML file's first signature and what came after it. Raise HarnedError if it is unsigned or changed."""
    root = etree.fromstring(data, etree.XMLParser(resolve_entities=False, no_network=True, strip_cdata=False))
    if not find_all(root, "ds:Signature[1]/ds:KeyInfo//ds:X509Certificate/text()"):
        raise HarnedError(UNSIGNED)
    xml_additions.check_nothing_shows(root)
    first, *others = find_all(root, "ds:Signature")
    later: list[Later] = []
    for other in reversed(others):  # each is of the document with the signatures before it, and without those after
        later = [_read_later_signature(other, must_sign=""), *_read_later_properties(other), *later]
        root.remove(other)
    # With a signature of only a part, that part could be wrapped in a false document. The empty URI is the whole.
    if not _fits(first, must_sign=""):
        raise HarnedError(CHANGED)
    identifier = printable(
        root.xpath("string((*[not(self::ds:Signature)]//dcc:uniqueIdentifier)[1])", namespaces=NAMESPACES)
    )
    later = _read_later_properties(first) + later
    original = etree.tostring(root, xml_declaration=True, encoding="UTF-8")
    return SignedFile("certificate", identifier, _read_signature(first, _day_of_issue(first)), later, original)


def _chain_of(signature: Element) -> Chain:
    """Return the certificates in a signature. The signer's comes first: it is the one that has issued no other."""
    encoded = find_all(signature, "ds:KeyInfo/ds:X509Data/ds:X509Certificate")
    certificates = [x509.load_der_x509_certificate(decoded(element)) for element in encoded]
    issuers = [certificate.issuer for certificate in certificates if not is_self_issued(certificate)]
    return sorted(certificates, key=lambda certificate: certificate.subject in issuers)


def _fits(signature: Element, *, must_sign: str) -> bool:
    """Return whether a signature refers to the URI `must_sign`, and fits all that it refers to in its document."""
    if must_sign not in find_all(signature, "ds:SignedInfo/ds:Reference/@URI") or not _chain_of(signature):
        return False
    tree = signature.getroottree()
    document = deepcopy(tree)
    copy = document.find(tree.getelementpath(signature))
    parent = copy.getparent()
    if copy is not parent.find("ds:Signature", NAMESPACES):
        _move_to_front(copy)  # signxml looks only at the first
    signer = _chain_of(signature)[0]
    expected = signxml.SignatureConfiguration(
        location=f"{document.getelementpath(parent)}/",
        expect_references=True,  # any number
        verification_time=signer.not_valid_before_utc,  # the dates are judged later, so any valid moment will do
    )
    try:
        signxml.XMLVerifier().verify(etree.tostring(document), x509_cert=signer, expect_config=expected)
    except signxml.exceptions.InvalidSignature:
        return False
    return True


def _move_to_front(element: Element) -> None:
    """Make an element its parent's first child, and leave the text after it where that is."""
    before = element.getprevious()
    before.tail = (before.tail or "") + (element.tail or "")
    element.tail = None
    element.getparent().insert(0, element)


def _read_signature(signature: Element, implied_time: Claim) -> IntactSignature:
    """Return the chain, the time and the stamps of a signature that fits. A plain one has only its `implied_time`."""
    stamps = []
    for stamp in find_all(signature, f"{UNSIGNED_PROPERTIES}/xades:SignatureTimeStamp"):
        form = stamp.xpath("string(ds:CanonicalizationMethod/@Algorithm)", namespaces=NAMESPACES)
        is_exclusive = form.startswith(EXCLUSIVE.value)
        value = etree.tostring(signature.find("ds:SignatureValue", NAMESPACES), method="c14n", exclusive=is_exclusive)
        stamps += _stamps_in(stamp, stamped=value)
    return IntactSignature(_chain_of(signature), _signing_time(signature) or implied_time, stamps)


def _stamps_in(element: Element, stamped: bytes | None) -> list[Stamp]:
    """Return the stamps in a time-stamp element of XAdES. Refuse any that is not of `stamped`, if that is given."""
    tokens = [cms.ContentInfo.load(decoded(token)) for token in find_all(element, "xades:EncapsulatedTimeStamp")]
    return [read_stamp(token["content"], digests_of(stamped) if stamped else None) for token in tokens]


def _signing_time(signature: Element) -> Claim | None:
    """Return when a signature says that it was made, or None if it does not say."""
    path = "ds:Object/xades:QualifyingProperties/xades:SignedProperties/*/xades:SigningTime"
    if signing_time := signature.findtext(path, "", NAMESPACES):
        moment = datetime.fromisoformat(signing_time.strip())
        moment = moment.replace(tzinfo=moment.tzinfo or UTC)
        return Claim(moment, moment)
    return None


def _day_of_issue(signature: Element) -> Claim:
    """Return the day on which the certificate that holds a signature was issued, or now if it gives none."""
    if issue_date := signature.getroottree().findtext(".//dcc:issueDate", "", NAMESPACES):
        midnight = datetime.combine(date.fromisoformat(issue_date), time(), UTC)
        return Claim(midnight, midnight + DAY_ANYWHERE)
    now = SystemClock().now_utc()
    return Claim(now, now)


def _read_later_signature(signature: Element, *, must_sign: str) -> IntactSignature:
    """Return a signature that was added after the first, or raise HarnedError unless it fits, and signs that URI."""
    if not _fits(signature, must_sign=must_sign):
        raise HarnedError(FALSE_LATER_SIGNATURE)
    issued = _day_of_issue(signature).earliest
    return _read_signature(signature, Claim(issued, max(issued, SystemClock().now_utc())))


def _read_later_properties(signature: Element) -> list[Later]:
    """Return the countersignatures, archive time stamps and validation data that a signature has been given."""
    later: list[Later] = []
    for properties in find_all(signature, UNSIGNED_PROPERTIES):
        for countersignature in find_all(properties, "xades:CounterSignature/ds:Signature"):
            value_id = signature.find("ds:SignatureValue", NAMESPACES).get("Id", "")
            later.append(_read_later_signature(countersignature, must_sign=f"#{value_id}"))
            later += _read_later_properties(countersignature)
        for archive_stamp in find_all(properties, "xades141:ArchiveTimeStamp"):
            later += [LaterStamp(stamp, is_checked=False) for stamp in _stamps_in(archive_stamp, stamped=None)]
        if find_all(properties, VALIDATION_DATA):
            later.append("validation-data")
    return later
