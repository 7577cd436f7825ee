"""A participant's report for a comparison: one page, with what its coordinator asks for."""

from collections.abc import Sequence

from harned.analysis.observation import grouped
from harned.analysis.results import BudgetLine, PhEntry, Results
from harned.certificates import wording
from harned.certificates.render.blocks import Block, Pages, fields, heading, paragraph, table
from harned.chemistry.catalogue import HCL
from harned.evidence.evidence import Evidence

MOST_TEMPERATURES = 13
LONGEST_NOTE = 500


def participant_report(evidence: Evidence, results: Results, entries: Sequence[PhEntry], name: str) -> Pages:
    config, header = evidence.config, ["t / °C", *(f"{entry.t_C:g}" for entry in entries)]
    # Of a lot, the first run that has measured it stands for all.
    e0 = [min((e for e in results.e0 if e.t_C == entry.t_C), key=lambda e: not e.cells) for entry in entries]
    acid = [seen.m_Cl for seen in evidence.observations if seen.buffer == HCL]
    days = sorted(day for source in evidence.sources for day in source.days or [])
    ways = grouped([e for e in results.e0 if e.t_C in {each.t_C for each in entries}], wording.where_from)
    doubts = [f"failed: {check.detail}" for check in results.checks if not check.passed] + evidence.exclusions
    doubts += [f"amended: {each.why}" for source in evidence.sources for each in source.amendments]
    rows = [
        ["pwH°", *(f"{e.pwH0.value:.5f}" for e in entries)],
        ["u", *(f"{e.pwH0.u:.5f}" for e in entries)],
        ["k for 95 %", *(f"{e.pwH0.k:.2f}" for e in entries)],
        ["slope / (kg/mol)", *(f"{e.slope:.3f}" for e in entries)],
        ["its u", *(f"{e.u_slope:.3f}" for e in entries)],
        ["cells", *(str(len(e.cells)) for e in entries)],
        ["E° / mV" + f", in {e0[0].run}" * bool(e0[0].run), *(f"{e.E0_V.value * 1000:.3f}" for e in e0)],
        ["its u", *(f"{e.E0_V.u * 1000:.3f}" for e in e0)],
    ]
    blocks: list[Block] = [
        fields({
            "Sample": ", ".join(filter(None, [config.material.name or entries[0].buffer, config.material.lot])),
            "Measured": days and " to ".join(dict.fromkeys([days[0], days[-1]])),
            "Chloride": _span([cell.m_Cl for entry in entries for cell in entry.cells]),
            "HCl": _span(acid) + _u_of_acid(evidence) if acid else "no HCl cell",
            "E°": _short("; ".join(ways)),
            "To note": _short("; ".join(dict.fromkeys(doubts))),
        }),
        table(header, rows, labelled=True, small=True),
        heading("Budget of pwH°, × 1000"),
        _budget(header, [entry.pwH0_budget for entry in entries], 1000),
        heading("Budget of E° / µV"),
        _budget(header, [entry.budget for entry in e0], 1e6),
        paragraph("Standard uncertainties. Terms below a hundredth of the largest are left out.", small=True),
    ]  # fmt: skip
    return Pages(
        title="Participant's report",
        identifier=name[:40],
        notice=wording.notice(results.simulated, draft=False),
        watermark="SIMULATED" * results.simulated,
        laboratory=config.laboratory.name,
        address=config.laboratory.address,
        ending="This report is no certificate.",
        blocks=blocks,
    )


def _short(text: str) -> str:
    return text if len(text) <= LONGEST_NOTE else f"{text[:LONGEST_NOTE]} … (`harned analyze` has the rest)"


def _span(molalities: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(f"{m:.7f}" for m in (min(molalities), max(molalities)))) + " mol/kg"


def _u_of_acid(evidence: Evidence) -> str:
    run, seen = next((run, seen) for run in evidence.runs() for seen in run.observations if seen.buffer == HCL)
    loads = run.settings.weighed.get(seen.cell, {}).get("m_Cl", {}).values()
    u = sum(x**2 for x in loads) ** 0.5 or seen.m_Cl * run.settings.uncertainty.hcl_molality_rel
    return f", with u = {u:.7f}"


def _budget(header: list[str], budgets: Sequence[Sequence[BudgetLine]], scale: float) -> Block:
    columns = [{line.source: line.contribution * scale for line in budget} for budget in budgets]
    least = max((u for column in columns for u in column.values()), default=0) / 100
    sources = dict.fromkeys(source for column in columns for source, u in column.items() if u > least)
    digits = 2 if scale < 1e6 else 1
    rows = [[source, *(f"{column.get(source, 0):.{digits}f}" for column in columns)] for source in sources]
    rows.append(["combined", *(f"{sum(u**2 for u in column.values()) ** 0.5:.{digits}f}" for column in columns)])
    return table(header, rows, labelled=True, small=True, rule_before=len(sources))
