"""The certificate's sentences. Each one states only what the record shows, and each measurement gives its own."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from harned.analysis.lines import EXPANDED_ALONE
from harned.analysis.observation import Observation, grouped
from harned.analysis.phrases import counted, listed, temperatures
from harned.analysis.results import Results
from harned.analysis.values import name_primaries
from harned.certificates.certificate import Certificate, CertifiedValue, RunUsed
from harned.certificates.certified import certified_rows
from harned.certificates.people import lack_of_review, who_did_what
from harned.chemistry.constants import RECALLED
from harned.config.laxness import describe_limit
from harned.evidence.capability import CAPABILITY
from harned.evidence.effects import describe_effects
from harned.evidence.source import TableFile
from harned.logs.imported import ImportedLog
from harned.measurements.protocol import Constant, Statements
from harned.measurements.sweeps import measurements_in
from harned.notices import Notice

HAPPENINGS = {"hold": "hold", "pause": "pause", "fault": "fault", "repeat": "repeated step"}  # by kind of event
CERTIFIED_AS = {  # by material.certified_as
    "salt": "The salt is certified. The values are those of a solution that is freshly made from it, as stated.",
    "solution": "The solution is certified, as it is supplied.",
    None: "It is not stated whether the salt or the solution is certified. The values are those of the solution that"
    " was measured.",
}
MEANING_OF_OPTIONS = "The option --column says what a column of a file holds, and --where says which rows were used."


def banner(*, simulated: bool, draft: bool) -> str:
    """Return the warning at the top of every page of a simulated or a draft document. Otherwise it is empty."""
    marks = []
    if simulated:
        marks.append("SIMULATED: not a measurement of any real material")
    if draft:
        marks.append("DRAFT: not issued")
    return ". ".join(marks)


def title(certified: Sequence[CertifiedValue], results: Results, observations: Sequence[Observation]) -> str:
    """Return the document's title: a certificate if it has a pH, and otherwise a report of its last measurement."""
    if not any(row.pH for row in certified):
        subjects = [said.subject for said in _of_measurements(results, observations) if said.subject]
        return f"Report of {subjects[-1]}"
    if all(row.grade in ("", "pH(PS)") for row in certified):
        return "Certificate of a primary pH standard"
    if all(value.primaries for value in results.main_values):
        return "Certificate of a secondary pH standard"
    return "Certificate of a pH standard"


def _of_measurements(results: Results, observations: Sequence[Observation]) -> list[Statements]:
    """Return the sentences of each measurement that has given a value."""
    return [measurement.statements(results, observations) for measurement in measurements_in(results)]


def statements(document: Certificate, laboratory: str) -> dict[str, str]:
    """Return the document's paragraphs by name. `laboratory` is its own. Those that do not apply are left out."""
    of_measurements = _of_measurements(document, document.observations)
    of_a_material = any(said.of_a_material for said in of_measurements)
    paragraphs = {
        "certified": CERTIFIED_AS[document.material.certified_as] if of_a_material else "",
        "uncertainty": _uncertainty(document, of_measurements),
        "class": _classes(document),
        "origin": _origin(document),
        "method": _method(document, of_measurements),
        "constants": _constants(document, of_measurements),
        "conditions": _conditions(document),
        "traceability": _traceability(document),
        "primary": _primary(document),
        "effect": "\n".join(_sentence(notice) for notice in describe_effects(document)),
        "limits": _laxer_limits(document),
        "course": _course(document),
        "people": who_did_what(document),
        "review": lack_of_review(document),
        "validity": _validity(document) if of_a_material else _validity_without_material(document),
        "laboratory": laboratory,
    }
    return {name: text for name, text in paragraphs.items() if text}


def _sentence(notice: Notice) -> str:
    """Return a notice as a sentence of the paper, with a capital letter and a full stop."""
    text = notice.worded_for("paper")
    return f"{text[0].upper()}{text[1:]}."


def _paragraph(sentences: Iterable[str]) -> str:
    """Join sentences, each once: two measurements may say the same."""
    return " ".join(dict.fromkeys(sentences))


