"""The budget that a planned campaign can expect: its own analysis, on cells that behave as declared."""

from harned.analysis.values import BudgetLine
from harned.chemistry.constants import ATMOSPHERE_PA
from harned.config.load import Setup
from harned.evidence.evidence import Evidence
from harned.evidence.observations import observation_of
from harned.evidence.results import results_of
from harned.evidence.source import Source
from harned.outputs import Output
from procedures.plan import RunPlan
from procedures.scan import Scan

NEUTRAL_V = 0.76  # stands in where the catalogue cannot tell; a budget hardly depends on it


class Forecast(Output):
    """The uncertainty that one planned value can expect."""

    buffer: str
    t_C: float
    quantity: str
    u: float
    U: float
    budget: list[BudgetLine]


def forecast(setup: Setup, plan: RunPlan) -> list[Forecast]:
    """Return the budget of each value that a campaign would give, by analysing the emfs that its cells should have.

    Scatter beyond the declared terms, repeatability and closure cannot be foreseen, and are left out.
    """
    observations = []
    for t_C in sorted({step.t_C for step in plan.steps}):
        for cell in setup.campaign.cells:
            emf_V = plan.expected_V(cell.name, t_C)
            emfs_V = dict.fromkeys(cell.channels, NEUTRAL_V if emf_V is None else emf_V)
            scan = Scan(elapsed_s=0, t_C=t_C, p_Pa=ATMOSPHERE_PA, emf_V=emfs_V)
            if cell_mean := observation_of(cell, [scan], t_nominal_C=t_C, visit=1, campaign=setup.campaign, plan=plan):
                observations.append(cell_mean.observation)
    results = results_of(Evidence([Source()], setup.config, observations), declared_only=True)
    return [
        Forecast(
            buffer=main.material,
            t_C=main.t_C,
            quantity=main.quantity,
            u=main.value.u,
            U=main.value.U,
            budget=main.budget,
        )
        for main in results.main_values
    ]
