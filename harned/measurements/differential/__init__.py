"""A secondary standard against a primary one of the same composition, in Pt | H₂ | primary ¦ secondary | H₂ | Pt."""

from harned.measurements.differential.filling import (
    CELL,
    TEMPLATES,
    expected_emf_V,
    filling_faults,
    plan_doubts,
    plan_faults,
    useful_levels,
)
from harned.measurements.differential.mistakes import MISTAKES
from harned.measurements.differential.model import evaluate, numbers
from harned.measurements.differential.quantities import FIT, NAME, OWN_KEYS, QUANTITIES
from harned.measurements.differential.values import checks, report
from harned.measurements.differential.wording import sections, statements

WEIGHING = None  # both solutions are measured as they are supplied

__all__ = [
    "CELL", "FIT", "MISTAKES", "NAME", "OWN_KEYS", "QUANTITIES", "TEMPLATES", "WEIGHING", "checks", "evaluate",
    "expected_emf_V", "filling_faults", "numbers", "plan_doubts", "plan_faults", "report", "sections", "statements",
    "useful_levels",
]  # fmt: skip
