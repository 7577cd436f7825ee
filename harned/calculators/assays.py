"""The assay of what was weighed: a salt's purity, or a stock's content."""

from typing import NamedTuple

from harned.analysis.weighings import Chemical, MolalityInput, Weighing, assay_of, plain_name
from harned.calculators.weighing import CHLORIDES

# Standard uncertainties, where the weighings give none.
U_PURITY = 1e-4
U_STOCK_REL = 1e-3


class Assay(NamedTuple):
    """A salt's purity as a fraction, or a stock's content in moles in 1 kg of itself; and its standard uncertainty."""

    value: float
    u: float


def assay_in(weighing: Weighing, chemical: Chemical) -> Assay:
    """Return the assay that a weighing of a chemical states. A placeholder stands for an unstated u."""
    if weighing.stock_molality:
        # 1 kg of water holds m moles, and so makes 1 + mM kg of stock.
        solute_kg = weighing.stock_molality * chemical.g_mol / 1000
        content_mol_kg = weighing.stock_molality / (1 + solute_kg)
    elif weighing.stock_mol_kg:
        content_mol_kg = weighing.stock_mol_kg
    else:
        return Assay(weighing.purity, U_PURITY if weighing.u_purity is None else weighing.u_purity)
    if weighing.u_stock_mol_kg is None:
        return Assay(content_mol_kg, U_STOCK_REL * content_mol_kg)
    return Assay(content_mol_kg, weighing.u_stock_mol_kg)


def assay_input(weighing: Weighing, formula: str) -> MolalityInput:
    """Describe the error of a weighing's assay. It belongs to the stock or the lot, whatever figure the row gives."""
    source = MolalityInput(owner="substance", name=plain_name(weighing.source_name), kind=assay_of(formula))
    stated_u = weighing.u_stock_mol_kg if weighing.is_stock else weighing.u_purity
    if stated_u is not None:
        return source
    placeholder: dict[str, object] = {"placeholder_rel": U_STOCK_REL if weighing.is_stock else U_PURITY}
    if formula == "HCl":
        placeholder["placeholder_for"] = "hcl_molality_rel"
    elif formula in CHLORIDES:
        placeholder["placeholder_for"] = "chloride_purity_rel"
        if weighing.is_stock:  # a pure salt says nothing of how well its stock was made
            placeholder["least_rel"] = U_STOCK_REL
    else:
        placeholder["placeholder_for"] = "buffer_ratio_rel"
    return source.model_copy(update=placeholder)