def _uncertainty(document: Certificate, of_measurements: Sequence[Statements]) -> str:
    """Say what U means, and whether it includes the material's homogeneity and stability."""
    sentences = [
        "U is the expanded uncertainty for 95 % coverage (JCGM 100), given to two digits. It is the standard"
        " uncertainty u times the coverage factor k. That factor is taken from the t distribution, at the effective"
        " degrees of freedom.",
        *_departures_from_the_gum(document),
    ]
    for said in of_measurements:
        sentences += said.uncertainty
    if not any(said.of_a_material for said in of_measurements):
        return _paragraph(sentences)
    declared = {"homogeneity": document.uncertainty.homogeneity_pH, "stability": document.uncertainty.stability_pH}
    if lacking := [name for name, u in declared.items() if not u]:
        sentences.append(f"Nothing is included for the material's {' or '.join(lacking)}.")
    for name, study in document.studies.items():
        if study.u:
            sentences.append(f"The material's {name} is included, from the study in {study.file}: {study.finding}.")
        sentences += study.describe_reading()
    if any(study.read_with for study in document.studies.values()):
        sentences.append(MEANING_OF_OPTIONS)
    if document.stability_months and declared["stability"]:
        sentences.append(
            f"The stability term covers {document.stability_months:g} months from the measurement. It includes the"
            " slope, whether the slope is significant or not."
        )
    return _paragraph(sentences)


def _departures_from_the_gum(document: Certificate) -> Iterator[str]:
    """Say where k follows this program's own rule, and where U has been raised to the accredited capability."""
    values = [value for row in certified_rows(document) for value in row.values.values()]
    estimated = {line.source for value in values if value.value.dof for line in value.budget if line.contribution}
    if estimated & EXPANDED_ALONE:
        yield (
            "A scatter that is estimated from only a few solutions, runs or bottles is expanded by its own Student"
            " factor, and does not enter the Welch-Satterthwaite formula. That is this program's own rule, which was"
            " chosen by simulation."
        )
    if any(entry.pH and entry.pH_SI and entry.pH.U == entry.pH_SI.U and entry.pH.dof for entry in document.ph):
        yield (
            "Where adding the convention's uncertainty would have made U smaller, k is raised until the two values of U"
            " are equal. This rule is the program's own."
        )
    if any(line.source == CAPABILITY for value in values for line in value.budget):
        yield (
            "The laboratory's accredited capability is the smallest U that it may state. Where the calculated U was"
            " smaller, the accredited capability is given in its place."
        )


def _classes(document: Certificate) -> str:
    """Give the reason for each class that a certified value has, and the values that have it."""
    graded = [value for row in certified_rows(document) for value in row.values.values() if value.grade]
    by_class = grouped(graded, lambda value: (value.material, value.grade, value.class_reason))
    return " ".join(
        f"At {temperatures(sorted(value.t_C for value in values))}, {material} is {grade}, because {reason}."
        for (material, grade, reason), values in by_class.items()
    )


def _origin(document: Certificate) -> str:
    """Say which values come from imported tables or logs, and what could not be checked there. It may be empty."""
    sentences = []
    for (table, _), runs in grouped(document.runs, lambda run: (run.table, bool(run.recorded_as))).items():
        if table:
            sentences += _origin_of_table(document, table, runs)
    for run in document.runs:
        if run.log:
            sentences += _origin_of_log(run.log, run.name if len(document.runs) > 1 else "")
    if any(map(_was_read_with_options, document.runs)):
        sentences.append(MEANING_OF_OPTIONS)
    return " ".join(sentences)


def _was_read_with_options(run: RunUsed) -> bool:
    """Say whether a user had to tell the program how to read a run's table or log."""
    return bool((run.table and run.table.describe_answers()) or (run.log and run.log.read_with))


def _origin_of_log(log: ImportedLog, run_name: str) -> list[str]:
    """Say that another program took a run's readings, name its files, and say what could not be watched."""
    readings = f"The readings of {run_name}" if run_name else "The readings"
    program = f"another program ({log.program})" if log.program else "another program"
    files = listed(f"{file.file} (SHA-256 {file.sha256})" for file in log.files)
    options = f", read with {log.read_with}" if log.read_with else ""
    return [
        f"{readings} were taken by {program}, and imported from {files}{options}.",
        "This software found the temperature steps afterwards, and judged them by the rules of its own runs.",
        f"It could not watch: {'; '.join(log.unwatched)}.",
    ]


