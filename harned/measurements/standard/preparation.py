"""The template of a standard buffer's campaign, and how its solutions are weighed."""

from harned.analysis.observation import Filling
from harned.calculators.solutions import Solution
from harned.calculators.weighing import substances
from harned.chemistry.catalogue import Catalogue
from harned.chemistry.equations import Number
from harned.measurements.preparation import (
    Composition,
    Supplies,
    Template,
    WeighingRules,
    added_chloride,
    no_composition,
)
from harned.resources import CONFIGS


def _composition(filling: Filling, catalogue: Catalogue, supplies: Supplies) -> Composition:
    """Return the buffer's ingredients as the catalogue has them, and then the added chloride."""
    buffer = catalogue.get(filling.buffer)
    if not buffer.has_composition:
        raise no_composition(filling.buffer)
    known_substances = substances(catalogue)
    ingredients = [(known_substances[part.formula], part.molality or 0) for part in buffer.ingredients]
    return Composition([*ingredients, *added_chloride(filling, catalogue, supplies)], buffer.notes)


def _molalities(solution: Solution, filling: Filling, catalogue: Catalogue) -> dict[str, Number]:
    """Return the chloride of a weighed solution."""
    return {"m_Cl": solution.chloride(catalogue.get(filling.buffer))}


WEIGHING = WeighingRules(composition=_composition, molalities=_molalities, follows_catalogue=True)
PHOSPHATE = Template(  # any other buffer of the catalogue takes the place of the phosphate in it
    name="phosphate",
    title="A standard buffer",
    path=CONFIGS / "campaign-phosphate.toml",
    two_stocks_path=CONFIGS / "campaign-phosphate-two-stocks.toml",
)
TEMPLATES = (PHOSPHATE,)
