"""Predicts the pH of a mixture from its composition."""

from typing import NamedTuple

from scipy.optimize import brentq

from harned.chemistry import equations
from harned.chemistry.catalogue import USUAL_CHARGE
from harned.chemistry.constants import pKw
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import debye_huckel
from harned.chemistry.speciation import PH_SEARCH_RANGE
from harned.notices import Notice

USUAL_ION_SIZE_A = 4.56  # gives Ba = 1.5 at 25 °C
MOST_HYDROLYSED = 0.1  # the share of the base up to which the 1943 equation serves
ROUNDS = 8  # of finding pH from I, and I from pH


class Acidity(NamedTuple):
    """Holds a solution's predicted pH, and its ionic strength in mol/kg."""

    pH: float
    I: float


def mixture_pH(
    *,
    pK: float,
    m_acid: float,
    m_base: float,
    m_Cl: float,
    t_C: float,
    A: float,
    Ba: float,
    charge: int = USUAL_CHARGE,
    pK_before: float | None = None,
    pK_after: float | None = None,
) -> Acidity:
    """Return the pH and ionic strength of a mixture of an acid of charge z, its base and chloride, in mol/kg.

        pH = pK − lg(m(acid)/m(base)) + (2z − 1) f, where f = A√I / (1 + Ba√I)

    For z = −1 these are eqs 13 and 14 of Bates, Siegel and Acree (1943), with their estimate of m(OH⁻). H⁺ and the
    acid's neighbouring steps are allowed for. The real molalities and I depend on the pH, so it is solved for, round
    after round.
    """
    water_pK = pKw(t_C)
    m_OH_of_1943 = 10 ** (pK - water_pK) * m_base / m_acid
    if charge == USUAL_CHARGE and m_OH_of_1943 > MOST_HYDROLYSED * m_base:
        raise NoValue(
            Notice(
                "base-too-hydrolysed",
                "more than a tenth of the base is hydrolysed, which the 1943 equation cannot describe",
            )
        )

    def mixture_at(pH: float, f: float) -> equations.Mixture:
        """Return what is really in the solution at this pH, where f is −lg γ of a singly charged ion."""
        return equations.hydrolysed(
            m1=m_acid,
            m2=m_base,
            m_Cl=m_Cl,
            m_OH=m_OH_of_1943 if charge == USUAL_CHARGE else 10 ** (pH + f - water_pK),
            m_H=10 ** (f - pH),
            r=0 if pK_before is None else 10 ** (pK_before - pH + (2 * charge + 1) * f),
            s=0 if pK_after is None else 10 ** (pH - pK_after + (3 - 2 * charge) * f),
            charge=charge,
        )

    def imbalance(pH: float, f: float) -> float:
        """Return the base that the equilibrium asks for at this pH, less that which is there. Zero is the answer."""
        mixture = mixture_at(pH, f)
        return float(mixture.m_acid * 10 ** (pH - pK - (2 * charge - 1) * f) - mixture.m_base)

    I = equations.ionic_strength_as_made(m_acid=m_acid, m_base=m_base, m_Cl=m_Cl, charge=charge)
    for _ in range(ROUNDS):
        f = debye_huckel(I, A, Ba)
        pH = brentq(imbalance, *PH_SEARCH_RANGE, args=(f,))
        I = mixture_at(pH, f).I
    return Acidity(pH, I)
