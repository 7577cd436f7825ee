"""A standard buffer's tables for the terminal, the page and the paper, and its sentences on the certificate."""

from collections.abc import Iterator, Sequence

from harned.analysis.observation import Observation, grouped
from harned.analysis.phrases import curve_equation
from harned.analysis.results import Results
from harned.analysis.rounding import format_quantity
from harned.analysis.values import nearest_25
from harned.analysis.views import PhEntry, Smoothed, SmoothedValue
from harned.measurements.formatting import NO_VALUE, plus_minus, value_U_k
from harned.measurements.harned_cell import drift_sentences
from harned.measurements.protocol import Constant, Medium, Section, Statements
from harned.measurements.standard.quantities import U_CONVENTION

OUTSIDE_CONVENTION = (
    "* This value is outside the range for which the convention is stated: 5 to 50 °C, and an ionic strength of"
    " 0.1 mol/kg at most."
)
KINDS_OF_STANDARD = {"pH(PS)": "a primary standard", "pH(SS)": "a secondary standard"}


def sections(results: Results, material: str, medium: Medium) -> Iterator[Section]:
    """Yield the tables of one buffer's measured and smoothed values, as this medium shows them."""
    entries = [entry for entry in results.ph if entry.buffer == material]
    curve = next((curve for curve in results.smoothed if curve.buffer == material), None)
    if medium == "paper":
        yield _on_paper(entries, curve, is_certificate=any(entry.pH for entry in results.ph))
    elif medium == "page":
        yield _in_the_page(entries, curve)
    else:
        yield _at_the_terminal(entries, convention=results.method.convention)
        if curve:
            yield _smoothed_at_the_terminal(curve)


def _temperature(entry: PhEntry | SmoothedValue) -> str:
    """Return an entry's temperature, with a star if the Bates-Guggenheim convention is not stated for it."""
    return f"{entry.t_C:g}*" if entry.outside_convention else f"{entry.t_C:g}"


def _interpolated(entries: Sequence[PhEntry], curve: Smoothed | None) -> list[SmoothedValue]:
    """Return the smoothed values at the temperatures that were not measured."""
    if curve is None:
        return []
    measured_C = {entry.t_C for entry in entries}
    return [smoothed for smoothed in curve.values if smoothed.t_C not in measured_C]


def _at_the_terminal(entries: Sequence[PhEntry], convention: str) -> Section:
    """Tabulate one buffer with four decimals, and note the other conventions and the class nearest to 25 °C."""
    rows = []
    for entry in entries:
        main = entry.pH or entry.pwH0
        rows.append(
            [
                _temperature(entry),
                f"{entry.pwH0.value:.4f}",
                f"{entry.ionic_strength:.4f}" if entry.ionic_strength else "",
                f"{entry.pH.value:.4f}" if entry.pH else "",
                f"{main.u:.4f}",
                f"{main.k:.2f}",
                format_quantity(main).U,
                format_quantity(entry.pH_SI).U if entry.pH_SI else "",
                f"{entry.typical.difference:+.4f}" if entry.typical else "",
                entry.grade,
            ]
        )
    notes = []
    entry = nearest_25(entries)
    if entry.pH:
        conventions = ", ".join(f"{name} {pH:.4f}" for name, pH in entry.conventions.items())
        notes.append(f"At {entry.t_C:g} °C: {conventions}; spread {entry.convention_spread:.4f}.")
        notes.append(f"{entry.grade}, because {entry.class_reason}.")
    legend = "u and U: the measurement alone; U(SI): with the convention's uncertainty"
    return Section(
        title=f"{entry.buffer} ({convention}). {legend}",
        header=["t/°C", "pwH°", "I", "pH", "u", "k", "U", "U(SI)", "vs typical", "class"],
        rows=rows,
        notes=notes,
    )


def _smoothed_at_the_terminal(curve: Smoothed) -> Section:
    """Tabulate the pH and dpH/dT that a buffer's fitted equation gives."""
    rows = []
    for smoothed in curve.values:
        slope = format_quantity(smoothed.dpH_dT)
        pH = smoothed.pH
        rows.append(
            [f"{smoothed.t_C:g}", f"{pH.value:.4f}", format_quantity(pH).U, slope.value, slope.U, smoothed.grade]
        )
    title = f"{curve.buffer}, smoothed: {curve_equation('pH', curve)}"
    return Section(title=title, header=["t/°C", "pH", "U", "dpH/dT", "U", "class"], rows=rows)


def _in_the_page(entries: Sequence[PhEntry], curve: Smoothed | None) -> Section:
    """Tabulate one buffer's rounded values, and note its fitted equation and what that gives between them."""
    rows = [
        [
            _temperature(entry),
            plus_minus(entry.pH) if entry.pH else "",
            format_quantity(entry.pH or entry.pwH0).k,
            format_quantity(entry.pH_SI).U if entry.pH_SI else "",
            plus_minus(entry.pwH0),
            entry.grade,
        ]
        for entry in entries
    ]
    notes = []
    if any(entry.outside_convention for entry in entries):
        notes.append("* Outside the range for which the convention is stated.")
    if curve:
        sentences = [f"{curve_equation('pH', curve)}."]
        sentences += [
            f"At {value.t_C:g} °C it gives {plus_minus(value.pH)}, which is {value.grade}."
            for value in _interpolated(entries, curve)
        ]
        notes.append(" ".join(sentences))
    return Section(
        title="",
        header=["t / °C", "pH, measurement alone", "k", "U with the convention", "pwH°", "Class"],
        rows=rows,
        notes=notes,
        value_columns=[1, 4],
        rows_C=[entry.t_C for entry in entries],
    )


