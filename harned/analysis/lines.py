"""The lines of an uncertainty budget, in the order in which they are printed.

A line that only one measurement has is a plain text in that measurement's quantities.py, and follows these.
"""

from enum import StrEnum


class Line(StrEnum):
    """A source of uncertainty, by the name that a budget gives it."""

    REPEATABILITY = "emf repeatability"
    VOLTMETER = "voltmeter calibration"
    AUTOCAL = "voltmeter since its autocalibration"
    SCANNER = "scanner offset"
    ELECTRODES = "electrode bias"
    THERMOMETER = "temperature calibration"
    GRADIENT = "temperature gradient"
    BATH = "temperature stability"
    PRESSURE = "pressure"
    DEPTH = "bubbler depth"
    HCL = "HCl molality"
    GAMMA = "activity coefficient of HCl"
    PUBLISHED_E0 = "published E0"
    E0_SHAPE = "E0 from another temperature"
    OTHER_BATCH = "E0 from another batch"
    AGEING = "ageing of the electrodes"
    CHLORIDE = "chloride molality"
    COMPOSITION = "buffer composition"
    EXTRAPOLATION = "extrapolation"
    BETWEEN_SOLUTIONS = "between solutions"
    CURVATURE = "curvature of the chloride line"
    ION_SIZE = "ion size"
    DRIFT = "drift to the start of bubbling"
    CLOSURE = "closure"
    EXCLUSIONS = "unsettled exclusions"
    BETWEEN_RUNS = "between runs"
    IONIC_STRENGTH = "ionic strength"
    A = "Debye-Hückel A"
    HOMOGENEITY = "material homogeneity"
    BOTTLES_MEASURED = "bottles measured"
    STABILITY = "material stability"
    CURVE = "temperature curve"
    FORM = "form of the temperature curve"


# Every budget shows these, even at zero; the others only where they contribute.
ALWAYS = frozenset(Line) - {
    Line.PUBLISHED_E0, Line.AGEING, Line.COMPOSITION, Line.ION_SIZE, Line.DRIFT, Line.BETWEEN_RUNS, Line.CURVE,
    Line.CURVATURE, Line.FORM, Line.AUTOCAL, Line.EXCLUSIONS, Line.BETWEEN_SOLUTIONS, Line.BOTTLES_MEASURED,
    Line.E0_SHAPE, Line.OTHER_BATCH,
}  # fmt: skip

# Scatter that very few things have shown. Each such estimate is expanded by its own Student factor, because
# Welch-Satterthwaite's formula covers too little with one or two degrees of freedom.
EXPANDED_ALONE = frozenset(
    {Line.BETWEEN_RUNS, Line.BETWEEN_SOLUTIONS, Line.HOMOGENEITY, Line.BOTTLES_MEASURED, Line.STABILITY}
)
