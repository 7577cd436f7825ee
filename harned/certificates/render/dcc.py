"""The certificate as a Digital Calibration Certificate (PTB's schema 3.2.1): its people, dates and statements."""

from collections.abc import Iterator

from lxml import etree

from harned.certificates.certificate import Certificate, Deviation
from harned.certificates.render import dcc_elements as elements
from harned.certificates.render.before_use import statements_of_prior_checks
from harned.certificates.render.dcc_elements import Element, dcc, name
from harned.certificates.render.dcc_results import measurement_results
from harned.certificates.render.labels import (
    AWAITS_REVIEW,
    MATERIAL_USE,
    TRACED_LABELS,
    amendment_heading,
    awaits_review,
    real_deviations,
)
from harned.display.blind_spots import BLIND_SPOTS_NOTE, HELP_TITLE, blind_spot_tables
from harned.display.weighings import describe_weighing

UNKNOWN_COUNTRY = "ZZ"  # ISO 3166 leaves this code to its users
STATEMENT_TYPES = {  # the refType, by the statement's name
    "Correction": "basic_revision",
    "Traceability": "basic_metrologicallyTraceableToSI",
    "Deviation": "harned_deviation",
    "Exclusion": "harned_exclusion",
    "Amendment": "harned_amendment",
    "Blind spot": "harned_blindSpot",
}


def dcc_xml(document: Certificate) -> bytes:
    """Return the whole certificate as an unsigned XML file."""
    laboratory = document.laboratory
    administration = dcc.administrativeData(
        dcc.dccSoftware(elements.software(document.software)),
        _core_data(document),
        dcc.items(_item(document)),
        dcc.calibrationLaboratory(_contact("contact", laboratory.name, address=laboratory.address)),
        dcc.respPersons(*_persons(document)),
        _contact("customer", document.material.customer, address=""),
        dcc.statements(*_statements_for_people(document), *_statements_for_machines(document)),
    )
    root = dcc.digitalCalibrationCertificate(administration, measurement_results(document), schemaVersion="3.2.1")
    return bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True))


def _contact(tag: str, party: str, *, address: str) -> Element:
    """Return a laboratory's or a customer's name and address."""
    return dcc(tag, name(party), dcc.location(elements.text("further", address)))


def _core_data(document: Certificate) -> Element:
    """Return the certificate's identifiers, its dates and its place, and the version that it replaces."""
    record = document.record
    core = dcc.coreData(
        dcc.countryCodeISO3166_1(document.laboratory.country or UNKNOWN_COUNTRY),
        dcc.usedLangCodeISO639_1("en"),
        dcc.mandatoryLangCodeISO639_1("en"),
        dcc.uniqueIdentifier(document.identifier),
        dcc.identifications(
            elements.identification("Campaign", record.campaign, issuer="calibrationLaboratory"),
            elements.identification(
                "Head of the record's hash chain (SHA-256)", record.head, issuer="calibrationLaboratory"
            ),
        ),
    )
    if received := document.material.received:
        core.append(dcc.receiptDate(received.isoformat()))
    # The schema demands these dates. Where the date of issue stands in for them, a statement says so.
    first_day, last_day = document.measured or [document.issued, document.issued]
    core.append(dcc.beginPerformanceDate(first_day))
    core.append(dcc.endPerformanceDate(last_day))
    core.append(dcc.performanceLocation("other" if document.imported else "laboratory"))
    core.append(dcc.issueDate(document.issued))
    if document.replaces:
        replaced = dcc.replacedUniqueIdentifier(document.replaces.identifier)
        core.append(dcc.reportAmendedSubstituted(dcc.typeOfChange("substituted"), replaced))
    return core


def _item(document: Certificate) -> Element:
    """Describe the material by its name and its lot, with its description and its producer if they are given."""
    material = document.material
    item = dcc.item(name(material.name))
    if material.description:
        item.append(elements.text("description", material.description))
    if material.producer:
        item.append(dcc.manufacturer(name(material.producer)))
    item.append(dcc.identifications(elements.identification("Lot", material.lot, issuer="manufacturer")))
    return item


def _person(who: str, *, role: str) -> Element:
    """Return a responsible person, with their role."""
    return dcc.respPerson(dcc.person(name(who)), dcc.role(elements.token(role)))


def _persons(document: Certificate) -> Iterator[Element]:
    """Yield the approver, who is the main signer; the reviewer, if there is one; and the operators."""
    approver = _person(document.approval.name, role=document.approval.role)
    approver.append(dcc.mainSigner("true"))
    if document.signer:
        approver.append(dcc.cryptElectronicSignature("true"))
    yield approver
    if document.review:
        yield _person(document.review.who, role="Reviewer")
    for operator in document.operators:
        yield _person(operator, role="Operator")


