"""The templates that compare electrodes and that measure E° alone, and how hydrochloric acid is weighed."""

from dataclasses import replace
from pathlib import Path

from harned.analysis.observation import Filling
from harned.calculators.solutions import Solution
from harned.calculators.weighing import substances
from harned.chemistry.catalogue import HCL, Catalogue
from harned.chemistry.equations import Number
from harned.measurements.preparation import Composition, Supplies, Template, WeighingRules
from harned.resources import CONFIGS

# The contents of the stocks that the masses to aim at assume.
WEAK_HCL_MOL_KG = 0.1
STRONG_HCL_MOL_KG = 1
STRONG_HCL_FROM_MOL_KG = 0.09  # the molality from which a solution is made of the strong stock


def _composition(filling: Filling, catalogue: Catalogue, supplies: Supplies) -> Composition:
    """Return the stock of HCl that is diluted: the laboratory's own, or else one of a usual content."""
    usual_mol_kg = WEAK_HCL_MOL_KG if filling.m_Cl < STRONG_HCL_FROM_MOL_KG else STRONG_HCL_MOL_KG
    stock = replace(substances(catalogue)[HCL], stock_mol_kg=supplies.hcl_mol_kg or usual_mol_kg)
    return Composition([(stock, filling.m_Cl)], notes="Dilute a stock of known content; --hcl-stock gives yours.")


def _molalities(solution: Solution, filling: Filling, catalogue: Catalogue) -> dict[str, Number]:
    """Return the chloride of a weighed solution."""
    return {"m_Cl": solution.chloride(catalogue.get(filling.buffer))}


WEIGHING = WeighingRules(composition=_composition, molalities=_molalities)
TEMPLATES = (
    Template(
        name="electrodes",
        title="A comparison of electrodes",
        path=CONFIGS / "campaign-electrodes.toml",
        is_whole=True,
        keeps_pairs=True,
    ),
    Template(
        name="e0",
        title="E° alone, for the bottles of a lot",
        path=Path(__file__).with_name("e0.toml"),
        two_stocks_path=Path(__file__).with_name("e0-two-stocks.toml"),
        keeps_pairs=True,
    ),
)
