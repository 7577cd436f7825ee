"""What a standard buffer gives, and the names under which that is shown."""

from harned.measurements.protocol import Basis, FitLabels, QuantityType

NAME = "standard"

U_CONVENTION = 0.005  # the standard uncertainty of the convention for the chloride ion's activity

MEASURED = Basis(key="measured", title="Measured values")
INTERPOLATED = Basis(
    key="interpolated", title="Values interpolated by the fitted equation", from_curve=True, fills_gaps=True
)

PH = QuantityType(
    key="pH",
    symbol="pH",
    label="pH, measurement alone",
    basis=MEASURED,
    xml_name="pH, with the uncertainty of the measurement alone",
    budget_remark="without the convention",
)
PH_SI = QuantityType(
    key="pH_SI",
    symbol="pH",
    label="pH, with the convention",
    basis=MEASURED,
    xml_name="pH, with the convention's uncertainty included",
)
PWH0 = QuantityType(
    key="pwH0", symbol="pwH°", label="pwH°", basis=MEASURED, xml_name="Acidity function at zero chloride, pwH°"
)
SMOOTHED_PH = QuantityType(
    key="smoothed pH", symbol="pH", label=PH.label, basis=INTERPOLATED, certified_as="pH", xml_name=PH.xml_name
)
SMOOTHED_PH_SI = QuantityType(
    key="smoothed pH_SI",
    symbol="pH",
    label=PH_SI.label,
    basis=INTERPOLATED,
    certified_as="pH_SI",
    xml_name=PH_SI.xml_name,
)
SMOOTHED_SLOPE = QuantityType(key="smoothed dpH_dT", symbol="dpH/dT", label="dpH/dT / (1/K)", unit="1/K")
QUANTITIES = (PH, PH_SI, PWH0, SMOOTHED_PH, SMOOTHED_PH_SI, SMOOTHED_SLOPE)

FIT = FitLabels(
    title="Extrapolation to zero chloride",
    file_name="chloride",
    x_axis="chloride / (mmol/kg)",
    x_axis_scale=1000,
    x_column="m(Cl) / (mol/kg)",
    y="pwH",
    levels="chloride levels",
)
