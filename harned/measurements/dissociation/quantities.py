"""What a dissociation series gives, and the names under which that is shown."""

from harned.chemistry.catalogue import USUAL_CHARGE, Catalogue
from harned.measurements.harned_cell import against_ionic_strength
from harned.measurements.protocol import Basis, QuantityType
from harned.measurements.thermodynamics import THERMODYNAMIC_QUANTITIES

NAME = "dissociation"

EXTRAPOLATED = Basis(key="dissociation", title="Dissociation constant")
PK = QuantityType(key="pK", symbol="pK", label="pK", basis=EXTRAPOLATED, xml_name="pK")
QUANTITIES = (PK, *THERMODYNAMIC_QUANTITIES)

FIT = against_ionic_strength("pK′")

HYDROLYSIS_LINE = "hydrolysis"  # its own line of the budget


def symbol_of(buffer: str, charge: int, catalogue: Catalogue) -> str:
    """Return "pK", with the number of the step where the acid has several.

    If the catalogue does not list the steps, a singly charged anion is taken for the second one of a neutral acid.
    """
    acid = catalogue.only_acid(buffer)
    if acid and len(acid.pK) > 1 and 0 <= acid.charge - charge < len(acid.pK):
        return "pK" + "₁₂₃₄₅₆"[acid.charge - charge]
    return "pK₂" if charge == USUAL_CHARGE else "pK"
