"""A standard buffer with added chloride: pwH° by extrapolation to no chloride, and pH by a convention."""

from harned.measurements.harned_cell import HARNED_CELL
from harned.measurements.protocol import Additions
from harned.measurements.standard.filling import expected_emf_V, filling_faults, plan_doubts, plan_faults, useful_levels
from harned.measurements.standard.mistakes import MISTAKES
from harned.measurements.standard.model import evaluate, numbers
from harned.measurements.standard.preparation import TEMPLATES, WEIGHING
from harned.measurements.standard.quantities import FIT, NAME, QUANTITIES
from harned.measurements.standard.values import checks, curves_in, report, values_in
from harned.measurements.standard.wording import sections, statements

CELL = HARNED_CELL
OWN_KEYS = ()
ADDITIONS = Additions()

__all__ = [
    "ADDITIONS", "CELL", "FIT", "MISTAKES", "NAME", "OWN_KEYS", "QUANTITIES", "TEMPLATES", "WEIGHING", "checks",
    "curves_in", "evaluate", "expected_emf_V", "filling_faults", "numbers", "plan_doubts", "plan_faults", "report",
    "sections", "statements", "useful_levels", "values_in",
]  # fmt: skip
