"""The budget that a planned campaign can expect: its own analysis, on cells that behave as declared."""

from harned.analysis.observation import Observation
from harned.analysis.results import BudgetLine
from harned.config.load import Setup
from harned.evidence.evidence import Evidence
from harned.evidence.observations import observation_of
from harned.evidence.results import results_of
from harned.evidence.source import Source
from harned.outputs import Output
from procedures.plan import Plan
from procedures.scan import Scan

NEUTRAL_V = 0.76  # stands in where the catalogue cannot tell; a budget hardly depends on it


class Forecast(Output):
    buffer: str
    t_C: float
    quantity: str
    u: float
    U: float
    budget: list[BudgetLine]


def forecast(setup: Setup, plan: Plan) -> list[Forecast]:
    """Scatter beyond the declared terms, repeatability and closure cannot be foreseen, and are left out."""
    campaign, observations = setup.campaign, list[Observation]()
    for t_C in sorted({step.t_C for step in plan.steps}):
        for cell in campaign.cells:
            emf_V = plan.expected_V(cell.name, t_C) or NEUTRAL_V
            scan = Scan(0, t_C, 101_325, dict.fromkeys(cell.channels, emf_V))
            if made := observation_of(cell, [scan], t_C, 1, campaign, plan):
                observations.append(made[0])
    return [
        Forecast(buffer=entry.buffer, t_C=entry.t_C, quantity=name, u=q.u, U=q.U, budget=entry.budget)
        for entry in results_of(Evidence([Source()], setup.config, observations), declared_only=True).entries
        for name, q in [entry.main]
    ]
