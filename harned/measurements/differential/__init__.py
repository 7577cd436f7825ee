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
from harned.measurements.differential.quantities import FILLING, FIT, NAME, OWN_KEYS, QUANTITIES
from harned.measurements.differential.values import checks, report
from harned.measurements.differential.wording import sections, statements
from harned.measurements.protocol import Additions, OwnUncertainty

WEIGHING = None  # both solutions are measured as they are supplied
ADDITIONS = Additions(
    gates={
        "difference": "Difference from the primary",
        "primary": "Primary against typical values",
        "primary-entered": "Primary's entry",
        "primary-stated": "Primary's particulars",
        "sides": "Signs and sides",
        "sides-exchanged": "Exchange of sides",
        "cells": "Agreement of the cells",
        "offset": "Size of the offset",
        "offset-measured": "Measurement of the offset",
        "palladium": "Palladium",
    },
    uncertainties=(OwnUncertainty(key="differential_emf_V", line=FILLING),),
)

__all__ = [
    "ADDITIONS", "CELL", "FIT", "MISTAKES", "NAME", "OWN_KEYS", "QUANTITIES", "TEMPLATES", "WEIGHING", "checks",
    "evaluate", "expected_emf_V", "filling_faults", "numbers", "plan_doubts", "plan_faults", "report", "sections",
    "statements", "useful_levels",
]  # fmt: skip
