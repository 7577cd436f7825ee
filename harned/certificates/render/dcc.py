"""The certificate as a Digital Calibration Certificate (PTB's schema 3.2.1, with D-SI quantities)."""

from collections.abc import Iterator
from typing import Any

from lxml import etree
from lxml.builder import ElementMaker

from harned.analysis.observation import grouped
from harned.certificates.certificate import Certificate, CertifiedValue, room_of
from harned.certificates.render.layout import MATERIAL_USE, TRACED, amended
from harned.chemistry.constants import ATMOSPHERE_PA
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
STATEMENT_TYPES = {
    "Correction": "basic_revision",
    "Traceability": "basic_metrologicallyTraceableToSI",
    "Deviation": "harned_deviation",
    "Exclusion": "harned_exclusion",
    "Amendment": "harned_amendment",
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
        dcc.dccSoftware(_software(document)),
        _core(document),
        dcc.items(_item(document)),
        dcc.calibrationLaboratory(_contact("contact", document.laboratory.name, document.laboratory.address)),
        dcc.respPersons(*_persons(document)),
        _contact("customer", document.material.customer, ""),
        dcc.statements(*(_statement(*each) for each in _statements(document)), *_for_machines(document)),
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


def _software(document: Certificate) -> Any:
    return dcc.software(_text("name", "Harned"), dcc.release(f"v{document.software}"))


def _persons(document: Certificate) -> Iterator[Any]:
    def person(name: str, role: str, *more: Any) -> Any:
        return dcc.respPerson(dcc.person(_text("name", name)), dcc.role(_token(role)), *more)

    signs = [dcc.cryptElectronicSignature("true")] if document.signer else []
    yield person(document.approval.name, document.approval.role, dcc.mainSigner("true"), *signs)
    if document.review:
        yield person(document.review.who, "Reviewer")
    yield from (person(who, "Operator") for who in dict.fromkeys(who for run in document.runs for who in run.operators))


def _statement(name: str, text: str) -> Any:
    kind = {"refType": STATEMENT_TYPES[name]} if name in STATEMENT_TYPES else {}
    return dcc.statement(_text("name", name), _text("declaration", text), **kind)


def _for_machines(document: Certificate) -> Iterator[Any]:
    until = dcc.date(document.valid_until)
    yield dcc.statement(_text("name", "Valid until"), until, refType="harned_validUntil")
    yield dcc.statement(
        _text("name", "To be certified again by"), dcc.date(document.valid_until), refType="basic_recalibration"
    )
    for kind, name, true in (
        ("simulated", "The measurements were simulated", document.simulated),
        ("draft", "This is a draft", not document.number),
    ):
        yield dcc.statement(_text("name", name), dcc.valid(str(true).lower()), refType=f"harned_{kind}")


ENDS = ("Lowest", "Highest")


def _real(value: float, unit: str) -> Any:
    return si.real(si.value(f"{value:.10g}"), si.unit(unit))


def _kelvin(name: str, t_C: float, kind: str) -> Any:
    both = si.hybrid(_real(t_C + 273.15, r"\kelvin"), _real(t_C, r"\degreecelsius"))
    return dcc.quantity(_text("name", name), both, refType=kind)


def _influences(document: Certificate, values: list[CertifiedValue]) -> Iterator[Any]:
    def condition(name: str, kind: str, *quantities: Any) -> Any:
        return dcc.influenceCondition(_text("name", name), dcc.data(*quantities), refType=kind)

    def pascals(name: str, p_Pa: float, kind: str) -> Any:
        return dcc.quantity(_text("name", name), _real(round(p_Pa), r"\pascal"), refType=kind)

    t_C = [row.t_C for row in values]
    ends = _kelvin("Lowest", min(t_C), "harned_temperatureMin"), _kelvin("Highest", max(t_C), "harned_temperatureMax")
    yield condition("Temperature of the cells", "basic_temperature", *ends)
    standard = pascals("Standard pressure", ATMOSPHERE_PA, "basic_referenceValue")
    yield condition("Hydrogen pressure that the values refer to", "harned_hydrogenPressure", standard)
    if p_Pa := document.conditions.p_Pa:
        ends = pascals("Lowest", p_Pa[0], "harned_pressureMin"), pascals("Highest", p_Pa[1], "harned_pressureMax")
        yield condition("Gas pressure over the cells", "harned_pressure", *ends)
    if room_C := room_of(document.runs, "t_C"):
        ends = _kelvin("Lowest", room_C[0], "harned_roomMin"), _kelvin("Highest", room_C[1], "harned_roomMax")
        yield condition("Temperature of the room", "harned_roomTemperature", *ends)
    if humidity := room_of(document.runs, "humidity_percent"):
        shares = [dcc.quantity(_text("name", n), _real(x / 100, r"\one")) for n, x in zip(ENDS, humidity, strict=True)]
        yield condition("Relative humidity of the room", "basic_humidityRelative", *shares)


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
        yield "Deviation", f"{each.detail}. {verdict if each.gate else each.reason}"
    made = {"Drying": document.material.drying, "Preparation": document.material.preparation}
    made |= {f"Traceability: {TRACED[key]}": text for key, text in document.traceable.items()}
    yield from ((name, text) for name, text in made.items() if text)
    for name, molalities in document.solutions.items():
        yield "As weighed", f"{name}: {', '.join(f'{m:.7f} mol/kg {formula}' for formula, m in molalities.items())}"
    yield from (("Exclusion", text) for text in document.exclusions)
    for amendment in document.amendments:
        changes = "; ".join(f"{change.key} was {change.old}, and is {change.new}" for change in amendment.changes)
        yield "Amendment", f"{amended(amendment)} ({changes})"
    yield from (("Remark", text) for text in document.remarks)


def _equipment(instrument: InstrumentUsed) -> Any:
    equipment = dcc.measuringEquipment(_text("name", instrument.role), refType="basic_measurementStandard")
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
        dcc.usedSoftware(_software(document)),
        *([dcc.measuringEquipments(*instruments)] if instruments else []),
        dcc.influenceConditions(*_influences(document, values)),
        dcc.results(*results),
    )


def _at_one_temperature(row: CertifiedValue) -> Any:
    remarks = [row.grade, "outside the convention's stated range" * row.outside_convention]
    temperature = si.real(si.value(f"{row.t_C:g}"), si.unit(r"\degreecelsius"))
    found = dcc.list(
        _text("name", ", ".join([f"{row.t_C:g} °C", *filter(None, remarks)])),
        dcc.quantity(_text("name", "Temperature"), temperature, refType="harned_temperature"),
        _kelvin("Temperature", row.t_C, "basic_temperature"),
    )
    # A quantity's refType stays one word, for those who compare it whole. So the main one is given twice.
    kinds = [(key, f"harned_{key}") for key in QUANTITIES if key in row.quantities]
    for key, kind in kinds + [(kinds[0][0], "basic_measuredValue")] * (row.basis != "thermodynamics"):
        (name, unit), quantity = QUANTITIES[key], row.quantities[key]
        uncertainty = si.expandedUnc(
            si.uncertainty(quantity.U), si.coverageFactor(quantity.k), si.coverageProbability("0.95")
        )
        real = si.real(si.value(quantity.value), si.unit(unit), uncertainty)
        found.append(dcc.quantity(_text("name", name), real, refType=kind))
    return found
