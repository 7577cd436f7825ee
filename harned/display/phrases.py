"""Phrases that the terminal, the PDF and the web page share."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from harned.analysis.results import FittedCurve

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
    "chloride-levels": "Levels",
    "members": "The lot's runs",
    "review": "Review",
}
NAMES = {"pH": "pH", "pK": "pK₂", "pwH0": "pwH°", "E0_V": "E°/V"}
THERMO_UNITS = {"dG": "ΔG° / (J/mol)", "dH": "ΔH° / (J/mol)", "dS": "ΔS° / (J/(mol K))", "dCp": "ΔCp° / (J/(mol K))"}


def curve_equation(name: str, curve: "FittedCurve") -> str:
    terms = zip(curve.coefficients, ("/T", "", " T", " T²"), strict=False)
    formula = " ".join(f"{'-' if c < 0 else '+'} {abs(c):.9g}{power}" for c, power in terms).removeprefix("+ ")
    return f"{name} = {formula}, with T in K (standard deviation {curve.sd:.6f})"


def hours(seconds: float) -> str:
    minutes = round(seconds / 60)
    return f"{minutes // 60} h {minutes % 60:02d} min"
