"""Cells of hydrochloric acid, which give the standard potential E° that the other Harned cells need.

The model of E° is shared, and so stands in harned/analysis.
"""

from harned.measurements.harned_cell import HARNED_CELL
from harned.measurements.hcl.filling import expected_emf_V, filling_faults, plan_doubts, plan_faults, useful_levels
from harned.measurements.hcl.model import NAME, QUANTITIES, checks, evaluate, numbers, report, values_in
from harned.measurements.hcl.preparation import TEMPLATES, WEIGHING
from harned.measurements.hcl.wording import sections, statements
from harned.measurements.protocol import Additions

CELL = HARNED_CELL
OWN_KEYS = ()
FIT = None
MISTAKES = ()  # those of the HCl count for each measurement that uses its E°
ADDITIONS = Additions()

__all__ = [
    "ADDITIONS", "CELL", "FIT", "MISTAKES", "NAME", "OWN_KEYS", "QUANTITIES", "TEMPLATES", "WEIGHING", "checks",
    "evaluate", "expected_emf_V", "filling_faults", "numbers", "plan_doubts", "plan_faults", "report", "sections",
    "statements", "useful_levels", "values_in",
]  # fmt: skip
