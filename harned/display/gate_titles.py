"""The title of every gate. A gate that only one measurement has takes its title from that measurement's folder."""

from harned.measurements import MEASUREMENTS


def _own_titles(*, has_chloride: bool) -> dict[str, str]:
    """Return the titles that the measurements add: those in Harned cells, or the others."""
    measurements = [one for one in MEASUREMENTS.values() if one.CELL.has_chloride == has_chloride]
    return {code: title for one in measurements for code, title in one.ADDITIONS.gates.items()}


CHECK_TITLES = {  # by the code under which an approver accepts a failure
    "unfinished": "Completion",
    "equilibration": "Equilibration",
    "gap": "Gaps in the readings",
    "stability": "Stability",
    "electrodes": "Electrode agreement",
    "calibration": "Calibrations",
    "closure": "Closure",
    "scatter": "Scatter",
    "typical": "Typical value",
    "e0": "E° against its table",
    "e0-passed-over": "E° against the HCl cells",
    "e0-carried": "E° from elsewhere",
    "e0-history": "E° against runs with other HCl",
    "e0-repeat": "E° against earlier runs",
    "hcl": "Agreement of the HCl",
    "solutions": "Agreement of the solutions",
    "curvature": "Curvature of the line",
    "gamma": "γ± against its table",
    "curve": "Curve over temperature",
    **_own_titles(has_chloride=True),
    "entered": "Entered quantities",
    "chloride-levels": "Number of levels",
    "values": "Cells for each value",
    **_own_titles(has_chloride=False),
    "corrected-twice": "Correction to 1 atm",
    "settling": "Settling of the cells",
    "shelf-life": "Shelf life",
    "runs": "Agreement of runs",
    "hcl-cells": "HCl cells for E°",
    "placeholders": "The laboratory's own uncertainties",
    "studies": "Homogeneity and stability",
    "traceability": "Traceability",
    "assay": "Assay",
    "particulars": "Required statements",
    "weighings": "Weighings",
    "calibration-dates": "Dates of calibrations",
    "electrode-comparison": "Comparison of electrodes",
    "zero-check": "Zero check of the thermometer",
    "limits": "Limits",
    "other-runs": "Other runs of the lot",
    "members": "The lot's runs",
    "primary-stands": "Validity of the primary's certificate",
    "primary-register": "Primary against the register",
    "review": "Review",
}
