"""A secondary standard's tables for the terminal, the page and the paper, and its sentences on the certificate."""

from collections.abc import Iterator, Sequence

from harned.analysis.observation import Observation
from harned.analysis.phrases import listed
from harned.analysis.results import Results
from harned.analysis.rounding import format_quantity
from harned.analysis.values import Value, name_primaries
from harned.measurements.differential.filling import is_exchanged
from harned.measurements.differential.quantities import GRADE, NAME, PH, PH_SI, holds_secondary
from harned.measurements.formatting import plus_minus, value_U_k
from harned.measurements.protocol import Medium, Section, Statements

OUTSIDE_CONVENTION = "* This temperature is outside 5 to 50 °C, for which the primary standard's convention is stated."


def _values_of(results: Results, quantity: str) -> list[Value]:
    """Return this measurement's values of one quantity."""
    return [value for value in results.values if (value.measurement, value.quantity) == (NAME, quantity)]


def sections(results: Results, material: str, medium: Medium) -> Iterator[Section]:
    """Yield the table of one secondary's values beside its primary's, as this medium shows it."""
    values = [value for value in _values_of(results, PH.key) if value.material == material]
    with_convention = [value.value for value in _values_of(results, PH_SI.key) if value.material == material]
    notes = [
        f"The material is a secondary standard, {GRADE}, measured against the primary standard of certificate"
        f" {name_primaries(values)}."
    ]
    if any(value.outside_convention for value in values):
        notes.append(OUTSIDE_CONVENTION)
    pairs = list(zip(values, with_convention, strict=True))
    if medium == "paper":
        yield Section(
            title="Certified values",
            groups=[("", 1), ("Without the convention", 3), ("With the convention", 3), ("Primary standard", 2)],
            header=["t / °C", GRADE, "U", "k", GRADE, "U", "k", "pH", "u"],
            rows=[[_temperature(pH), *value_U_k(pH.value), *value_U_k(pH_SI), *_primary(pH)] for pH, pH_SI in pairs],
            notes=notes,
            value_columns=[1, 4],
        )
        return
    notes += [f"Not shown: {doubt.detail.worded_for(medium)}." for doubt in results.doubts if not doubt.passed]
    yield Section(
        title=f"{material}, against its primary. ± gives U" if medium == "terminal" else "",
        header=["t / °C", PH.label, "k", "U with the convention", "Primary's pH", "its u"],
        rows=[
            [
                _temperature(pH),
                plus_minus(pH.value),
                format_quantity(pH.value).k,
                format_quantity(pH_SI).U,
                *_primary(pH),
            ]
            for pH, pH_SI in pairs
        ],
        notes=notes,
        value_columns=[1],
        rows_C=[value.t_C for value in values],
    )


def _temperature(value: Value) -> str:
    """Return a value's temperature, with a star if the convention is not stated for it."""
    return f"{value.t_C:g}*" if value.outside_convention else f"{value.t_C:g}"


def _primary(value: Value) -> tuple[str, str]:
    """Return two cells: the pH of each of a value's primaries, and its standard uncertainty."""
    return (
        ", ".join(f"{primary.pH:.4f}" for primary in value.primaries),
        ", ".join(f"{primary.u:#.2g}" for primary in value.primaries),
    )


def statements(results: Results, observations: Sequence[Observation]) -> Statements:
    """Describe the comparison with the primary, how its offset was had, and what U holds of the primary's."""
    cells = [observation for observation in observations if observation.measurement == NAME]
    values = _values_of(results, PH.key)
    method = [
        "The material was compared with a primary standard of the same nominal composition, in the differential cell"
        " Pt | H₂ | primary ¦ secondary | H₂ | Pt (Baucke, J. Electroanal. Chem. 368, 67, 1994).",
        "The pH was calculated as pH(SS) = pH(primary) − (E − E₀)/(RT ln 10/F). Here E is the emf, and E₀ is the"
        " offset: the emf with the same solution on both sides.",
        *_offset_sentences(cells),
    ]
    if is_exchanged([cell.filling for cell in cells]):
        method.append("In some cells, the two solutions changed sides.")
    if all(cell.own_keys.get("metal") == "palladium" for cell in cells):
        method.append("The electrodes were coated with palladium.")
    u_convention = max(primary.u_convention for value in values for primary in value.primaries)
    uncertainty = [
        "U includes the whole uncertainty of the primary standard. Every material that was measured against that"
        " standard shares this part. The primary standard's pH rests on a convention for the activity of a single"
        " ion. “Without the convention” takes that convention as exact. “With the convention” adds its standard"
        f" uncertainty of {u_convention:g}, as traceability to the SI requires.",
        "The potential of the liquid junction is taken to be below a tenth of the emf.",
    ]
    if any(len({primary.certificate for primary in value.primaries}) > 1 for value in values):
        uncertainty.append("The primary standards may share their errors, so taking the mean does not reduce those.")
    return Statements(method=method, constants=set(), uncertainty=uncertainty)


def _offset_sentences(cells: Sequence[Observation]) -> Iterator[str]:
    """Say how the offset was measured, or that it was not."""
    ways = []
    if any("offset_V" in cell.own_keys for cell in cells if holds_secondary(cell)):
        ways.append("in the same cell")
    if not all(map(holds_secondary, cells)):
        ways.append("in other cells at the same time")
    if ways:
        yield f"E₀ was measured with the primary on both sides, {listed(ways)}."
    else:
        yield "E₀ was not measured, and is taken as zero."
