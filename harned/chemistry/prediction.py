"""Predicts the pH of a mixture from its composition."""

import math
from typing import NamedTuple

from scipy.optimize import brentq

from harned.chemistry import equations
from harned.chemistry.constants import pKw
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import debye_huckel
from harned.notices import Notice

USUAL_ION_SIZE_A = 4.56  # gives Ba = 1.5 at 25 °C
MOST_HYDROLYSED = 0.1  # the share of the base up to which the 1943 equation serves
ROUNDS = 8  # of finding pH from I, and I from pH
HIGHEST_PH = 16  # where the search for a mixture's pH ends


class Acidity(NamedTuple):
    """Holds a solution's predicted pH, and its ionic strength in mol/kg."""

    pH: float
    I: float


def mixture_pH(
    *, pK: float, m_acid: float, m_base: float, m_Cl: float, t_C: float, A: float, Ba: float, pK1: float | None = None
) -> Acidity:
    """Return the pH and ionic strength of a mixture that was made up of HA⁻, A²⁻ and chloride, in mol/kg.

        pH = pK₂ − lg(m(HA⁻)/m(A²⁻)) − 3f, where f = A√I / (1 + Ba√I)

    These are eqs 13 and 14 of Bates, Siegel and Acree (1943), with the H⁺ and, if `pK1` is given, the H₂A of an acidic
    buffer. The real molalities and I depend on the pH, so it is solved for, round after round.
    """
    m_OH = 10 ** (pK - pKw(t_C)) * m_base / m_acid
    if m_OH > MOST_HYDROLYSED * m_base:
        raise NoValue(
            Notice(
                "base-too-hydrolysed",
                "more than a tenth of the base is hydrolysed, which the 1943 equation cannot describe",
            )
        )

    def mixture_at(pH: float, f: float) -> equations.Mixture:
        """Return what is really in the solution at this pH, where f is −lg γ of a singly charged ion."""
        H2A_per_acid = 0 if pK1 is None else 10 ** (pK1 - pH - f)
        return equations.hydrolysed(m1=m_acid, m2=m_base, m_Cl=m_Cl, m_OH=m_OH, m_H=10 ** (f - pH), r=H2A_per_acid)

    def imbalance(pH: float, f: float) -> float:
        """Return the m(A²⁻) that the equilibrium asks for at this pH, less that which is there. Zero is the answer."""
        mixture = mixture_at(pH, f)
        return float(mixture.m_acid * 10 ** (pH - pK + 3 * f) - mixture.m_base)

    I = m_acid + 3 * m_base + m_Cl
    for _ in range(ROUNDS):
        f = debye_huckel(I, A, Ba)
        lowest_pH = f - math.log10(m_acid + m_OH)  # at which all the acid would have dissociated
        pH = brentq(imbalance, lowest_pH, HIGHEST_PH, args=(f,))
        I = mixture_at(pH, f).I
    return Acidity(pH, I)
