"""The certificate's pages, up to the approval, as blocks for the PDF."""

from collections.abc import Iterator

from harned.analysis.observation import grouped
from harned.analysis.results import nearest_25
from harned.certificates.certificate import Certificate, CertifiedValue
from harned.certificates.render.annex import annex
from harned.certificates.render.blocks import Block, Pages, Signature, Text, fields, heading, paragraph, table
from harned.display.phrases import CHECK_TITLES, THERMO_UNITS, curve_equation
from harned.evidence.source import Amendment

MOST_CHANGES = 60
MATERIAL_USE = {
    "intended_use": "Intended use",
    "storage": "Storage",
    "handling": "Handling",
    "sampling": "Sampling",
    "minimum_sample": "Minimum sample",
    "safety": "Safety",
}


TRACED = {"hcl": "HCl", "chloride": "Chloride", "balance": "Balance"}
MOST_SOLUTIONS = 30


def layout(document: Certificate) -> Pages:
    blocks = [*_opening(document), *_values(document), *_basis(document), *_closing(document), *annex(document)]
    laboratory = document.laboratory
    return Pages(
        title=document.title,
        identifier=document.identifier,
        notice=document.notice,
        watermark="SIMULATED" if document.simulated else "" if document.number else "DRAFT",
        laboratory=laboratory.name,
        address=laboratory.address,
        ending=f"End of {document.kind} {document.identifier}",
        blocks=blocks,
    )


def _opening(document: Certificate) -> Iterator[Block]:
    material, replaces, days = document.material, document.replaces, document.measured
    yield fields({
        "Material": material.name,
        "Lot": material.lot or "not stated",
        "Bottles": ", ".join(dict.fromkeys(bottle for run in document.runs for bottle in run.bottles)),
        "Description": material.description,
        "Producer": material.producer,
        "Customer": material.customer,
        "Received": material.received,
        "Measured": " to ".join(dict.fromkeys(days)) if days else "date not stated",
        "Place of work": document.laboratory.place_of_work,
        "Issued": f"{document.issued}, valid until {document.valid_until}",
        "Replaces": replaces and f"{replaces.identifier}, which must no longer be used: {replaces.reason}",
        "Origin": document.statements.get("origin"),
        "Deviations": document.deviations and "The method was deviated from: see “Deviations and exclusions”.",
        "Amended": document.amendments and "The record has been corrected: see “Amendments”.",
    })  # fmt: skip


def _cells(row: CertifiedValue, key: str) -> list[str]:
    return [q.value, q.U, q.k] if (q := row.quantities.get(key)) else ["–"] * 3


def _values(document: Certificate) -> Iterator[Block]:
    several = len(document.buffers) > 1
    for buffer, values in grouped(document.certified, lambda each: each.buffer).items():
        rows = grouped(values, lambda each: each.basis)
        named = f": {document.buffers[buffer]}" * several
        if "measured" in rows:
            yield heading(f"{'Certified' if document.kind == 'certificate' else 'Measured'} values{named}")
            yield from _standard(document, buffer, rows["measured"], rows.get("interpolated", []))
        if "dissociation" in rows:
            yield heading(f"Dissociation constant{named}")
            yield from _dissociation(document, buffer, rows["dissociation"], rows.get("thermodynamics", []))
    yield paragraph(document.statements["uncertainty"], small=True)


def _standard(
    document: Certificate, buffer: str, measured: list[CertifiedValue], between: list[CertifiedValue]
) -> Iterator[Block]:
    classes = {row.grade for row in measured if row.grade}
    name = next(iter(classes)) if len(classes) == 1 else "pH"
    rows = []
    for row in sorted(measured + between, key=lambda row: row.t_C):
        marks = "*" * row.outside_convention + "†" * (row.basis == "interpolated")
        marks += "‡" * (len(classes) > 1 and row.grade == "pH(SS)")
        rows.append([f"{row.t_C:g}{marks}", *_cells(row, "pH"), *_cells(row, "pH_SI"), *_cells(row, "pwH0")])
    groups = [("", 1), ("Measurement alone", 3), ("With the convention", 3), ("Acidity function", 3)]
    yield table(["t / °C", name, "U", "k", name, "U", "k", "pwH°", "U", "k"], rows, groups=groups, bold=[1, 4])
    notes = []
    if any(row.outside_convention for row in measured):
        notes.append("* Outside the range for which the convention is stated: 5 to 50 °C, and I ≤ 0.1 mol/kg.")
    if between:
        curve = next(curve for curve in document.smoothed if curve.buffer == buffer)
        notes.append(f"† Not measured, but interpolated by {curve_equation('pH', curve)}.")
    entries = [entry for entry in document.ph if entry.buffer == buffer and entry.pH]
    for kind, alike in grouped(entries, lambda entry: entry.grade).items():
        mark = "" if len(classes) == 1 else "‡ " if kind == "pH(SS)" else "Otherwise "
        entry = nearest_25(alike)
        where = f" at {entry.t_C:g} °C" * (len({each.class_reason for each in alike}) > 1)
        notes.append(f"{mark}{kind}, because{where} {entry.class_reason}.")
    yield paragraph("\n".join(notes), small=True)