def _origin_of_table(document: Certificate, table: TableFile, runs: Sequence[RunUsed]) -> list[str]:
    """Name one imported table and its runs, and say whether this software had recorded those."""
    if len(runs) == len(document.runs):
        subject = "These values"
    else:
        subject = f"The values of {listed(run.name for run in runs)}"
    imported = f"{subject} are calculated from an imported table, {table.file} (SHA-256 {table.sha256})."
    imported = " ".join([imported, *table.describe_answers()])
    if runs[0].recorded_as:
        held = "holds" if any(run.log for run in runs) else "recorded"
        return [
            imported,
            f"It was exported from {listed(run.recorded_as for run in runs)}, which this software {held}. The"
            " checks and the instruments are given as the table states them. The single readings are not in this"
            " record.",
        ]
    of_a_run = {"equilibration": "equilibration", "stability": "stability", "electrodes": "electrode agreement"}
    shown = [words for code, words in of_a_run.items() if all(code in run.shown_by_rows for run in runs)]
    unchecked = [words for words in of_a_run.values() if words not in shown]
    if not document.closure:
        unchecked.append("closure")
    unchecked.append("the instruments' calibrations")
    sentences = [
        imported,
        f"The measurements were not recorded by this software, so {listed(unchecked)} could not be checked.",
    ]
    if shown:
        sentences.append(f"The table's own columns were used to check {listed(shown)}, as far as they allow.")
    return sentences


def _method(document: Certificate, of_measurements: Sequence[Statements]) -> str:
    """Give each measurement's method, and say how runs and bottles were combined if there are several."""
    sentences = [sentence for said in of_measurements for sentence in said.method]
    if any(len(value.runs) > 1 for value in document.values):
        sentences.append(
            "The value is the mean of the runs and bottles, weighted by their own uncertainties. An uncertainty that"
            " they share is not reduced by taking the mean. The scatter between them is added to the uncertainty, by"
            " the method of DerSimonian and Laird."
        )
    return _paragraph(sentences)


def _constants(document: Certificate, of_measurements: Sequence[Statements]) -> str:
    """Name R and F, and the source of each other constant that any of the measurements has used."""
    method = document.method
    sources = {
        Constant.DEBYE_HUCKEL_A: method.A.name,
        Constant.DEBYE_HUCKEL_B: method.B.name,
        Constant.GAMMA_HCL: method.gamma_hcl.name,
        Constant.PITZER_EQUATION: "Pitzer's equation, for γ± at molalities and temperatures outside that table",
        Constant.PUBLISHED_E0: method.E0_V.name,
        Constant.VAPOUR_PRESSURE: "the vapour pressure of water (Wagner and Pruss)",
        Constant.PKW: "pKw (Harned and Robinson)",
    }
    used = {constant for said in of_measurements for constant in said.constants}
    names = [
        f"R = {method.fundamental.R:.10g} J/(mol K) and F = {method.fundamental.F:.10g} C/mol ({method.constants})"
    ]
    recalled = {constant: part for constant, part in _recalled_parts(document).items() if constant in used}
    for constant in Constant:
        if constant in used:
            names.append(f"{sources[constant]}, as recalled" if constant in recalled else sources[constant])
    if method.volts == "international":
        names.append("1 international volt = 1.00033 V")
    text = f"These constants were used: {'; '.join(names)}."
    if recalled:
        text += (
            " “As recalled” means that the program's copy of a table has not been checked against its publication."
            f" This applies to {'; and to '.join(recalled.values())}."
        )
    return text


def _recalled_parts(document: Certificate) -> dict[Constant, str]:
    """Return what is only recalled of each table that the method has chosen. A laboratory's own table is not."""
    method = document.method
    chosen = {
        Constant.DEBYE_HUCKEL_A: "" if method.A_table else method.debye_huckel,
        Constant.GAMMA_HCL: "" if method.gamma_table else method.gamma_source,
        Constant.PUBLISHED_E0: "" if method.e0_table_V else method.e0_source,
    }
    return {constant: RECALLED[name] for constant, name in chosen.items() if name in RECALLED}