def _statement(title: str, words: str) -> Element:
    """Return a named statement in words. The kinds that a program may look for also get a refType."""
    statement = dcc.statement(name(title), elements.text("declaration", words))
    if title in STATEMENT_TYPES:
        statement.set("refType", STATEMENT_TYPES[title])
    return statement


def _statements_for_people(document: Certificate) -> Iterator[Element]:
    """Yield everything that the paper says in sentences, each as a named statement."""
    if document.notice:
        yield _statement("Notice", document.notice)
    yield _statement("Title", document.title)
    if replaced := document.replaces:
        yield _statement("Correction", f"This replaces {replaced.identifier}: {replaced.reason}")
    yield _statement("Time zone", f"Dates are those of the time zone {document.time_zone}.")
    if not document.measured:
        yield _statement("Dates", "The dates of the measurements are not known. The date of issue is given instead.")
    for key, words in document.statements.items():
        yield _statement(key.capitalize(), words)
    for key, label in MATERIAL_USE.items():
        if words := getattr(document.material, key):
            yield _statement(label, words)
    if awaits_review(document):
        yield _statement("Notice", AWAITS_REVIEW)
    for deviation in real_deviations(document):
        yield _statement("Deviation", f"{deviation.detail.text}. {_acceptance(deviation, document.approval.name)}")
    yield from _statements_on_the_solution(document)
    for title, words in statements_of_prior_checks(document.runs):
        yield _statement(title, words)
    for exclusion in document.exclusions:
        yield _statement("Exclusion", exclusion.text)
    for amendment in document.amendments:
        changes = "; ".join(amendment.in_words)
        yield _statement("Amendment", f"{amendment_heading(amendment, document.time_zone)} ({changes})")
    for remark in document.remarks:
        yield _statement("Remark", remark.text)
    yield from _statements_on_blind_spots(document)


def _statements_on_blind_spots(document: Certificate) -> Iterator[Element]:
    """Yield each material's table of blind spots: its note, a statement for each row, and what would help most."""
    for table in blind_spot_tables(document.blind_spots):
        yield _statement(table.title, BLIND_SPOTS_NOTE)
        for mistake, *figures in table.rows:
            labelled = [f"{label}: {figure}." for label, figure in zip(table.header[1:], figures, strict=True)]
            yield _statement("Blind spot", " ".join([f"{mistake}.", *labelled]))
        if table.remedies:
            yield _statement(HELP_TITLE, " ".join(table.remedies))


def _acceptance(deviation: Deviation, approver: str) -> str:
    """Say who accepted a failed gate and why, or that nobody has. A deviation that is no gate gives only its reason."""
    if not deviation.gate:
        return str(deviation.reason)
    if deviation.reason:
        return f"Accepted by {approver}: {deviation.reason}"
    return "NOT ACCEPTED"


def _statements_on_the_solution(document: Certificate) -> Iterator[Element]:
    """Yield what is stated of the assay, the drying, the preparation, the traceability and each weighed solution."""
    if document.material.assay:
        yield _statement("Assay", document.material.assay)
    if document.material.drying:
        yield _statement("Drying", document.material.drying)
    if document.material.preparation:
        yield _statement("Preparation", document.material.preparation)
    for key, words in document.traceable.items():
        yield _statement(f"Traceability: {TRACED_LABELS[key]}", words)
    for solution, molalities in document.solutions.items():
        contents = ", ".join(f"{molality:.7f} mol/kg {formula}" for formula, molality in molalities.items())
        yield _statement("As weighed", f"{solution}: {contents}")
    for run in document.runs:
        prefix = f"{run.name}/" if run.name else ""
        for weighing in run.weighings:
            yield _statement("Weighing", prefix + describe_weighing(weighing))


def _statements_for_machines(document: Certificate) -> Iterator[Element]:
    """Yield the date of expiry, and whether it is simulated and whether it is a draft, as dates and truth values."""
    simulated = dcc.valid(str(document.simulated).lower())
    draft = dcc.valid(str(not document.number).lower())
    yield dcc.statement(name("Valid until"), dcc.date(document.valid_until), refType="harned_validUntil")
    yield dcc.statement(name("To be certified again by"), dcc.date(document.valid_until), refType="basic_recalibration")
    yield dcc.statement(name("The measurements were simulated"), simulated, refType="harned_simulated")
    yield dcc.statement(name("This is a draft"), draft, refType="harned_draft")
