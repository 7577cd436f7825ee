"""Judges what was appended to a PDF after its signature. Only what cannot be seen on a page may be.

pyHanko's rules allow signatures, time stamps and validation data, and refuse all else. But they let a signature draw
anything anywhere, let the title be rewritten, and do not look at bytes that no cross-reference table lists.
"""

import io
import re
from collections.abc import Iterator
from typing import Any

from lxml import etree
from pyhanko.pdf_utils.misc import PdfStrictReadError
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign import diff_analysis, fields, validation

from harned.certificates.signatures.found import addition_error
from harned.errors import HarnedError
from harned.notices import Notice

GAP = rb"(?:[\s\0]|%[^\r\n]{0,1000}+)"  # a comment counts as white space
OBJECT_HEADER = re.compile(rb"(?<![0-9])(?P<number>[0-9]++)" + GAP + rb"++[0-9]++" + GAP + rb"*+obj")
FILE_END = re.compile(rb"startxref\s+[0-9]+\s+%%EOF\s*\Z")
SET_BY_SIGNING_PROGRAMS = ("/Producer", "/Creator", "/ModDate")
DESCRIPTION = "//*[namespace-uri() = 'http://purl.org/dc/elements/1.1/' or local-name() = 'Keywords']//text()"


def open_pdf(data: bytes) -> PdfFileReader:
    """Return a reader that refuses faulty syntax, because viewers differ in what they make of it.

    One harmless fault is allowed: when poppler signs, it begins some new objects at generation 1. pyHanko looks for
    that only after it has read the tables strictly, and has no class of error for it.
    """
    try:
        return PdfFileReader(io.BytesIO(data))
    except PdfStrictReadError as error:
        if "orphaned generation" not in str(error):
            raise
    reader = PdfFileReader(io.BytesIO(data), strict=False)
    reader.strict = True  # for its objects, none of which has been read yet
    return reader


def check_nothing_shows(data: bytes, signed_length: int, signature: validation.EmbeddedPdfSignature) -> None:
    """Raise HarnedError if what follows the first `signed_length` bytes of a PDF could be taken for its content."""
    reader = signature.reader
    difference = diff_analysis.DEFAULT_DIFF_POLICY.review_file(reader, signature.signed_revision)
    signature_fields = {name for name, _value, _field in fields.enumerate_sig_fields(reader)}
    if not isinstance(difference, diff_analysis.DiffResult) or difference.changed_form_fields - signature_fields:
        raise addition_error(Notice("content-added", "pages, annotations, fields or attachments were added or altered"))
    if _has_stray_bytes(data, signed_length, signature) or _is_ambiguous(reader):
        raise addition_error(Notice("content-added", "it has gained bytes that belong to no signature or time stamp"))
    if _description(data[:signed_length]) != _description(data):
        raise addition_error(Notice("content-added", "its title or its other properties were altered"))
    for number, annotation in _later_annotations(reader, signature.signed_revision):
        if not _is_invisible_widget(annotation):
            raise HarnedError(
                Notice(
                    "visible-later-signature",
                    "its first signature fits, but a later signature or its field shows on page {page}, and could hide"
                    " or add text there",
                    action="ask for the file as it was issued, or for an invisible signature",
                    page=number,
                )
            )


def _has_stray_bytes(data: bytes, signed_length: int, signature: validation.EmbeddedPdfSignature) -> bool:
    """Return whether the appended bytes hold an object that their tables do not list, or go on after their end.

    A viewer that repairs a file takes the last object of each number that it finds, whether it is listed or not.
    """
    tables = signature.reader.xrefs
    later_revisions = range(signature.signed_revision + 1, tables.total_revisions)
    listed = set()  # each object's offset and number
    for revision in later_revisions:
        for reference in tables.explicit_refs_in_revision(revision):
            offset = tables.get_historical_ref(reference, revision)
            if isinstance(offset, int):  # otherwise it lies inside another object
                listed.add((_after_white_space(data, offset), reference.idnum))
        if table := tables.get_xref_container_info(revision).stream_ref:  # a table may be an object itself
            listed.add((_after_white_space(data, tables.get_startxref_for_revision(revision)), table.idnum))
    appended = data[signed_length:]
    found = {(signed_length + header.start(), int(header["number"])) for header in OBJECT_HEADER.finditer(appended)}
    has_one_end_each = appended.count(b"startxref") == len(later_revisions)
    return not (found <= listed and has_one_end_each and FILE_END.search(appended))


def _is_ambiguous(reader: PdfFileReader) -> bool:
    """Return whether viewers could differ on which object a number means: it has two generations, or two tables."""
    references = set()
    for revision in range(reader.total_revisions):
        references |= reader.xrefs.explicit_refs_in_revision(revision)
    numbers = {reference.idnum for reference in references}
    return len(numbers) < len(references) or reader.xrefs.hybrid_xrefs_present


def _after_white_space(data: bytes, offset: int) -> int:
    """Return the first offset from this one on that has no white space. Some programs list an object a byte early."""
    while data[offset : offset + 1].isspace():
        offset += 1
    return offset


def _description(pdf: bytes) -> tuple[dict[str, str], list[str]]:
    """Return what a viewer shows as a document's properties, from both of the places where a PDF keeps them."""
    reader = open_pdf(pdf)
    information = {}
    if "/Info" in reader.trailer_view:
        entries = reader.trailer_view["/Info"]
        information = {key: str(entries[key]) for key in entries if key not in SET_BY_SIGNING_PROGRAMS}
    texts = []
    if "/Metadata" in reader.root:
        metadata = etree.fromstring(reader.root["/Metadata"].data, etree.XMLParser(resolve_entities=False))
        texts = sorted(text.strip() for text in metadata.xpath(DESCRIPTION) if text.strip())
    return information, texts


def _later_annotations(reader: PdfFileReader, signed_revision: int) -> Iterator[tuple[int, Any]]:
    """Yield each annotation that was written after a revision, with the number of its page."""
    for number, page in enumerate(_pages_under(reader.root["/Pages"]), start=1):
        if "/Annots" not in page:
            continue
        for entry in page["/Annots"]:
            annotation = entry.get_object()
            if reader.xrefs.get_last_change(annotation.container_ref) > signed_revision:
                yield number, annotation


def _pages_under(node: Any) -> Iterator[Any]:
    """Yield the pages under a node of the page tree, in their order."""
    if "/Kids" not in node:
        yield node
        return
    for child in node["/Kids"]:
        yield from _pages_under(child.get_object())


def _is_invisible_widget(annotation: Any) -> bool:
    """Return whether an annotation is a form's field that has neither width nor height, and runs no action."""
    left, bottom, right, top = annotation["/Rect"]
    has_action = "/A" in annotation or "/AA" in annotation
    return annotation.get("/Subtype") == "/Widget" and left == right and bottom == top and not has_action
