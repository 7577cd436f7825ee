"""Solutions of an alkali and its chloride: the ionic product of water, by extrapolation to no ionic strength."""

from harned.measurements.harned_cell import HARNED_CELL
from harned.measurements.protocol import Additions, OwnUncertainty
from harned.measurements.water.filling import expected_emf_V, filling_faults, plan_doubts, plan_faults, useful_levels
from harned.measurements.water.mistakes import MISTAKES
from harned.measurements.water.model import evaluate, numbers
from harned.measurements.water.preparation import TEMPLATES, WEIGHING
from harned.measurements.water.quantities import ASSAY_LINE, CARBONATE_LINE, FIT, NAME, OWN_KEYS, QUANTITIES
from harned.measurements.water.values import checks, report
from harned.measurements.water.wording import sections, statements

CELL = HARNED_CELL
ADDITIONS = Additions(
    gates={"carbonate": "Carbonate"},
    uncertainties=(
        OwnUncertainty(key="hydroxide_rel", line=ASSAY_LINE, weighed_as="buffer_ratio_rel"),
        OwnUncertainty(key="carbonate_rel", line=CARBONATE_LINE),
        OwnUncertainty(key="dissolved_co2_mol_kg", line=CARBONATE_LINE),
    ),
)

__all__ = [
    "ADDITIONS", "CELL", "FIT", "MISTAKES", "NAME", "OWN_KEYS", "QUANTITIES", "TEMPLATES", "WEIGHING", "checks",
    "evaluate", "expected_emf_V", "filling_faults", "numbers", "plan_doubts", "plan_faults", "report", "sections",
    "statements", "useful_levels",
]  # fmt: skip
