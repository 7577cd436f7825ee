"""Phrases that the terminal, the PDF and the web page share. `status` uses them, so nothing is imported here."""

CHECK_TITLES = {  # by the code under which an approver accepts a failure
    "unfinished": "Completion",
    "equilibration": "Equilibration",
    "gap": "Gaps",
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
    "charge": "Charge of the acid",
    "carbonate": "Carbonate",
    "entered": "Entered quantities",
    "chloride-levels": "Levels",
    "shelf-life": "Shelf life",
    "runs": "Agreement of runs",
    "hcl-cells": "HCl cells for E°",
    "placeholders": "Own uncertainties",
    "studies": "Homogeneity and stability",
    "traceability": "Traceability",
    "assay": "Assay",
    "particulars": "Particulars",
    "weighings": "Weighings",
    "calibration-dates": "Dates of calibrations",
    "electrode-comparison": "Comparison of electrodes",
    "zero-check": "Zero check",
    "limits": "Limits",
    "other-runs": "Other runs of the lot",
    "members": "The lot's runs",
    "primary-stands": "Standing of the primary's certificate",
    "primary-register": "Primary against the register",
    "review": "Review",
}


def hours(seconds: float) -> str:
    """Give a duration in hours and minutes, as in "18 h 05 min"."""
    minutes = round(seconds / 60)
    return f"{minutes // 60} h {minutes % 60:02d} min"
