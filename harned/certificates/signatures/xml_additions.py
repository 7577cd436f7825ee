"""Judges the parts of a signed XML file that its first signature does not cover.

Those are all that lies outside the root, comments, declarations of namespaces, and most of the signature's own element.
They may hold keys, time stamps, validation data and later signatures, and nothing that could be taken for content.
"""

import base64
import binascii
import re
from typing import Any

from asn1crypto import core
from lxml import etree

from harned.certificates.signatures.found import addition_error
from harned.errors import HarnedError
from harned.notices import Notice

Element = Any  # lxml has no type hints

NAMESPACES = {
    "dcc": "https://ptb.de/dcc",
    "si": "https://ptb.de/si",
    "xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "ds": "http://www.w3.org/2000/09/xmldsig#",
    "dsig11": "http://www.w3.org/2009/xmldsig11#",
    "filter2": "http://www.w3.org/2002/06/xmldsig-filter2",
    "ec": "http://www.w3.org/2001/10/xml-exc-c14n#",
    "xades": "http://uri.etsi.org/01903/v1.3.2#",
    "xades141": "http://uri.etsi.org/01903/v1.4.1#",
}
PREFIXES = {namespace: prefix for prefix, namespace in NAMESPACES.items()}
PREFIXES_OF_SIGNATURES = {"ds", "dsig11", "filter2", "ec", "xades", "xades141"}

_STAMP = ("ds:CanonicalizationMethod", "xades:EncapsulatedTimeStamp")
_VALIDATION_DATA = ("xades:CertificateValues", "xades:RevocationValues")
# What each element of a signature may hold, where nobody has signed it.
CHILDREN = {
    "ds:Signature": ("ds:SignatureValue", "ds:KeyInfo", "ds:Object"),
    "ds:KeyInfo": ("ds:X509Data",),
    "ds:X509Data": ("ds:X509Certificate",),
    "ds:Object": ("xades:QualifyingProperties",),
    "xades:QualifyingProperties": ("xades:UnsignedProperties",),
    "xades:UnsignedProperties": ("xades:UnsignedSignatureProperties",),
    "xades:UnsignedSignatureProperties": (
        "xades:SignatureTimeStamp",
        "xades:CounterSignature",
        "xades141:ArchiveTimeStamp",
        "xades141:TimeStampValidationData",
        *_VALIDATION_DATA,
    ),
    "xades:SignatureTimeStamp": _STAMP,
    "xades141:ArchiveTimeStamp": _STAMP,
    "xades:CounterSignature": ("ds:Signature",),
    "xades141:TimeStampValidationData": _VALIDATION_DATA,
    "xades:CertificateValues": ("xades:EncapsulatedX509Certificate",),
    "xades:RevocationValues": ("xades:CRLValues", "xades:OCSPValues"),
    "xades:CRLValues": ("xades:EncapsulatedCRLValue",),
    "xades:OCSPValues": ("xades:EncapsulatedOCSPValue",),
}
HOLDERS_OF_DER = (
    "ds:X509Certificate",
    "xades:EncapsulatedTimeStamp",
    "xades:EncapsulatedX509Certificate",
    "xades:EncapsulatedCRLValue",
    "xades:EncapsulatedOCSPValue",
)
# The attributes that those may have, and the form of each.
ATTRIBUTES = {
    "Id": r"[\w.-]+",
    "Target": r"#[\w.-]+",
    "URI": r"#[\w.-]+",
    "Algorithm": r"http://www\.w3\.org/\S+",
    "Encoding": r"http://uri\.etsi\.org/\S+",
}


def find_all(element: Element, xpath: str) -> list[Element]:
    """Return what an XPath with our prefixes finds."""
    return list(element.xpath(xpath, namespaces=NAMESPACES))


def decoded(element: Element) -> bytes:
    """Return the bytes that an element holds as base64. Raise binascii.Error if it holds any other text."""
    return base64.b64decode("".join((element.text or "").split()).encode(), validate=True)


def check_nothing_shows(root: Element) -> None:
    """Raise HarnedError if anything that the first signature leaves out could be taken for the document's content."""
    if root.getroottree().docinfo.doctype or find_all(root, "//comment() | //processing-instruction()"):
        raise addition_error(Notice("content-added", "it has gained a comment, a style sheet or another instruction"))
    if b"<![CDATA[" in etree.tostring(root):  # some programs would read a value only as far as that
        raise addition_error(Notice("content-added", "some of its text has been made a CDATA section"))
    elements = list(root.iter())
    declared = {namespace for element in elements for namespace in element.nsmap.values() if namespace}
    used = {etree.QName(name).namespace for element in elements for name in (element.tag, *element.attrib)}
    if declared - used - PREFIXES.keys():
        raise addition_error(Notice("content-added", "it declares a namespace that it does not use"))
    first, *others = find_all(root, "ds:Signature")
    for other in others:
        if (other.tail or "").strip():
            raise _unsigned_content(root)
    for signature in (first, *others):
        _check_signature_element(signature, is_later=signature is not first)


def _name(element: Element) -> str:
    """Return an element's name with our prefix for its namespace, or with none if we have none."""
    name = etree.QName(element)
    return f"{PREFIXES[name.namespace]}:{name.localname}" if name.namespace in PREFIXES else str(name.localname)


def _unsigned_content(element: Element) -> HarnedError:
    """Return the error that an element is, or holds, something that no signature needs."""
    return addition_error(Notice("content-added", "{name} holds something that was not signed", name=_name(element)))


def _check_signature_element(signature: Element, *, is_later: bool) -> None:
    """Raise HarnedError if a signature's element holds anything but the parts of a signature.

    What the first signer has signed there is theirs to say. A later signer may only describe their own signature.
    """
    references = find_all(signature, "ds:SignedInfo/ds:Reference/@URI")
    described = find_all(signature, "ds:KeyInfo | ds:Object/xades:QualifyingProperties/xades:SignedProperties")
    signed_parts = [part for part in described if "Id" in part.attrib and f"#{part.get('Id')}" in references]
    signed_parts += find_all(signature, "ds:SignedInfo[1]")
    if is_later:
        signed_parts += find_all(signature, "ds:KeyInfo")  # others' programs put a key's name or its value there
        for part in signed_parts:
            for element in part.iter():
                if _name(element).partition(":")[0] not in PREFIXES_OF_SIGNATURES or ":" not in _name(element):
                    raise _unsigned_content(element.getparent())
    _check_unsigned(signature, signed_parts)


def _check_unsigned(element: Element, signed_parts: list[Element]) -> None:
    """Raise HarnedError unless an element, and all in it but the `signed_parts`, is as the tables above allow."""
    has_known_attributes = all(
        name in ATTRIBUTES and re.fullmatch(ATTRIBUTES[name], value) for name, value in element.attrib.items()
    )
    if not has_known_attributes or not _has_fitting_text(element):
        raise _unsigned_content(element)
    for child in element:
        if child in signed_parts:
            continue
        if _name(child) not in CHILDREN.get(_name(element), ()):
            raise _unsigned_content(element)
        if _name(child) == "ds:Signature":
            _check_signature_element(child, is_later=True)
        else:
            _check_unsigned(child, signed_parts)


def _has_fitting_text(element: Element) -> bool:
    """Return whether an element's own text is the base64 that its name promises, or else only white space."""
    name = _name(element)
    if name != "ds:SignatureValue" and name not in HOLDERS_OF_DER:
        return not "".join(find_all(element, "text()")).strip()
    try:
        data = decoded(element)
        if name in HOLDERS_OF_DER:
            core.Sequence.load(data, strict=True)
    except (binascii.Error, ValueError):
        return False
    return True
