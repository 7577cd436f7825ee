"""Each kind of solution that can fill a cell is a class, which gives its true acidity function.

A new kind takes a class here, and a branch of `filling_of`.
"""

from typing import NamedTuple, Protocol

from sim import chemistry
from sim.chance import Chance
from sim.spec import Cell, Spec
from sim.thermal import Thermal

CARBONATE_DRIFT_PH_PER_S = 7e-5 / 3600  # illustrative: of the order that the papers suggest


class Molalities(NamedTuple):
    """These molalities, in mol/kg, are what a cell truly holds."""

    m_acid: float
    m_base: float
    m_Cl: float


class Filling(Protocol):
    """A filling is the solution in one cell."""

    m_Cl: float  # the true molality of chloride, in mol/kg

    def pwH(self, t_C: float, now_s: float) -> float:
        """Return the true acidity function −lg(a_H γ_Cl), at that temperature and time."""


class HydrochloricAcid:
    """HCl fills the cells that give E°. Its tabulated activity coefficient has an error, which tilts about 25 °C."""

    def __init__(self, molalities: Molalities, spec: Spec, chance: Chance) -> None:
        self.m_Cl = molalities.m_Cl
        self._gamma_error_at_25_C = chance.error("gamma", spec.errors.gamma_hcl)
        self._gamma_error_per_K = chance.error("gamma slope", spec.errors.gamma_hcl_per_K)

    def pwH(self, t_C: float, now_s: float) -> float:
        """Return the true acidity function of the acid, which does not change with time."""
        gamma_error = self._gamma_error_at_25_C + self._gamma_error_per_K * (t_C - 25)
        return chemistry.hcl_pwH(t_C, m=self.m_Cl, gamma_error=gamma_error)


class StandardBuffer:
    """A standard buffer has a known pwH°, which the added chloride and the sample's own error shift."""

    def __init__(self, cell: Cell, molalities: Molalities, spec: Spec, chance: Chance, thermal: Thermal) -> None:
        self.m_Cl = molalities.m_Cl
        self._buffer = cell.buffer
        self._added_chloride = molalities.m_Cl - cell.own_chloride
        self._is_curved = spec.curved_chloride
        self._pwH0 = pwH0_curve(cell.buffer, spec)
        self._sample_error = _sample_error(cell, spec, chance)
        self._thermal = thermal

    def pwH(self, t_C: float, now_s: float) -> float:
        """Return the buffer's true acidity function. Carbonate's rises with time, as the hydrogen strips its CO₂."""
        sample_error = self._sample_error
        if self._buffer == "carbonate":
            sample_error += CARBONATE_DRIFT_PH_PER_S * self._thermal.stripped_s(now_s)
        effect = chemistry.chloride_effect(self._buffer, t_C, added=self._added_chloride, curved=self._is_curved)
        return self._pwH0(t_C) + effect + sample_error


class AcidBaseMixture:
    """A mixture of an acid and its base fills the cells of a dissociation series. It is always phenolsulfonate."""

    def __init__(self, cell: Cell, molalities: Molalities, spec: Spec, chance: Chance) -> None:
        self.m_Cl = molalities.m_Cl
        self._molalities = molalities
        self._A_error = chance.error("A", spec.errors.debye_huckel_A)
        self._sample_error = _sample_error(cell, spec, chance)

    def pwH(self, t_C: float, now_s: float) -> float:
        """Return the true acidity function of the mixture, which does not change with time."""
        m_acid, m_base, m_Cl = self._molalities
        pwH = chemistry.phenolsulfonate_pwH(t_C, m_acid=m_acid, m_base=m_base, m_Cl=m_Cl, A_error=self._A_error)
        return pwH + self._sample_error


def filling_of(cell: Cell, spec: Spec, chance: Chance, thermal: Thermal) -> Filling:
    """Return the solution that is truly in a cell: HCl, a mixture of an acid and its base, or a standard buffer."""
    molalities = Molalities(
        m_acid=cell.m_acid + _molality_error(cell, "m_acid", chance),
        m_base=cell.m_base + _molality_error(cell, "m_base", chance),
        m_Cl=cell.m_Cl * (1 + cell.chloride_excess_rel) + _molality_error(cell, "m_Cl", chance),
    )
    if cell.buffer == "HCl":
        return HydrochloricAcid(molalities, spec, chance)
    if molalities.m_acid:
        return AcidBaseMixture(cell, molalities, spec, chance)
    return StandardBuffer(cell, molalities, spec, chance, thermal)


def pwH0_curve(buffer: str, spec: Spec) -> chemistry.Curve:
    """Return a buffer's true pwH° as a function of °C: from the simulator's own data, or else from the spec."""
    if own_curve := chemistry.standard_pwH0(buffer):
        return own_curve
    return chemistry.fit_polynomial(spec.other_buffers[buffer])


def _molality_error(cell: Cell, molality: str, chance: Chance) -> float:
    """Return the error of one of a cell's molalities, in mol/kg: the sum of a draw for each weighing and purity."""
    per_sigma = cell.molality_errors.get(molality, {})
    return sum(chance.draw(source) * size for source, size in per_sigma.items())


def _sample_error(cell: Cell, spec: Spec, chance: Chance) -> float:
    """Return how far the pH of a cell's buffer is off: by the error of its material, and of this run's bottle."""
    return chance.error(f"material {cell.buffer}", spec.errors.material_pH) + spec.bottle_pH
