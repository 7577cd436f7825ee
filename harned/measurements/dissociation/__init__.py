"""Series of mixtures of an acid of any charge, its base and chloride: pK by extrapolation to no ionic strength."""

from harned.measurements.dissociation.filling import (
    CHARGE,
    expected_emf_V,
    filling_faults,
    plan_doubts,
    plan_faults,
    useful_levels,
)
from harned.measurements.dissociation.mistakes import MISTAKES
from harned.measurements.dissociation.model import evaluate, numbers
from harned.measurements.dissociation.preparation import TEMPLATES, WEIGHING
from harned.measurements.dissociation.quantities import FIT, NAME, QUANTITIES
from harned.measurements.dissociation.values import checks, curves_in, fitted_choices, report, values_in
from harned.measurements.dissociation.wording import sections, statements
from harned.measurements.harned_cell import HARNED_CELL
from harned.measurements.protocol import Additions

CELL = HARNED_CELL
OWN_KEYS = (CHARGE,)  # m_acid, m_base and series were released as keys of every cell
ADDITIONS = Additions(gates={"charge": "Charge of the acid"}, fitted_choices=fitted_choices)

__all__ = [
    "ADDITIONS", "CELL", "FIT", "MISTAKES", "NAME", "OWN_KEYS", "QUANTITIES", "TEMPLATES", "WEIGHING", "checks",
    "curves_in", "evaluate", "expected_emf_V", "filling_faults", "numbers", "plan_doubts", "plan_faults", "report",
    "sections", "statements", "useful_levels", "values_in",
]  # fmt: skip
