"""The certificate's pages, up to the approval, as blocks for the PDF."""

from collections.abc import Iterator

from harned.analysis.values import name_primaries
from harned.certificates.certificate import Certificate, Deviation
from harned.certificates.render.annex import annex
from harned.certificates.render.blocks import Block, Bullets, Pages, Signature, Text, fields, heading, paragraph, table
from harned.certificates.render.labels import (
    AWAITS_REVIEW,
    MATERIAL_USE,
    TRACED_LABELS,
    amendment_heading,
    as_sentence,
    awaits_review,
    days_as_text,
    real_deviations,
    with_material,
)
from harned.chemistry.catalogue import HCL
from harned.display.gate_titles import CHECK_TITLES
from harned.evidence.change_words import worded_changes
from harned.evidence.source import Amendment, InstrumentUsed
from harned.measurements.sweeps import sweeps
from harned.measurements.traceability import own_substances_used
from harned.notices import UNCODED

MOST_CHANGES = 60
MOST_SOLUTIONS = 30
UNSHOWN_NOTE = "The laboratory's evidence has the following gaps."


def layout(document: Certificate) -> Pages:
    """Lay out a whole certificate, from its first page to its annex."""
    if document.simulated:
        watermark = "SIMULATED"
    elif not document.number:
        watermark = "DRAFT"
    else:
        watermark = ""
    blocks = [
        _identification(document),
        *_values(document),
        *_solution(document),
        *_method(document),
        *_traceability(document),
        *_deviations(document),
        *_unshown(document),
        *_amendments(document),
        *_validity(document),
        *_record(document),
        *_approval(document),
        *annex(document),
    ]
    return Pages(
        title=document.title,
        identifier=document.identifier,
        notice=document.notice,
        watermark=watermark,
        laboratory=document.laboratory.name,
        address=document.laboratory.address,
        ending=f"End of {document.kind} {document.identifier}",
        blocks=blocks,
    )


def _identification(document: Certificate) -> Block:
    """List what was measured and when, and point to whatever a reader must not miss further on."""
    material = document.material
    dates = f"{document.issued}, valid until {document.valid_until} (all dates in the time zone {document.time_zone})"
    labelled = {
        "Material": material.name,
        "Lot": material.lot or "not stated",
        "Certified": document.statements.get("certified"),
        "Primary standard": name_primaries(document.values),
        "Bottles": ", ".join(dict.fromkeys(bottle for run in document.runs for bottle in run.bottles)),
        "Description": material.description,
        "Producer": material.producer,
        "Customer": material.customer,
        "Received": material.received,
        "Measured": days_as_text(document.measured) if document.measured else "date not stated",
        "Place of work": document.laboratory.place_of_work,
        "Issued" if document.number else "Drafted": dates,
    }
    if replaced := document.replaces:
        labelled["Replaces"] = f"{replaced.identifier}, which must no longer be used: {replaced.reason}"
    labelled["Origin"] = document.statements.get("origin")
    if awaits_review(document):
        labelled["Review"] = AWAITS_REVIEW
    if real_deviations(document):
        labelled["Deviations"] = "The method was deviated from. See “Deviations and exclusions”."
    if document.unshown:
        labelled["Not shown"] = "Some supporting evidence is missing. See “What is not shown”."
    if document.amendments:
        labelled["Amended"] = "The record has been corrected or added to. See “Amendments”."
    return fields(labelled)


def _values(document: Certificate) -> Iterator[Block]:
    """Set each material's tables as its measurement arranges them, and then the statement on uncertainty."""
    for sweep in sweeps(document):
        for number, section in enumerate(sweep.measurement.sections(document, sweep.material, "paper")):
            is_first = number == 0
            yield heading(with_material(section.title, document, sweep.material) if is_first else section.title)
            yield table(
                section.header, section.rows, groups=section.groups, bold=section.value_columns, small=section.small
            )
            yield from (paragraph(note, small=True) for note in section.notes)
    yield paragraph(document.statements["uncertainty"], small=True)


