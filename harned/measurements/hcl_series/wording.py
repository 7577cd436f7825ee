"""An HCl series' tables for the terminal, the page and the paper, and its sentences on the report."""

import math
from collections.abc import Iterator, Sequence

from harned.analysis.observation import Observation, grouped
from harned.analysis.results import Results
from harned.analysis.survey import decade_V
from harned.analysis.values import Value
from harned.measurements.formatting import plus_minus, value_U_k
from harned.measurements.hcl.published_gamma import published_gamma_name
from harned.measurements.hcl.wording import THE_CELL
from harned.measurements.hcl_series.line import given_ion_size_A
from harned.measurements.hcl_series.quantities import E0, GAMMA, NAME
from harned.measurements.protocol import Constant, Medium, Section, Statements
from harned.notices import command

PARAMETERS_HEADER = ["Ion size / Å", "u / Å", "β / (V kg/mol)", "E° − table / mV"]
COMPARISON_HEADER = ["Table", "Difference", "As E° / µV"]
GAMMA_TRANSFERS = (
    "The value of γ± belongs to the acid, and holds with any electrodes. E° belongs to the electrodes that were used."
)


def _values_of(results: Results, quantity: str) -> list[Value]:
    """Return the series' values of one quantity."""
    return [value for value in results.values if (value.measurement, value.quantity) == (NAME, quantity)]


def sections(results: Results, material: str, medium: Medium) -> Iterator[Section]:
    """Yield the table of E°, and that of γ± beside the published one."""
    yield _potentials(results, medium)
    yield _gammas(results, medium)


def _as_cells(value: Value, medium: Medium) -> list[str]:
    """Return a value with its U and k: in three cells, or in two for the page."""
    number, U, k = value_U_k(value.value)
    return [plus_minus(value.value), k] if medium == "page" else [number, U, k]


def _header(label: str, medium: Medium) -> list[str]:
    """Return the header of the cells of `_as_cells`."""
    return [label, "k"] if medium == "page" else [label, "U", "k"]


def _potentials(results: Results, medium: Medium) -> Section:
    """Tabulate E° with the ion size, β and its distance from the published table."""
    values = _values_of(results, E0.key)
    rows = []
    for value in values:
        parameters = value.parameters
        rows.append(
            [
                f"{value.t_C:g}",
                *_as_cells(value, medium),
                f"{parameters['ion_size_A']:.2f}",
                f"{parameters['u_ion_size_A']:.2f}",
                f"{parameters['beta']:.4f}",
                "–" if value.typical is None else f"{(value.value.value - value.typical) * 1e3:+.3f}",
            ]
        )
    return Section(
        title="Standard potential of the silver chloride electrodes, by extrapolation",
        header=["t / °C", *_header(E0.label, medium), *PARAMETERS_HEADER],
        rows=rows,
        notes=[
            "The values are on the molal scale, for hydrogen at 101 325 Pa. The column u gives the standard uncertainty"
            f" of the ion size. The last column compares E° with the published table of {results.method.E0_V.name}."
        ],
        value_columns=[1],
        rows_C=[value.t_C for value in values],
    )


def _gammas(results: Results, medium: Medium) -> Section:
    """Tabulate γ± at each temperature and molality, with what its use in place of the table would do to E°."""
    values = _values_of(results, GAMMA.key)
    rows = []
    for value in values:
        assert value.typical
        shift_V = 2 * decade_V(value.t_C) * math.log10(value.value.value / value.typical)
        comparison = [f"{value.typical:.4f}", f"{value.value.value - value.typical:+.4f}", f"{shift_V * 1e6:+.0f}"]
        rows.append([f"{value.t_C:g}", f"{value.m:g}", *_as_cells(value, medium), *comparison])
    notes = [
        f"The column “Table” gives {published_gamma_name(results.method)}. It is only for comparison, and enters no"
        " value here.",
        "“As E°” says how far an E° that is measured in HCl of that molality would change, if this γ± were used in"
        " place of the table's. A pH would then change in the other direction, by 0.001 for 60 µV.",
    ]
    if medium == "terminal":
        notes.append(f"{command('gamma').terminal} writes the settings with which other campaigns use this γ±.")
    return Section(
        title="Mean activity coefficient of HCl",
        header=["t / °C", "m / (mol/kg)", *_header(GAMMA.label, medium), *COMPARISON_HEADER],
        rows=rows,
        notes=notes,
        value_columns=[2],
        rows_C=[value.t_C for value in values],
        small=len(grouped(values, lambda value: value.t_C)) > 1,
    )


def statements(results: Results, observations: Sequence[Observation]) -> Statements:
    """Describe the extrapolation, and say whether the ion size was given or fitted."""
    given = {given_ion_size_A(results.method, value.t_C) is not None for value in _values_of(results, E0.key)}
    if given == {True}:
        ion_size = "was given"
    elif given == {False}:
        ion_size = "was chosen to give the least scatter at each temperature"
    else:
        ion_size = "was given at some temperatures, and was chosen to give the least scatter at the others"
    if any(warning.code == "emfs-too-coarse" for warning in results.warnings):
        ion_size += ". Where the emfs are given only to 0.1 mV, Bates and Bower's ion size was used instead"
    constants = {Constant.DEBYE_HUCKEL_A, Constant.DEBYE_HUCKEL_B}
    if any(observation.p_Pa for observation in observations):
        constants.add(Constant.VAPOUR_PRESSURE)
    extrapolation = (
        "For the series of HCl, E″ = E + 2k [lg m − A√m / (1 + Ba√m) − lg(1 + 0.03604 m)] = E° − βm was extrapolated to"
        " m = 0 by least squares (Bates and Bower, J. Res. NBS 53, 283), where k = RT ln 10 / F."
        f" The ion size a {ion_size}. At each molality, lg γ± = (E° − E)/(2k) − lg m."
    )
    return Statements(
        method=[THE_CELL, extrapolation, GAMMA_TRANSFERS],
        constants=constants,
        uncertainty=[
            "The values of γ± share the error of the extrapolation. The file certificate.json has their covariances."
            " An error of the acid's assay enters E° in full, and nearly cancels in γ±."
        ],
        subject="a standard potential and activity coefficients",
        of_a_material=False,
    )