def _dissociation(
    document: Certificate, buffer: str, values: list[CertifiedValue], thermo: list[CertifiedValue]
) -> Iterator[Block]:
    entries = [entry for entry in document.pK if entry.buffer == buffer]
    rows = [
        [f"{row.t_C:g}", *_cells(row, "pK"), f"{entry.beta:.3f}"] for row, entry in zip(values, entries, strict=True)
    ]
    yield table(["t / °C", "pK₂", "U", "k", "β / (kg/mol)"], rows, bold=[1])
    size = f"Molal scale. Ion size {entries[0].ion_size_A:.2f} Å, with u = {entries[0].u_ion_size_A:.2f} Å."
    yield paragraph(size, small=True)
    if thermo:
        yield heading("Thermodynamic quantities of the dissociation")
        rows = [[f"{row.t_C:g}", *(cell for key in THERMO_UNITS for cell in _cells(row, key))] for row in thermo]
        groups = [("", 1), *((label, 3) for label in THERMO_UNITS.values())]
        yield table(["t / °C", *["value", "U", "k"] * 4], rows, groups=groups, bold=[1, 4, 7, 10], small=True)
        curve = next(curve for curve in document.pK_curves if curve.buffer == buffer)
        yield paragraph(f"From {curve_equation('pK₂', curve)}.", small=True)


def _solution(document: Certificate) -> Iterator[Block]:
    material, several = document.material, len(document.buffers) > 1
    nominal = "\n".join(f"{document.buffers[name]}: " * several + text for name, text in document.composition.items())
    unweighed = "No weighings are in the record; the annex gives the molalities as entered."
    yield heading("The solution")
    yield fields({
        "Nominally": nominal,
        "Drying": material.drying,
        "Preparation": material.preparation or "not stated",
        "As weighed": unweighed * (not document.solutions),
    })  # fmt: skip
    if solutions := list(document.solutions.items())[:MOST_SOLUTIONS]:
        formulas = list(dict.fromkeys(formula for _, molalities in solutions for formula in molalities))
        rows = [[name, *(f"{found[f]:.7f}" if f in found else "–" for f in formulas)] for name, found in solutions]
        rows += [["and more, in certificate.json", *[""] * len(formulas)]] * (len(document.solutions) > MOST_SOLUTIONS)
        yield table(["As weighed / (mol/kg)", *formulas], rows, labelled=True, small=True)


def _basis(document: Certificate) -> Iterator[Block]:
    statements = document.statements
    yield from _solution(document)
    yield heading("Method")
    yield paragraph(f"{statements['method']} {statements.get('conditions', '')}")
    yield paragraph(statements["constants"])
    yield heading("Traceability")
    yield paragraph(statements["traceability"], sticky=bool(document.instruments))
    rows = []
    for each in document.instruments:
        record = each.calibration
        calibration = f"{record.certificate}, valid until {record.expires}\n{record.summary}" if record else ""
        rows.append(
            [
                "\n".join([each.role, *filter(None, [", ".join(each.runs)])]),
                f"{each.model}\n{each.identity}",
                calibration or "no calibration record",
            ]
        )
    if rows:
        yield table(["Role", "Instrument", "Calibration"], rows, widths=[0.4, 1, 1.2], small=True)
    yield fields({label: document.traceable.get(key, "not stated") for key, label in TRACED.items()})
    yield heading("Deviations and exclusions")
    for deviation in document.deviations:
        if not deviation.gate:
            yield fields({"Deviation": f"{deviation.detail[0].upper()}{deviation.detail[1:]}. {deviation.reason}"})
            continue
        finding = f"{CHECK_TITLES.get(deviation.code, deviation.code)}: {deviation.detail}."
        who = document.approval.name if deviation.reason else "NOBODY: this bars the certificate"
        yield fields({"Deviation": finding, "Accepted by": who, "Reason": deviation.reason})
    for text in document.exclusions:
        yield fields({"Exclusion": text})
    if "limits" in statements:
        yield fields({"Limits": statements["limits"]})
    elif not document.deviations and not document.exclusions:
        yield paragraph("None." if all(run.recorded_as for run in document.runs) else "None that the table shows.")
    if "course" in statements:
        yield paragraph(statements["course"])
    if document.amendments:
        yield heading("Amendments")
    for amendment in document.amendments:
        yield paragraph(amended(amendment), sticky=True)
        rows = [[change.key, change.old, change.new] for change in amendment.changes[:MOST_CHANGES]]
        if (more := len(amendment.changes) - MOST_CHANGES) > 0:
            rows.append([f"and {more} more, in certificate.json", "", ""])
        yield table(["What", "Was", "Is"], rows, widths=[1, 1, 1], small=True)


def amended(each: Amendment) -> str:
    where, when = f" in {', '.join(each.runs)}" * bool(each.runs), f" on {each.utc[:10]}" * bool(each.utc)
    return f"By {each.who}{when}{where}: {each.why}"


def _closing(document: Certificate) -> Iterator[Block]:
    statements, record, approval = document.statements, document.record, document.approval
    yield heading("Validity and use")
    yield fields({label: getattr(document.material, key) for key, label in MATERIAL_USE.items()})
    if "laboratory" in statements:
        yield paragraph(statements["laboratory"])
    yield paragraph(statements["validity"], sticky=True)  # from here on, all stays with the signature
    yield heading("Record")
    held = "imported table," if document.imported else f"{record.readings} readings,"
    what = "Lot" if document.members else "Campaign"
    yield paragraph(
        f"{what} “{record.campaign}”, evaluated by Harned {document.software}, with measurement model"
        f" {document.model}. Its {'runs,' if document.members else held} configuration, decisions and this document's"
        " inputs are chained by SHA-256. A record that has been changed no longer contains this head:",
        sticky=True,
    )
    yield Text("hash", " ".join(record.head[n : n + 8] for n in range(0, 64, 8)))
    yield heading("Approval")
    review, operators = document.review, dict.fromkeys(who for run in document.runs for who in run.operators)
    reviewed = review and f"{review.who}, on {review.day}"
    yield fields({"Measured by": ", ".join(operators), "Reviewed by": reviewed}, sticky=True)
    material = document.material
    of = f"{document.title} {document.identifier}, for {material.name}{f', lot {material.lot}' * bool(material.lot)}."
    yield Signature(approval.name, approval.role, of, document.signer)
