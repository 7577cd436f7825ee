"""What a certificate says of the Harned cell, and of where its E° came from."""

from collections.abc import Iterator, Sequence

from harned.analysis.observation import Observation, grouped
from harned.analysis.phrases import listed, temperatures
from harned.analysis.potentials import SHIFT_AT_C
from harned.analysis.results import Results
from harned.analysis.settings import Method
from harned.analysis.views import E0Entry
from harned.measurements.protocol import Constant, Medium, Section, Statements

THE_CELL = (
    "Cells without liquid junction (Harned cells), Pt | H₂ | solution, Cl⁻ | AgCl | Ag, were measured. Each emf was"
    " corrected to a hydrogen pressure of 101 325 Pa."
)


def sections(results: Results, material: str, medium: Medium) -> list[Section]:
    """Return no table: every display has a place of its own for E°, which all the materials share."""
    return []


def statements(results: Results, observations: Sequence[Observation]) -> Statements:
    """Describe the cell and the origin of E°, and name the constants that those rest on."""
    modes = {entry.mode for entry in results.e0}
    constants = set()
    if modes - {"published", "extrapolated"}:
        constants.add(Constant.GAMMA_HCL)
        if any(_is_beyond_gamma_table(observation, results.method) for observation in observations):
            constants.add(Constant.PITZER_EQUATION)
    if modes & {"published", "shifted"}:
        constants.add(Constant.PUBLISHED_E0)
    if any(observation.p_Pa for observation in observations):
        constants.add(Constant.VAPOUR_PRESSURE)
    return Statements(method=[THE_CELL, *_origins_of_e0(results.e0)], constants=constants, of_a_material=False)


def _is_beyond_gamma_table(observation: Observation, method: Method) -> bool:
    """Say whether this is an HCl cell at another molality than the table of γ±, or outside its temperatures."""
    if not observation.is_reference:
        return False
    return observation.m_Cl != method.hcl_molality or not method.gamma_hcl.covers(observation.t_nominal_C)


def origin_of_e0(entry: E0Entry) -> str:
    """Return the words that complete "E° was …": measured here, taken from other runs, or taken from the table."""
    if entry.mode == "published":
        return "taken from the published table alone, and not measured for these electrodes"
    if entry.mode == "extrapolated":
        return "extrapolated from the series of hydrochloric acid in the same bath"
    other_batch = "; the budget allows for electrodes of another batch" if entry.other_batch else ""
    in_other_runs = ""
    if entry.from_runs:
        how = "electrode by electrode" if entry.by_electrode else "as the mean of all the electrodes"
        in_other_runs = f" in {listed(entry.from_runs)}, {how}, with an allowance for ageing"
    if entry.mode == "shifted":
        measured_at = temperatures(entry.from_C or [SHIFT_AT_C])
        shift = f"shifted by the difference measured at {measured_at}"
        return f"taken from the published table, {shift}{in_other_runs}{other_batch}"
    if entry.from_runs:
        return f"taken from the hydrochloric acid cells{in_other_runs}{other_batch}"
    return f"measured in the same bath, in cells of hydrochloric acid{other_batch}"


def _origins_of_e0(entries: Sequence[E0Entry]) -> Iterator[str]:
    """Yield the sentences on where E° came from. Runs of which the same is true share their sentences."""
    clauses_by_run = {run: _clauses(of_run) for run, of_run in grouped(entries, lambda entry: entry.run).items()}
    for clauses, runs in grouped(clauses_by_run, lambda run: clauses_by_run[run]).items():
        if len(runs) < len(clauses_by_run):
            subject = f"The standard potential E° of {listed(runs)}"
        elif len(runs) > 1:
            subject = "The standard potential E° of each run"
        else:
            subject = "The standard potential E°"
        for clause in clauses:
            yield f"{subject} {clause}."


def _clauses(entries: Sequence[E0Entry]) -> tuple[str, ...]:
    """Return "was …" for one run's E°; or "at … °C was …" for each origin, if they differ between temperatures."""
    by_origin = grouped(entries, origin_of_e0)
    if len(by_origin) == 1:
        return (f"was {origin_of_e0(entries[0])}",)
    return tuple(
        f"at {temperatures(entry.t_C for entry in of_origin)} was {origin}" for origin, of_origin in by_origin.items()
    )
