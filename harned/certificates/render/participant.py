"""A participant's report for a comparison: one page, with what its coordinator asks for."""

from collections.abc import Sequence

from harned.analysis.molalities import molality_terms, u_of
from harned.analysis.results import Results
from harned.analysis.values import BudgetLine
from harned.analysis.views import E0Entry, PhEntry
from harned.certificates import wording
from harned.certificates.render.blocks import Block, Pages, fields, heading, paragraph, table
from harned.certificates.render.labels import days_as_text
from harned.chemistry.catalogue import HCL
from harned.evidence.evidence import Evidence
from harned.measurements.hcl.wording import origin_of_e0
from harned.zones import zone_name

MOST_TEMPERATURES = 13
LONGEST_NOTE = 500
LONGEST_NAME = 40


def participant_report(evidence: Evidence, results: Results, entries: Sequence[PhEntry], name: str) -> Pages:
    """Lay out one buffer's pwH°, slope and E° at the entries' temperatures, with their budgets."""
    header = ["t / °C", *(f"{entry.t_C:g}" for entry in entries)]
    potentials = [_potential_at(results, entry.t_C) for entry in entries]
    blocks: list[Block] = [
        _description(evidence, results, entries),
        table(header, _rows_of_values(entries, potentials), labelled=True, small=True),
        heading("Budget of pwH°, × 1000"),
        _budget_table(header, [entry.pwH0_budget for entry in entries], scale=1000, decimals=2),
        heading("Budget of E° / µV"),
        _budget_table(header, [potential.budget for potential in potentials], scale=1e6, decimals=1),
        paragraph("Both budgets give standard uncertainties. Terms below 1 % of the largest are left out.", small=True),
    ]
    return Pages(
        title="Participant's report",
        identifier=name[:LONGEST_NAME],
        notice=wording.banner(simulated=results.simulated, draft=False),
        watermark="SIMULATED" if results.simulated else "",
        laboratory=evidence.config.laboratory.name,
        address=evidence.config.laboratory.address,
        ending="This report is not a certificate.",
        blocks=blocks,
    )


def _potential_at(results: Results, t_C: float) -> E0Entry:
    """Return E° at one temperature. In a lot, the first run that has measured it stands for all."""
    at_temperature = [entry for entry in results.e0 if entry.t_C == t_C]
    measured = [entry for entry in at_temperature if entry.cells]
    return (measured or at_temperature)[0]


def _description(evidence: Evidence, results: Results, entries: Sequence[PhEntry]) -> Block:
    """List the sample, its dates, the chloride and the HCl, the origin of E°, and what a coordinator should know."""
    material = evidence.config.material
    sample = material.name or entries[0].buffer
    if material.lot:
        sample += f", {material.lot}"
    time_zone = zone_name(evidence.config.laboratory.time_zone)
    if any(source.days and not source.span_utc for source in evidence.sources):
        time_zone = "UTC"  # an earlier release exported only those days
    days = sorted(day for source in evidence.sources for day in source.days_in(time_zone))
    reported_C = {entry.t_C for entry in entries}
    origins = [origin_of_e0(potential) for potential in results.e0 if potential.t_C in reported_C]
    doubts = [f"a check failed: {check.detail.on_paper()}" for check in results.checks if not check.passed]
    doubts += [exclusion.on_paper().text for exclusion in evidence.exclusions]
    doubts += [f"amended: {amendment.why}" for source in evidence.sources for amendment in source.amendments]
    return fields(
        {
            "Sample": sample,
            "Measured": f"{days_as_text(days)} (time zone {time_zone})" if days else "",
            "Chloride": _range_of_molalities([cell.m_Cl for entry in entries for cell in entry.cells]),
            "HCl": _hydrochloric_acid(evidence),
            "E°": _short_list(origins),
            "To note": _short_list(doubts),
        }
    )


def _rows_of_values(entries: Sequence[PhEntry], potentials: Sequence[E0Entry]) -> list[list[str]]:
    """Return the rows of pwH°, the slope, the number of cells and E°, with a column for each temperature."""
    E0_label = "E° / mV"
    if potentials[0].run:
        E0_label += f", in {potentials[0].run}"
    return [
        ["pwH°", *(f"{entry.pwH0.value:.5f}" for entry in entries)],
        ["u of pwH°", *(f"{entry.pwH0.u:.5f}" for entry in entries)],
        ["k for 95 %", *(f"{entry.pwH0.k:.2f}" for entry in entries)],
        ["slope / (kg/mol)", *(f"{entry.slope:.3f}" for entry in entries)],
        ["u of the slope", *(f"{entry.u_slope:.3f}" for entry in entries)],
        ["number of cells", *(str(len(entry.cells)) for entry in entries)],
        [E0_label, *(f"{potential.E0_V.value * 1000:.3f}" for potential in potentials)],
        ["u of E° / mV", *(f"{potential.E0_V.u * 1000:.3f}" for potential in potentials)],
    ]


def _short_list(items: Sequence[str]) -> str:
    """Join items with semicolons, each once. A list that would not fit the page is cut, and says where the rest is."""
    text = "; ".join(dict.fromkeys(items))
    if len(text) > LONGEST_NOTE:
        return f"{text[:LONGEST_NOTE]} … (the laboratory can give the rest)"
    return text


def _range_of_molalities(molalities: Sequence[float]) -> str:
    """Return "lowest to highest mol/kg", or the one molality if the two print alike."""
    lowest = f"{min(molalities):.7f}"
    highest = f"{max(molalities):.7f}"
    return f"{lowest} mol/kg" if lowest == highest else f"{lowest} to {highest} mol/kg"


def _hydrochloric_acid(evidence: Evidence) -> str:
    """Give the range of the HCl cells' molalities, and the u of the first: as weighed, or else as declared."""
    hcl_cells = [(run, cell) for run in evidence.runs() for cell in run.observations if cell.buffer == HCL]
    if not hcl_cells:
        return "no HCl cell"
    run, first = hcl_cells[0]
    u = u_of(molality_terms(first, "m_Cl", run.settings))
    return f"{_range_of_molalities([cell.m_Cl for _, cell in hcl_cells])}, with u = {u:.7f}"


def _budget_table(header: list[str], budgets: Sequence[Sequence[BudgetLine]], *, scale: float, decimals: int) -> Block:
    """Tabulate scaled budgets side by side, above their sums. Lines below a hundredth of the largest are left out."""
    columns = [{line.source: line.contribution * scale for line in budget} for budget in budgets]
    least = max((u for column in columns for u in column.values()), default=0) / 100
    sources = dict.fromkeys(source for column in columns for source, u in column.items() if u > least)
    rows = [[source, *(f"{column.get(source, 0):.{decimals}f}" for column in columns)] for source in sources]
    combined = [sum(u**2 for u in column.values()) ** 0.5 for column in columns]
    rows.append(["combined", *(f"{u:.{decimals}f}" for u in combined)])
    return table(header, rows, labelled=True, small=True, rule_before=len(sources))
