"""The template of an HCl series, and how its dilutions are weighed."""

from dataclasses import replace
from pathlib import Path

from harned.analysis.observation import Filling
from harned.calculators.weighing import substances
from harned.chemistry.catalogue import HCL, Catalogue
from harned.measurements import hcl
from harned.measurements.hcl_series.quantities import NAME
from harned.measurements.preparation import Composition, Supplies, Template

# One stock serves the whole series, so that its assay nearly cancels in γ±. Its content, unless one is given:
USUAL_STOCK_MOL_KG = 0.2


def _composition(filling: Filling, catalogue: Catalogue, supplies: Supplies) -> Composition:
    """Return the one stock of HCl that every solution is diluted from."""
    stock = replace(substances(catalogue)[HCL], stock_mol_kg=supplies.hcl_mol_kg or USUAL_STOCK_MOL_KG)
    notes = (
        "Weigh each dilution on its own from one assayed stock; --hcl-stock gives its content. Use acid that is free"
        " of bromide, and water that is free of air."
    )
    return Composition([(stock, filling.m_Cl)], notes)


WEIGHING = replace(hcl.WEIGHING, composition=_composition)
TEMPLATES = (
    Template(name=NAME, title="E° and γ± from a series of HCl", path=Path(__file__).with_name("template.toml")),
)
