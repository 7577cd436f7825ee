"""The template of a dissociation series, and how its mixtures are weighed."""

from harned.analysis.observation import Filling
from harned.calculators.solutions import Solution, salts_of
from harned.calculators.weighing import ALKALIS, substances
from harned.chemistry.catalogue import Catalogue
from harned.chemistry.entries import Buffer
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
    """Return the salts of the acid and of its base, or the alkali that makes the base; and then the added chloride."""
    buffer = catalogue.get(filling.buffer)
    known_substances = substances(catalogue)
    salts_by_cations = {part.cations: known_substances[part.formula] for part in buffer.ingredients}
    acid_salt = salts_by_cations.get(1)  # of HA⁻
    base_salt = salts_by_cations.get(2)  # of A²⁻
    if not (filling.m_acid and filling.m_base and acid_salt):
        raise no_composition(filling.buffer)
    notes = buffer.notes
    if base_salt:
        solutes = [(acid_salt, filling.m_acid), (base_salt, filling.m_base)]
    else:
        solutes = [(acid_salt, filling.m_acid + filling.m_base), (known_substances["NaOH"], filling.m_base)]
        notes += " Add the alkali as a standardised solution, and count its water."
    return Composition([*solutes, *added_chloride(filling, catalogue, supplies)], notes)


def _molalities(solution: Solution, buffer: Buffer) -> dict[str, Number]:
    """Return a weighed mixture's molalities. Each mole of alkali turns a mole of the acid HA⁻ into the base A²⁻."""
    m_alkali = solution.molality(*ALKALIS)
    return {
        "m_Cl": solution.chloride(buffer),
        "m_acid": solution.molality(*salts_of(buffer, cations=1)) - m_alkali,
        "m_base": solution.molality(*salts_of(buffer, cations=2)) + m_alkali,
    }


WEIGHING = WeighingRules(composition=_composition, molalities=_molalities)
TEMPLATES = (
    Template(
        name="phenolsulfonate",
        title="pK of phenolsulfonic acid",
        path=CONFIGS / "campaign-phenolsulfonate.toml",
        two_stocks_path=CONFIGS / "campaign-phenolsulfonate-two-stocks.toml",
    ),
)
