"""A series of dilutions of HCl: E° by extrapolation to no acid, and γ± at each molality (Bates and Bower, 1954)."""

from harned.measurements.harned_cell import HARNED_CELL
from harned.measurements.hcl_series.filling import (
    expected_emf_V,
    filling_faults,
    plan_doubts,
    plan_faults,
    useful_levels,
)
from harned.measurements.hcl_series.mistakes import MISTAKES
from harned.measurements.hcl_series.model import evaluate, numbers
from harned.measurements.hcl_series.preparation import TEMPLATES, WEIGHING
from harned.measurements.hcl_series.quantities import FIT, NAME, QUANTITIES
from harned.measurements.hcl_series.values import checks, fitted_choices, report
from harned.measurements.hcl_series.wording import sections, statements
from harned.measurements.protocol import Additions

CELL = HARNED_CELL
OWN_KEYS = ()
ADDITIONS = Additions(fitted_choices=fitted_choices)

__all__ = [
    "ADDITIONS", "CELL", "FIT", "MISTAKES", "NAME", "OWN_KEYS", "QUANTITIES", "TEMPLATES", "WEIGHING", "checks",
    "evaluate", "expected_emf_V", "filling_faults", "numbers", "plan_doubts", "plan_faults", "report", "sections",
    "statements", "useful_levels",
]  # fmt: skip
