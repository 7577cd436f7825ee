"""What the measurement of water takes and gives, and the names under which that is shown."""

from harned.measurements.harned_cell import against_ionic_strength
from harned.measurements.protocol import Basis, OwnKey, QuantityType
from harned.measurements.thermodynamics import THERMODYNAMIC_QUANTITIES

NAME = "water"

HYDROXIDE = OwnKey(
    name="m_OH",
    title="Hydroxide",
    meaning="In a `water` cell, this is the molality of free hydroxide, without what is present as carbonate.",
    unit="mol/kg",
    limits=(1e-4, 1),  # from there up, the hydroxide that the water gives by itself is below 0.01 % of it
    traced_to="alkali",
)
OWN_KEYS = (HYDROXIDE,)

EXTRAPOLATED = Basis(key="water", title="Ionic product of water")
PKW = QuantityType(key="pKw", symbol="pKw", label="pKw", basis=EXTRAPOLATED, xml_name="pKw")
QUANTITIES = (PKW, *THERMODYNAMIC_QUANTITIES)

FIT = against_ionic_strength("pKw′")

# Its own lines of the budget.
ASSAY_LINE = "assay of the hydroxide"
WEIGHING_LINE = "weighing of the hydroxide"
CARBONATE_LINE = "carbonate"
BEND_LINE = "curvature of the line"