def _solution(document: Certificate) -> Iterator[Block]:
    """Describe the solution: its nominal composition, its preparation and, if they are recorded, its weighings."""
    compositions = []
    for buffer, composition in document.composition.items():
        compositions.append(f"{document.buffers[buffer]}: {composition}" if len(document.buffers) > 1 else composition)
    labelled = {
        "Nominal contents": "\n".join(compositions),
        "Assay": document.material.assay,
        "Drying": document.material.drying,
        "Preparation": document.material.preparation or "not stated",
    }
    if not document.solutions and any(cell.m_Cl for cell in document.cells):
        labelled["As weighed"] = "No weighings are in the record. The annex gives the molalities as they were entered."
    yield heading("The solution")
    yield fields(labelled)
    if document.solutions:
        yield _weighed_solutions(document.solutions)


def _weighed_solutions(solutions: dict[str, dict[str, float]]) -> Block:
    """Tabulate the weighed molalities, with a row for each of the first solutions and a column for each formula."""
    printed = dict(list(solutions.items())[:MOST_SOLUTIONS])
    formulas = list(dict.fromkeys(formula for molalities in printed.values() for formula in molalities))
    rows = []
    for name, molalities in printed.items():
        rows.append([name, *(f"{molalities[formula]:.7f}" if formula in molalities else "–" for formula in formulas)])
    if len(solutions) > MOST_SOLUTIONS:
        rows.append(["The others are in the file certificate.json.", *("" for _ in formulas)])
    return table(["As weighed / (mol/kg)", *formulas], rows, labelled=True, small=True)


def _method(document: Certificate) -> Iterator[Block]:
    """Give the method with the conditions, and the constants."""
    statements = document.statements
    yield heading("Method")
    yield paragraph(statements["method"])
    if "conditions" in statements:
        yield paragraph(statements["conditions"])
    yield paragraph(statements["constants"])


def _traceability(document: Certificate) -> Iterator[Block]:
    """Give the statement on traceability, each instrument's calibration, and the laboratory's words on the rest."""
    yield heading("Traceability")
    if "primary" in document.statements:
        yield paragraph(document.statements["primary"])
    yield paragraph(document.statements["traceability"], sticky=bool(document.instruments))
    if document.instruments:
        rows = [_instrument_row(instrument) for instrument in document.instruments]
        yield table(["Instrument", "Model and identity", "Calibration"], rows, widths=[0.4, 1, 1.2], small=True)
    if any(cell.m_Cl for cell in document.cells):  # otherwise no molality enters a value
        is_used = {
            "chloride": any(cell.buffer != HCL for cell in document.cells),
            **own_substances_used({key for cell in document.cells for key in cell.own_keys}),
        }
        keys = [key for key in TRACED_LABELS if is_used.get(key, True) or key in document.traceable]
        yield fields({TRACED_LABELS[key]: document.traceable.get(key, "traceability not stated") for key in keys})


def _instrument_row(instrument: InstrumentUsed) -> list[str]:
    """Return three cells: an instrument's role and the runs that used it, its model and identity, its calibration."""
    role = instrument.role
    if instrument.runs:
        role += f"\n{', '.join(instrument.runs)}"
    if record := instrument.calibration:
        first_line = f"{record.certificate}, valid until {record.expires}"
        calibration = "\n".join([first_line, record.summary, *record.particulars()])
    else:
        calibration = "no calibration record"
    return [role, f"{instrument.model}\n{instrument.identity}", calibration]


def _deviations(document: Certificate) -> Iterator[Block]:
    """List the deviations, the exclusions and the laxer limits, or say that there are none; then the run's course."""
    statements = document.statements
    yield heading("Deviations and exclusions")
    for deviation in real_deviations(document):
        yield _deviation(deviation, approver=document.approval.name)
    for exclusion in document.exclusions:
        yield fields({"Exclusion": as_sentence(exclusion.text)})
    if "effect" in statements:
        yield fields({"Effect": statements["effect"]})
    if "limits" in statements:
        yield fields({"Limits": statements["limits"]})
    elif not (real_deviations(document) or document.exclusions or "effect" in statements):
        yield paragraph(_none_in_words(document))
    if "course" in statements:
        yield paragraph(statements["course"])


