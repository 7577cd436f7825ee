"""From one solution's pwH and molalities to its apparent constant pK′, for an acid of any charge."""

from dataclasses import dataclass
from typing import NamedTuple

from harned.chemistry import equations
from harned.chemistry.catalogue import USUAL_CHARGE
from harned.chemistry.equations import BATES_GUGGENHEIM_BA, Maths, Number, debye_huckel

ROUNDS = 4  # of finding m(H) from I, and I from m(H)


class Solution(NamedTuple):
    """A cell's pwH, and the molalities that it was made up with. Each may be an array, over cells or over trials."""

    pwH: Number
    m_acid: Number
    m_base: Number
    m_Cl: Number


class Apparent(NamedTuple):
    """A solution's apparent constant pK′, and its ionic strength after hydrolysis."""

    pK: Number
    I: Number


class Activities(NamedTuple):
    """The Debye-Hückel constants of a series, and the slope β of its line in kg/mol."""

    A: Number
    Ba: Number
    beta: Number


@dataclass(frozen=True, kw_only=True)
class Equilibrium:
    """The equilibria in the solutions of one series, at one temperature."""

    charge: int  # of the acid form
    pKw: Number
    pK_before: Number | None  # of the acid's neighbouring steps, where they are known
    pK_after: Number | None
    is_acidic: bool  # some solution has enough H⁺ for its activity coefficient to matter
    is_much_hydrolysed: bool = False  # in some solution, so much that the error of that correction matters
    error_per_I: Number = 0  # of lg γ in the corrections for hydrolysis, in kg/mol

    @property
    def is_as_in_1943(self) -> bool:
        """Whether the acid is like the 1943 paper's: a singly charged anion, little hydrolysed, with no next step."""
        return self.charge == USUAL_CHARGE and self.pK_after is None and not self.is_much_hydrolysed

    def minus_lg_gamma(self, I: Number, activities: Activities, maths: Maths) -> Number:
        """Return −lg γ of a singly charged ion, as it is taken for a solution's pH and for its m(H).

        For an acid of charge −1 it is the 1943 paper's, A√I / (1 + Ba√I) − βI. The line of any other acid says nothing
        of a single ion, and a neutral acid's has no ion size, so they take the Bates-Guggenheim convention.
        """
        if self.charge == USUAL_CHARGE:
            return debye_huckel(I=I, A=activities.A, Ba=activities.Ba, maths=maths) - activities.beta * I
        return debye_huckel(I=I, A=activities.A, Ba=BATES_GUGGENHEIM_BA, maths=maths)

    def apparent(self, solution: Solution, activities: Activities, maths: Maths) -> Apparent:
        """Return a solution's pK′ and ionic strength, corrected for hydrolysis.

        m(H) and the neighbouring steps depend on I through the activity coefficients, and I depends on them. Where they
        matter, a few rounds settle the two.
        """
        mixture = self._hydrolysed(solution, f=0, error=0)
        if self.is_acidic or not self.is_as_in_1943:
            for _ in range(ROUNDS):
                f = self.minus_lg_gamma(mixture.I, activities, maths)
                mixture = self._hydrolysed(solution, f=f, error=self.error_per_I * mixture.I)
        pK = equations.apparent_pK(
            pwH=solution.pwH, mixture=mixture, A=activities.A, Ba=activities.Ba, maths=maths, charge=self.charge
        )
        return Apparent(pK, mixture.I)

    def _hydrolysed(self, solution: Solution, *, f: Number, error: Number) -> equations.Mixture:
        """Return what is really in a solution, where f is −lg γ of a singly charged ion.

            lg m(OH) = pwH − pKw                 lg (m(H₂A)/m(HA)) = pK(before) − pwH + (2 + 2z) f
            lg m(H) = −pwH + 2f                  lg (m(B)/m(A)) = pwH − pK(after) + (2 − 2z) f

        These take γ of OH⁻ and of Cl⁻ as equal, and an ion of charge z as having z² f. `error` is added to each.
        """
        pwH = solution.pwH
        z = self.charge
        return equations.hydrolysed(
            m1=solution.m_acid,
            m2=solution.m_base,
            m_Cl=solution.m_Cl,
            m_OH=10 ** (pwH - self.pKw + error),
            m_H=10 ** (2 * f - pwH + error),
            r=0 if self.pK_before is None else 10 ** (self.pK_before - pwH + (2 + 2 * z) * f + error),
            s=0 if self.pK_after is None else 10 ** (pwH - self.pK_after + (2 - 2 * z) * f + error),
            charge=z,
        )
