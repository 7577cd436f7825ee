"""The budget that a planned campaign can expect: its own analysis, on cells that behave as declared."""

from typing import Any

from harned.analysis.observation import Observation
from harned.analysis.report import analyse
from harned.config.load import Setup
from harned.evidence.observations import observation_of
from procedures.plan import Plan
from procedures.scan import Scan

NEUTRAL_V = 0.76  # stands in where the catalogue cannot tell; a budget hardly depends on it


def forecast(setup: Setup, plan: Plan) -> list[dict[str, Any]]:
    """Scatter beyond the declared terms, repeatability and closure cannot be foreseen, and are left out."""
    campaign, observations = setup.campaign, list[Observation]()
    for t_C in sorted({step.t_C for step in plan.steps}):
        for cell in campaign.cells:
            emf_V = plan.expected_V(cell.name, t_C) or NEUTRAL_V
            scan = Scan(0, t_C, 101_325, dict.fromkeys(cell.channels, emf_V))
            if made := observation_of(cell, [scan], t_C, 1, campaign, plan):
                observations.append(made[0])
    results = analyse(observations, setup.settings, declared_only=True).plain()
    return [
        {
            "buffer": entry["buffer"],
            "t_C": entry["t_C"],
            "quantity": name,
            "u": q["u"],
            "U": q["U"],
            "budget": entry["budget"],
        }
        for entry in results["ph"] + results["pK"]
        for name in ["pK" if "pK" in entry else "pH" if entry["pH"] else "pwH0"]
        for q in [entry[name]]
    ]
