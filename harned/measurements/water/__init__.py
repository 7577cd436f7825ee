"""Solutions of an alkali and its chloride: the ionic product of water, by extrapolation to no ionic strength."""

from harned.measurements.harned_cell import HARNED_CELL
from harned.measurements.water.filling import expected_emf_V, filling_faults, plan_doubts, plan_faults, useful_levels
from harned.measurements.water.mistakes import MISTAKES
from harned.measurements.water.model import evaluate, numbers
from harned.measurements.water.preparation import TEMPLATES, WEIGHING
from harned.measurements.water.quantities import FIT, NAME, OWN_KEYS, QUANTITIES
from harned.measurements.water.values import checks, report
from harned.measurements.water.wording import sections, statements

CELL = HARNED_CELL

__all__ = [
    "CELL", "FIT", "MISTAKES", "NAME", "OWN_KEYS", "QUANTITIES", "TEMPLATES", "WEIGHING", "checks", "evaluate",
    "expected_emf_V", "filling_faults", "numbers", "plan_doubts", "plan_faults", "report", "sections", "statements",
    "useful_levels",
]  # fmt: skip
