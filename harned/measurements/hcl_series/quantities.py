"""What an HCl series gives, and the names under which that is shown."""

from harned.analysis.observation import HCL_SERIES
from harned.measurements.protocol import Basis, FitLabels, QuantityType

NAME = HCL_SERIES

E0 = QuantityType(
    key="E0",
    symbol="E°",
    label="E° / V",
    unit="V",
    decimals=6,
    basis=Basis(key="extrapolated", title="Standard potential"),
    xml_name="Standard potential of the silver chloride electrodes",
    xml_unit=r"\volt",
    budget_remark="and therefore in mV",
)
GAMMA = QuantityType(
    key="gamma",
    symbol="γ±",
    label="γ±",
    is_logarithm=False,
    basis=Basis(key="activity", title="Mean activity coefficient"),
    xml_name="Mean activity coefficient of HCl, on the molal scale",
)
QUANTITIES = (E0, GAMMA)

FIT = FitLabels(
    title="Extrapolation to zero molality",
    file_name="molality",
    x_axis="m(HCl) / (mol/kg)",
    x_column="m / (mol/kg)",
    y="E″ / V",
    y_in_volts=True,
    levels="molalities of HCl",
)