def _none_in_words(document: Certificate) -> str:
    """Say that there is no deviation and no exclusion, as far as that is known.

    Releases up to 1.1.0 stored the rows that a table had set aside as sentences, among its other warnings.
    """
    if all(run.recorded_as for run in document.runs):
        return "None."
    if any(remark.code == UNCODED for remark in document.remarks):
        return "None on record. If the imported table itself marks rows as not to be used, the annex lists them."
    return "None that the table shows."


def _deviation(deviation: Deviation, *, approver: str) -> Block:
    """Set one deviation. A failed gate is given with who accepted it and why, or with the words that nobody has."""
    detail = deviation.detail.text
    if not deviation.gate:
        return fields({"Deviation": f"{as_sentence(detail)} {deviation.reason}"})
    title = CHECK_TITLES.get(deviation.code, deviation.code)
    return fields(
        {
            "Deviation": f"The check “{title}” has failed: {detail}.",
            "Accepted by": approver if deviation.reason else "NOBODY: this bars the certificate from being issued.",
            "Reason": deviation.reason,
        }
    )


def _unshown(document: Certificate) -> Iterator[Block]:
    """List what the evidence does not show, if there is anything."""
    if document.unshown:
        yield heading("What is not shown")
        yield paragraph(UNSHOWN_NOTE, small=True, sticky=True)
        yield Bullets([as_sentence(remark.text) for remark in document.unshown])


def _amendments(document: Certificate) -> Iterator[Block]:
    """List each amendment, with who made it and why, and a table of its changes."""
    if document.amendments:
        yield heading("Amendments")
    for amendment in document.amendments:
        yield paragraph(amendment_heading(amendment, document.time_zone), sticky=True)
        yield _changes(amendment)


def _changes(amendment: Amendment) -> Block:
    """Tabulate an amendment's old and new values. A very long list is cut, and says so."""
    changes = worded_changes(amendment.changes)[:MOST_CHANGES]
    rows = [[change.what, change.old_with_unit, change.new_with_unit] for change in changes]
    left_out = len(amendment.changes) - len(rows)
    if left_out:
        rows.append([f"and {left_out} more, in the file certificate.json", "", ""])
    return table(["What was changed", "Old value", "New value"], rows, widths=[2, 1, 1], small=True)


def _validity(document: Certificate) -> Iterator[Block]:
    """Say how the material is to be used and stored, and how long its values hold."""
    yield heading("Validity and use")
    yield fields({label: getattr(document.material, key) for key, label in MATERIAL_USE.items()})
    if "laboratory" in document.statements:
        yield paragraph(document.statements["laboratory"])
    yield paragraph(document.statements["validity"], sticky=True)  # from here on, all stays with the signature


def _record(document: Certificate) -> Iterator[Block]:
    """Name the campaign or lot and the software, and print the head of the record's hash chain."""
    record = document.record
    if document.members:
        contents = "runs"
    elif document.imported:
        contents = "imported table"
    else:
        contents = f"{record.readings} readings"
    yield heading("Record")
    yield paragraph(
        f"The laboratory keeps the record under the name “{record.campaign}”. It was evaluated by Harned"
        f" {document.software}, with measurement model {document.model}. The record holds the"
        f" {contents}, the configuration, the decisions and the inputs of this document. Its entries are chained by"
        " SHA-256 hashes. The hash below is the head of that chain. A record that has been changed no longer contains"
        " this head.",
        sticky=True,
    )
    groups_of_digits = [record.head[start : start + 8] for start in range(0, 64, 8)]
    yield Text("hash", " ".join(groups_of_digits))


def _approval(document: Certificate) -> Iterator[Block]:
    """Name who measured and who reviewed, and leave the place for the approver's signature."""
    people = {"Who did what": document.statements.get("people", ""), "Measured by": ", ".join(document.operators)}
    if review := document.review:
        people["Reviewed by"] = f"{review.who}, on {review.day}"
    else:
        people["Review"] = document.statements.get("review", "")
    subject = f"{document.title} {document.identifier}, for {document.material.name}"
    if document.material.lot:
        subject += f", lot {document.material.lot}"
    yield heading("Approval")
    yield fields(people, sticky=True)
    yield Signature(name=document.approval.name, role=document.approval.role, of=f"{subject}.", signer=document.signer)
