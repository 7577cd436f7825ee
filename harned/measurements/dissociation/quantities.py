"""What a dissociation series gives, and the names under which that is shown."""

from harned.chemistry.catalogue import USUAL_CHARGE, Catalogue
from harned.measurements.protocol import Basis, FitLabels, QuantityType

NAME = "dissociation"

EXTRAPOLATED = Basis(key="dissociation", title="Dissociation constant")
THERMODYNAMICS = Basis(key="thermodynamics", title="Thermodynamic quantities", from_curve=True)

JOULE_PER_MOLE = r"\joule\mole\tothe{-1}"
JOULE_PER_MOLE_KELVIN = JOULE_PER_MOLE + r"\kelvin\tothe{-1}"

PK = QuantityType(key="pK", symbol="pK", label="pK", basis=EXTRAPOLATED, xml_name="pK")
THERMODYNAMIC_QUANTITIES = (
    QuantityType(
        key="dG",
        symbol="ΔG",
        label="ΔG° / (J/mol)",
        unit="J/mol",
        basis=THERMODYNAMICS,
        xml_name="Gibbs energy of dissociation",
        xml_unit=JOULE_PER_MOLE,
    ),
    QuantityType(
        key="dH",
        symbol="ΔH",
        label="ΔH° / (J/mol)",
        unit="J/mol",
        basis=THERMODYNAMICS,
        xml_name="Enthalpy of dissociation",
        xml_unit=JOULE_PER_MOLE,
    ),
    QuantityType(
        key="dS",
        symbol="ΔS",
        label="ΔS° / (J/(mol K))",
        unit="J/(mol K)",
        basis=THERMODYNAMICS,
        xml_name="Entropy of dissociation",
        xml_unit=JOULE_PER_MOLE_KELVIN,
    ),
    QuantityType(
        key="dCp",
        symbol="ΔCp",
        label="ΔCp° / (J/(mol K))",
        unit="J/(mol K)",
        basis=THERMODYNAMICS,
        xml_name="Heat capacity change of dissociation",
        xml_unit=JOULE_PER_MOLE_KELVIN,
    ),
)
QUANTITIES = (PK, *THERMODYNAMIC_QUANTITIES)

FIT = FitLabels(
    title="Extrapolation to zero ionic strength",
    file_name="ionic-strength",
    x_axis="ionic strength / (mol/kg)",
    x_column="I / (mol/kg)",
    y="pK′",
    levels="ionic strengths",
)


def symbol_of(buffer: str, charge: int, catalogue: Catalogue) -> str:
    """Return "pK", with the number of the step where the acid has several.

    If the catalogue does not list the steps, a singly charged anion is taken for the second one of a neutral acid.
    """
    acid = catalogue.only_acid(buffer)
    if acid and len(acid.pK) > 1 and 0 <= acid.charge - charge < len(acid.pK):
        return "pK" + "₁₂₃₄₅₆"[acid.charge - charge]
    return "pK₂" if charge == USUAL_CHARGE else "pK"
