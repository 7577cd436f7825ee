"""The template for pKw, and how its solutions are weighed."""

from dataclasses import replace
from pathlib import Path

from harned.analysis.observation import Filling
from harned.calculators.solutions import Solution
from harned.calculators.weighing import ALKALIS, substances
from harned.chemistry.catalogue import HCL, Catalogue
from harned.chemistry.equations import Number
from harned.measurements.preparation import Composition, Supplies, Template, WeighingRules
from harned.measurements.water.filling import m_OH
from harned.measurements.water.quantities import HYDROXIDE, NAME
from harned.names import comparable_name

# The contents of the stocks that the masses to aim at assume.
WEAK_ALKALI_MOL_KG = 0.1
STRONG_ALKALI_MOL_KG = 1
STRONG_ALKALI_FROM_MOL_KG = 0.09  # the molality from which a solution is made of the strong stock
NOTES = "Dilute an assayed stock that is free of carbonate, with water that is free of CO₂. Keep the air out."


def _composition(filling: Filling, catalogue: Catalogue, supplies: Supplies) -> Composition:
    """Return a stock of the alkali and its chloride: potassium's if the cell or the supplies say so, else sodium's."""
    is_potassium = comparable_name(filling.buffer) in ("koh", "potassiumhydroxide") or supplies.chloride == "KCl"
    alkali, chloride = ("KOH", "KCl") if is_potassium else ("NaOH", "NaCl")
    if comparable_name(filling.buffer) in ("naoh", "sodiumhydroxide"):
        alkali = "NaOH"
    known_substances = substances(catalogue)
    stock_mol_kg = WEAK_ALKALI_MOL_KG if m_OH(filling) < STRONG_ALKALI_FROM_MOL_KG else STRONG_ALKALI_MOL_KG
    stock = replace(known_substances[alkali], stock_mol_kg=stock_mol_kg)
    return Composition([(stock, m_OH(filling)), (known_substances[chloride], filling.m_Cl)], NOTES)


def _molalities(solution: Solution, filling: Filling, catalogue: Catalogue) -> dict[str, Number]:
    """Return a weighed solution's chloride and hydroxide. Any HCl gives chloride, and takes as much hydroxide."""
    m_hydroxide = solution.molality(*ALKALIS) - solution.molality(HCL)
    return {"m_Cl": solution.chloride(catalogue.get(filling.buffer)), HYDROXIDE.name: m_hydroxide}


WEIGHING = WeighingRules(composition=_composition, molalities=_molalities)
_PATH = Path(__file__).with_name("template.toml")
TEMPLATES = (Template(name=NAME, title="The ionic product of water, pKw", path=_PATH, two_stocks_path=_PATH),)