def _on_paper(entries: Sequence[PhEntry], curve: Smoothed | None, *, is_certificate: bool) -> Section:
    """Tabulate one buffer's certified values, measured and interpolated, in order of temperature.

    Marks beside a temperature lead to the notes: * outside the convention, † interpolated, ‡ pH(SS) among pH(PS).
    """
    interpolated = _interpolated(entries, curve)
    printed: list[PhEntry | SmoothedValue] = [*entries, *interpolated]
    grades = {value.grade for value in printed if value.grade}
    rows_by_temperature = {}
    for value in printed:
        temperature = _temperature(value)
        if isinstance(value, SmoothedValue):
            temperature += "†"
        if len(grades) > 1 and value.grade == "pH(SS)":
            temperature += "‡"
        pwH0 = value_U_k(value.pwH0) if isinstance(value, PhEntry) else NO_VALUE
        rows_by_temperature[value.t_C] = [temperature, *value_U_k(value.pH), *value_U_k(value.pH_SI), *pwH0]

    notes = []
    if any(value.outside_convention for value in printed):
        notes.append(OUTSIDE_CONVENTION)
    if curve and interpolated:
        notes.append(f"† Not measured, but interpolated by {curve_equation('pH', curve)}.")
    notes += _reasons_for_classes([value for value in printed if value.grade])

    symbol = next(iter(grades)) if len(grades) == 1 else "pH"
    return Section(
        title="Certified values" if is_certificate else "Measured values",
        groups=[("", 1), ("Measurement alone", 3), ("With the convention", 3), ("Acidity function", 3)],
        header=["t / °C", symbol, "U", "k", symbol, "U", "k", "pwH°", "U", "k"],
        rows=[row for _, row in sorted(rows_by_temperature.items())],
        notes=notes,
        value_columns=[1, 4],
    )


def _reasons_for_classes(entries: Sequence[PhEntry | SmoothedValue]) -> Iterator[str]:
    """Yield one note for each class among the entries, with its reason at the temperature nearest to 25 °C."""
    by_grade = grouped(entries, lambda entry: entry.grade)
    for grade, of_grade in by_grade.items():
        if len(by_grade) == 1:
            subject = "The buffer"
        elif grade == "pH(SS)":
            subject = "‡ At this temperature, the buffer"
        else:
            subject = "At the other temperatures, the buffer"
        example = nearest_25(of_grade)
        note = f"{subject} is {KINDS_OF_STANDARD[grade]}, {grade}, because {example.class_reason}."
        if len({entry.class_reason for entry in of_grade}) > 1:
            note += f" That is the reason at {example.t_C:g} °C, and it is not the same at every temperature."
        yield note


def statements(results: Results, observations: Sequence[Observation]) -> Statements:
    """Describe the extrapolation to pwH° and, if there is a pH, the convention and its uncertainty."""
    method = [
        "The acidity function pwH = (E − E°)/(RT ln 10/F) + lg m(Cl) was extrapolated to zero added chloride by"
        " least squares, which gives pwH°. Here E is the emf, and m(Cl) is the molality of chloride.",
        *drift_sentences(results),
    ]
    constants = set()
    uncertainty = []
    ion_size_A = results.method.convention_ion_size_A
    if ion_size_A:
        constants.add(Constant.DEBYE_HUCKEL_B)
    if any(entry.pH for entry in results.ph):
        constants.add(Constant.DEBYE_HUCKEL_A)
        method.append(_convention(ion_size_A))
        uncertainty.append(
            "A pH rests on a convention for the activity of the chloride ion. “Measurement alone” takes that convention"
            f" as exact. “With the convention” adds its standard uncertainty of {U_CONVENTION}, as traceability to the"
            " SI requires."
        )
    return Statements(method=method, constants=constants, uncertainty=uncertainty, subject="an acidity function")


def _convention(ion_size_A: float | None) -> str:
    """Return the sentence on how pH follows from pwH°: with the given ion size, or else by Bates and Guggenheim."""
    if ion_size_A:
        return (
            f"The pH was calculated as pH = pwH° − A√I/(1 + Ba√I), with the conventional ion size a = {ion_size_A:g} Å."
            " Here I is the ionic strength, and A and B are the Debye-Hückel constants."
        )
    return (
        "The pH was calculated as pH = pwH° − A√I/(1 + 1.5√I), by the Bates-Guggenheim convention (IUPAC"
        " Recommendations 2002, Pure Appl. Chem. 74, 2169). Here I is the ionic strength, and A is the Debye-Hückel"
        " constant."
    )
