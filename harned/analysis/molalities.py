"""How uncertain typed molalities are. Cells of the same composition are taken to share one solution."""

from harned.analysis.owners import Owner, Owners
from harned.analysis.settings import MolalityErrors, Uncertainty
from harned.chemistry.catalogue import HCL

# How the names begin, here and in the weighings, of errors that come with a bottle of salt or a stock of acid.
OF_A_SUBSTANCE = ("HCl", "chloride purity", "purity ", "stock ", "density ")


def owner_of(name: str, owners: Owners) -> Owner:
    """Return whose error a molality's input is: a substance's, which all runs share, or else one run's solutions'."""
    if name.startswith(OF_A_SUBSTANCE):
        return Owner("substance")
    return owners.solutions


def typed_errors(
    buffer: str, m_Cl: float, m_acid: float | None, m_base: float | None, series: str, u: Uncertainty
) -> MolalityErrors:
    """Return how far each typed molality moves for one standard uncertainty of each input, in mol/kg."""
    if buffer == HCL:
        return {"m_Cl": {"HCl": m_Cl * u.hcl_molality_rel}}
    weighing = f"weighing {buffer} {m_Cl} {m_acid} {m_base}"
    errors = {"m_Cl": {"chloride purity": m_Cl * u.chloride_purity_rel, weighing: m_Cl * u.weighing_rel}}
    if m_acid and m_base:
        # Too much alkali turns acid into base; this much changes their ratio by buffer_ratio_rel.
        m_turned = u.buffer_ratio_rel / (1 / m_acid + 1 / m_base)
        neutralisation = f"neutralisation {buffer} {series}"
        errors["m_acid"] = {neutralisation: -m_turned, weighing: m_acid * u.weighing_rel}
        errors["m_base"] = {neutralisation: m_turned, weighing: m_base * u.weighing_rel}
    return errors
