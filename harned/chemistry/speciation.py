"""Finds a buffer's ionic strength from its dissociation constants. The pH found is an estimate, mostly good to 0.02."""

from itertools import accumulate
from typing import NamedTuple

from scipy.optimize import brentq

from harned.chemistry.catalogue import Catalogue
from harned.chemistry.constants import USUAL_A, pKw
from harned.chemistry.curve import NoValue
from harned.chemistry.entries import Buffer
from harned.chemistry.equations import BATES_GUGGENHEIM_BA, debye_huckel
from harned.notices import Notice

PH_SEARCH_RANGE = (-2, 17)
MOST_ROUNDS = 30  # of finding pH from I, and I from pH
SETTLED_MOL_KG = 1e-10  # a smaller change of I ends those rounds


class Speciation(NamedTuple):
    """Holds a buffer's calculated ionic strength, in mol/kg, and its pH."""

    ionic_strength: float
    pH: float


class Species(NamedTuple):
    """Says how much there is of one kind of ion or molecule."""

    molality: float
    charge: int


class AcidSystem(NamedTuple):
    """Holds all the forms of one acid in a solution, from the most protonated one to the least."""

    total_molality: float
    charge: int  # of the most protonated form
    pK_sums: list[float]  # 0, pK₁, pK₁ + pK₂, …: one for each form

    def species(self, pH: float, f: float) -> list[Species]:
        """Share the acid out among its forms at this pH, where f is −lg γ of a singly charged ion.

        The form that has lost n protons, and has the charge z, is in proportion to 10^(n pH − pK₁ − … − pKₙ + z² f).
        """
        shares = [10 ** (n * pH - pK_sum + (self.charge - n) ** 2 * f) for n, pK_sum in enumerate(self.pK_sums)]
        whole = sum(shares)
        return [Species(self.total_molality * share / whole, self.charge - n) for n, share in enumerate(shares)]


def _acid_systems(buffer: Buffer, catalogue: Catalogue, t_C: float) -> list[AcidSystem]:
    """Add up each acid over a buffer's ingredients. Raise NoValue if the catalogue lacks the buffer's composition."""
    totals: dict[str, float] = {}
    for ingredient in buffer.ingredients:
        molality = ingredient.molality or 0
        for name, moles_per_mole in ingredient.acids.items():
            totals[name] = totals.get(name, 0) + moles_per_mole * molality
    if not buffer.has_composition or not totals:
        raise NoValue(Notice("no-composition", "its composition is not in the catalogue"))
    systems = []
    for name, total_molality in totals.items():
        acid = catalogue.acids[name]
        systems.append(AcidSystem(total_molality, acid.charge, pK_sums=[0, *accumulate(acid.pK_at(t_C))]))
    return systems


def _spectator_ions(buffer: Buffer, m_NaCl: float) -> list[Species]:
    """Return the ions that take part in no equilibrium: the ingredients' Na⁺, K⁺ or Cl⁻, and the added NaCl."""
    ions = []
    for ingredient in buffer.ingredients:
        molality = ingredient.molality or 0
        charge = 1 if ingredient.cations > 0 else -1  # a negative count of cations stands for Cl⁻
        ions.append(Species(abs(ingredient.cations * molality), charge))
    return [*ions, Species(m_NaCl, 1), Species(m_NaCl, -1)]


def speciate(buffer: Buffer, catalogue: Catalogue, t_C: float, m_NaCl: float = 0) -> Speciation:
    """Return the ionic strength and pH of a catalogued buffer, to which `m_NaCl` mol/kg may have been added.

    The pH is that at which the charges balance, Σ mz = 0, and I = ½ Σ mz². Every ion's activity coefficient has the
    Bates-Guggenheim form. Those depend on I, so the two are found in turn until I settles.
    """
    acid_systems = _acid_systems(buffer, catalogue, t_C)
    spectators = _spectator_ions(buffer, m_NaCl)
    water_pK = pKw(t_C)
    A = USUAL_A(t_C)

    def all_species(pH: float, f: float) -> list[Species]:
        """Return all that is in the solution at this pH, where f is −lg γ of a singly charged ion."""
        hydrogen = Species(10 ** (f - pH), 1)
        hydroxide = Species(10 ** (f + pH - water_pK), -1)
        species = [hydrogen, hydroxide, *spectators]
        for system in acid_systems:
            species += system.species(pH, f)
        return species

    def net_charge(pH: float, f: float) -> float:
        """Return Σ mz, which is zero at the solution's pH."""
        return sum(m * z for m, z in all_species(pH, f))

    I = 0.0
    for _ in range(MOST_ROUNDS):
        f = debye_huckel(I, A, BATES_GUGGENHEIM_BA)
        pH = brentq(net_charge, *PH_SEARCH_RANGE, args=(f,))
        previous_I = I
        I = sum(m * z * z for m, z in all_species(pH, f)) / 2
        if abs(I - previous_I) < SETTLED_MOL_KG:
            break
    return Speciation(I, pH)


def ionic_strength(buffer: Buffer, catalogue: Catalogue, t_C: float) -> float:
    """Return a buffer's ionic strength in mol/kg: as the catalogue states it, or else by speciation."""
    if buffer.ionic_strength:
        return buffer.ionic_strength
    return speciate(buffer, catalogue, t_C).ionic_strength
