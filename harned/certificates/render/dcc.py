"""The certificate as a Digital Calibration Certificate (PTB's schema 3.2.1, with D-SI quantities)."""

from collections.abc import Iterator
from typing import Any

from lxml import etree
from lxml.builder import ElementMaker

from harned.analysis.observation import grouped
from harned.certificates.certificate import Certificate, CertifiedValue
from harned.certificates.render.layout import MATERIAL_USE, amended
from harned.evidence.source import InstrumentUsed

NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
UNKNOWN_COUNTRY = "ZZ"  # ISO 3166 leaves this code to its users
PER_MOLE = r"\joule\mole\tothe{-1}"
QUANTITIES = {
    "pH": ("pH, with the uncertainty of the measurement alone", r"\one"),
    "pH_SI": ("pH, with the convention's uncertainty included", r"\one"),
    "pwH0": ("Acidity function at zero chloride, pwH°", r"\one"),
    "pK": ("pK₂", r"\one"),
    "dG": ("Gibbs energy of dissociation", PER_MOLE),
    "dH": ("Enthalpy of dissociation", PER_MOLE),
    "dS": ("Entropy of dissociation", PER_MOLE + r"\kelvin\tothe{-1}"),
    "dCp": ("Heat capacity change of dissociation", PER_MOLE + r"\kelvin\tothe{-1}"),
}
BASES = {
    "measured": "Measured values",
    "interpolated": "Values interpolated by the fitted equation",
    "dissociation": "Dissociation constant",
    "thermodynamics": "Thermodynamic quantities",
}

dcc: Any = ElementMaker(namespace=NAMESPACES["dcc"], nsmap=NAMESPACES)
si: Any = ElementMaker(namespace=NAMESPACES["si"], nsmap=NAMESPACES)


def dcc_xml(document: Certificate) -> bytes:
    administration = dcc.administrativeData(
        dcc.dccSoftware(dcc.software(_text("name", "Harned"), dcc.release(document.software))),
        _core(document),
        dcc.items(_item(document)),
        dcc.calibrationLaboratory(_contact("contact", document.laboratory.name, document.laboratory.address)),
        dcc.respPersons(
            dcc.respPerson(
                dcc.person(_text("name", document.approval.name)),
                dcc.role(_token(document.approval.role)),
                dcc.mainSigner("true"),
            )
        ),
        _contact("customer", document.material.customer, ""),
        dcc.statements(*(dcc.statement(_text("name", n), _text("declaration", t)) for n, t in _statements(document))),
    )
    results = [
        _result(document, buffer, values)
        for buffer, values in grouped(document.certified, lambda each: each.buffer).items()
    ]
    root = dcc.digitalCalibrationCertificate(administration, dcc.measurementResults(*results), schemaVersion="3.2.1")
    return bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True))


def _token(text: str) -> str:
    """The schema's strings may be neither empty nor padded."""
    return text.strip() or "not stated"


def _text(tag: str, text: str) -> Any:
    return dcc(tag, dcc.content(_token(text), lang="en"))


def _contact(tag: str, name: str, address: str) -> Any:
    return dcc(tag, _text("name", name), dcc.location(_text("further", address)))


def _identification(issuer: str, name: str, value: str) -> Any:
    return dcc.identification(dcc.issuer(issuer), dcc.value(_token(value)), _text("name", name))


def _core(document: Certificate) -> Any:
    record, received, replaces = document.record, document.material.received, document.replaces
    begin, end = document.measured or [document.issued] * 2  # a statement says so
    core = dcc.coreData(
        dcc.countryCodeISO3166_1(document.laboratory.country or UNKNOWN_COUNTRY),
        dcc.usedLangCodeISO639_1("en"),
        dcc.mandatoryLangCodeISO639_1("en"),
        dcc.uniqueIdentifier(document.identifier),
        dcc.identifications(
            _identification("calibrationLaboratory", "Campaign", record.campaign),
            _identification("calibrationLaboratory", "Head of the record's hash chain (SHA-256)", record.head),
        ),
        *([dcc.receiptDate(received.isoformat())] if received else []),
        dcc.beginPerformanceDate(begin),
        dcc.endPerformanceDate(end),
        dcc.performanceLocation("other" if document.imported else "laboratory"),
        dcc.issueDate(document.issued),
    )
    if replaces:
        old = dcc.replacedUniqueIdentifier(replaces.identifier)
        core.append(dcc.reportAmendedSubstituted(dcc.typeOfChange("substituted"), old))
    return core