def _conditions(document: Certificate) -> str:
    """Give what is known of the cells' temperature, the gas pressure and the room."""
    sentences = []
    if off_K := document.conditions.furthest_from_nominal_K:
        sentences.append(f"The values refer to the stated temperatures. The cells were within {off_K:.3f} K of them.")
    if p_Pa := document.conditions.p_Pa:
        sentences.append(f"The gas pressure was {p_Pa[0] / 1000:.2f} to {p_Pa[1] / 1000:.2f} kPa.")
    if room_C := document.room_range("t_C"):
        room = f"The room was at {room_C[0]:.1f} to {room_C[1]:.1f} °C"
        if humidity := document.room_range("humidity_percent"):
            room += f" and {humidity[0]:.0f} to {humidity[1]:.0f} % relative humidity"
        sentences.append(f"{room}.")
    return " ".join(sentences)


def _course(document: Certificate) -> str:
    """Count the interruptions, holds, pauses, faults and repeated steps. Without any, it is empty."""
    parts = []
    gaps_h = [gap_h for run in document.runs for gap_h in run.gaps_h]
    if gaps_h:
        parts.append(f"{counted(len(gaps_h), 'interruption')}, of {sum(gaps_h):.2f} h in all")
    counts = Counter(happening.kind for happening in document.history)
    parts += [counted(counts[kind], noun) for kind, noun in HAPPENINGS.items() if counts[kind]]
    if not parts:
        return ""
    return f"The measurements had {listed(parts)}. The annex lists them."


def _laxer_limits(document: Certificate) -> str:
    """List each limit that was laxer than usual, beside its usual value. Without any, it is empty."""
    amended_keys = [change.key for amendment in document.amendments for change in amendment.changes]
    parts = [
        describe_limit(key, used=used, usual=usual, amended_keys=amended_keys)
        for key, (used, usual) in document.wider_limits.items()
    ]
    if not parts:
        return ""
    return f"The laboratory's limits were laxer than usual: {'; '.join(parts)}."


def _traceability(document: Certificate) -> str:
    """Say what the values are traceable through, and for which runs that is not shown."""
    if document.simulated:
        return "The instruments and the cells were SIMULATED. The values are traceable to nothing."
    from_tables = [run.name for run in document.runs if not run.recorded_as]
    if len(from_tables) == len(document.runs):
        return "Traceability rests on the records of whoever made the measurements in the table. It is not shown here."
    if any(deviation.code == "calibration" for deviation in document.deviations):
        text = "The chain of calibrations below is incomplete. See “Deviations and exclusions”."
    else:
        quantities = "Voltage, temperature and pressure" if document.conditions.p_Pa else "Voltage and temperature"
        text = (
            f"{quantities} are traceable through the calibrations below. Their corrections were applied, and their"
            " uncertainties are in the budget."
        )
    if from_tables:
        text += (
            f" The traceability of {listed(from_tables)} rests on the records of whoever measured it, and is not shown"
            " here."
        )
    return text


def _validity_without_material(document: Certificate) -> str:
    """Say until when a report may be used, if no stored material limits that."""
    return (
        f"The values apply to the days of measurement. This {document.kind} may be used until"
        f" {document.valid_until}, and may be reproduced only in full."
    )


def _primary(document: Certificate) -> str:
    """Name the primary standards that the values were measured against. Without any, it is empty."""
    if names := name_primaries(document.values):
        return (
            f"The values rest on the primary standard of certificate {names}. They are valid only as far as that"
            " certificate is valid."
        )
    return ""


def _validity(document: Certificate) -> str:
    """Say until when, and for what, the values hold."""
    scope = "only to the material that is named here"
    if document.material.storage or document.material.handling:
        scope += ", and only if it is stored and handled as stated"
    sentences = [f"The values hold until {document.valid_until}. They apply {scope}."]
    if not document.uncertainty.stability_pH:
        sentences.append("No evidence supports that date, because U has no term for the material's stability.")
    sentences.append(f"This {document.kind} may be reproduced only in full.")
    return " ".join(sentences)