def _item(document: Certificate) -> Any:
    material = document.material
    return dcc.item(
        _text("name", material.name),
        *([_text("description", material.description)] if material.description else []),
        *([dcc.manufacturer(_text("name", material.producer))] if material.producer else []),
        dcc.identifications(_identification("manufacturer", "Lot", material.lot)),
    )


def _statements(document: Certificate) -> Iterator[tuple[str, str]]:
    if document.notice:
        yield "Notice", document.notice
    yield "Title", document.title
    if replaces := document.replaces:
        yield "Correction", f"This replaces {replaces.identifier}: {replaces.reason}"
    if not document.measured:
        yield "Dates", "The dates of the measurements are not known; the date of issue stands in for them."
    yield from ((name.capitalize(), text) for name, text in document.statements.items())
    yield from ((label, text) for key, label in MATERIAL_USE.items() if (text := getattr(document.material, key)))
    for each in document.deviations:
        verdict = f"Accepted by {document.approval.name}: {each.reason}" if each.reason else "NOT ACCEPTED"
        yield "Deviation", f"{each.detail}. {verdict}"
    yield from (("Exclusion", text) for text in document.exclusions)
    for amendment in document.amendments:
        changes = "; ".join(f"{change.key} was {change.old}, and is {change.new}" for change in amendment.changes)
        yield "Amendment", f"{amended(amendment)} ({changes})"
    yield from (("Remark", text) for text in document.remarks)


def _equipment(instrument: InstrumentUsed) -> Any:
    equipment = dcc.measuringEquipment(_text("name", instrument.role))
    identifications = [_identification("manufacturer", "Identity", instrument.identity)]
    if record := instrument.calibration:
        equipment.append(_text("description", f"{record.summary}; valid until {record.expires}"))
        identifications.append(_identification("other", "Calibration certificate", record.certificate))
    equipment.extend([dcc.model(instrument.model), dcc.identifications(*identifications)])
    return equipment


def _result(document: Certificate, buffer: str, values: list[CertifiedValue]) -> Any:
    method = dcc.usedMethod(_text("name", "Harned cell"), _text("description", document.statements["method"]))
    instruments = [_equipment(each) for each in document.instruments]
    results = [
        dcc.result(_text("name", BASES[basis]), dcc.data(*map(_at_one_temperature, rows)), refType=f"harned_{basis}")
        for basis, rows in grouped(values, lambda each: each.basis).items()
    ]
    return dcc.measurementResult(
        _text("name", "SIMULATED: " * document.simulated + document.buffers[buffer]),
        dcc.usedMethods(method),
        *([dcc.measuringEquipments(*instruments)] if instruments else []),
        dcc.results(*results),
    )


def _at_one_temperature(row: CertifiedValue) -> Any:
    remarks = [row.grade, "outside the convention's stated range" * row.outside_convention]
    temperature = si.real(si.value(f"{row.t_C:g}"), si.unit(r"\degreecelsius"))
    found = dcc.list(
        _text("name", ", ".join([f"{row.t_C:g} °C", *filter(None, remarks)])),
        dcc.quantity(_text("name", "Temperature"), temperature, refType="harned_temperature"),
    )
    for key, (name, unit) in QUANTITIES.items():
        if quantity := row.quantities.get(key):
            uncertainty = si.expandedUnc(
                si.uncertainty(quantity.U), si.coverageFactor(quantity.k), si.coverageProbability("0.95")
            )
            real = si.real(si.value(quantity.value), si.unit(unit), uncertainty)
            found.append(dcc.quantity(_text("name", name), real, refType=f"harned_{key}"))
    return found
