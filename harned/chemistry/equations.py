"""These are the equations of the cell Pt | H₂ | buffer, Cl⁻ | AgCl | Ag, under the papers' symbols.

Molalities m and ionic strengths I are in mol/kg, lg is log₁₀, and k = RT ln 10 / F is in volts. Each equation takes
floats, numpy arrays or uncertain numbers alike; `maths` is the module that supplies log10 and sqrt for them.

The paper of 1943 is in J. Res. NBS 31, 205. docs/method.md says how the equations fit together.
"""

import math
from typing import Any, NamedTuple, TypeAlias

from harned.chemistry.constants import ATMOSPHERE_PA, SI, water_vapour_Pa

Number: TypeAlias = Any  # a float, an array of Monte Carlo trials, or a GTC number
Maths: TypeAlias = Any  # math, numpy or GTC

BATES_GUGGENHEIM_BA = 1.5  # the convention's B × a, in (kg/mol)^½, at every temperature
HEAD_PA_PER_MM = 0.4 * 997 * 9.80665 / 1000  # 0.4 ρg, with ρ in kg/m³ and g in m/s²
LEAST_HYDROGEN_PA = 1


def hydrogen_Pa(*, p_Pa: Number, water_Pa: Number, depth_mm: Number) -> Number:
    """Return the partial pressure of hydrogen at the electrode, in pascals.

        p(H₂) = p − p(H₂O) + 0.4 ρgh

    p is the barometric pressure, p(H₂O) that of the water vapour, and h the bubbler's depth. The last term is after
    Hills and Ives.
    """
    return p_Pa - water_Pa + HEAD_PA_PER_MM * depth_mm


def to_one_atmosphere_V(*, k_V: Number, hydrogen_Pa: Number, maths: Maths = math) -> Number:
    """Return the volts to add to an emf, to bring it from this pressure of hydrogen to 1 atm.

        ΔE = (k/2) lg(101 325 Pa / p(H₂))

    This is the Nernst equation of the hydrogen electrode, with k = RT ln 10 / F.
    """
    return k_V / 2 * maths.log10(ATMOSPHERE_PA / hydrogen_Pa)


def pressure_correction_V(t_C: float, p_Pa: float, depth_mm: float) -> float:
    """Return the volts to add to a reading, to bring it to 1 atm of hydrogen, as a plain number.

        ΔE = (k/2) lg(101 325 Pa / p(H₂)), where p(H₂) = p − p(H₂O) + 0.4 ρgh

    `p_Pa` is the barometric pressure, and `depth_mm` the bubbler's depth h. A bath that boils leaves no hydrogen; 1 Pa
    then stands in.
    """
    k_V = SI.decade_V_per_K * (t_C + SI.ice_point_K)
    pressure_Pa = hydrogen_Pa(p_Pa=p_Pa, water_Pa=water_vapour_Pa(t_C), depth_mm=depth_mm)
    return float(to_one_atmosphere_V(k_V=k_V, hydrogen_Pa=max(pressure_Pa, LEAST_HYDROGEN_PA)))


def acidity_function(E_V: Number, E0_V: Number, k_V: Number, lg_m_Cl: Number) -> Number:
    """Return the acidity function pwH = −lg(a(H⁺) γ(Cl⁻)) of a cell's solution.

        pwH = (E − E°)/k + lg m(Cl⁻)

    This is the cell's Nernst equation, as in the IUPAC 2002 recommendations. E is the emf at 1 atm of hydrogen, E° is
    the standard potential of the Ag | AgCl electrode, k = RT ln 10 / F, and m is in mol/kg.
    """
    return (E_V - E0_V) / k_V + lg_m_Cl


def standard_potential_V(*, E_V: Number, k_V: Number, lg_m_HCl: Number, lg_gamma: Number) -> Number:
    """Return the standard potential of the Ag | AgCl electrode, in volts, from a cell that is filled with HCl.

        E° = E + 2k lg(m γ±)

    This is the cell's Nernst equation, as in the IUPAC 2002 recommendations. E is the emf at 1 atm of hydrogen,
    k = RT ln 10 / F, m is the acid's molality in mol/kg, and γ± is its mean activity coefficient.
    """
    return E_V + 2 * k_V * (lg_m_HCl + lg_gamma)


def debye_huckel(I: Number, A: Number, Ba: Number, maths: Maths = math) -> Number:
    """Return −lg γ of a singly charged ion, by the extended Debye-Hückel equation.

        −lg γ = A√I / (1 + Ba√I)

    The ionic strength I is in mol/kg. The slope A, and Ba, which is B times the ion size a, are in (kg/mol)^½. With
    Ba = 1.5 this is the Bates-Guggenheim convention for chloride. An ion of charge z has z² times as much.
    """
    root_I = maths.sqrt(I)
    return A * root_I / (1 + Ba * root_I)


class Mixture(NamedTuple):
    """Says what is really in a solution that was made up of an acid, its base and chloride, in mol/kg."""

    m_acid: Number
    m_base: Number
    I: Number


def own_chloride(*, m_acid: float, m_base: float, charge: int) -> float:
    """Return the chloride that balances a cationic acid and its base, in mol/kg. `charge` is the acid form's.

    For an amine and its hydrochloride, this is the molality of the acid. A neutral or anionic acid has none.
    """
    return max(charge * m_acid + (charge - 1) * m_base, 0)


def ionic_strength_as_made(*, m_acid: Number, m_base: Number, m_Cl: Number, charge: int) -> Number:
    """Return the ionic strength of a mixture of an acid of charge z and its base, before any hydrolysis.

        I = ½ z (z − 1) m(acid) + ½ (z − 1)(z − 2) m(base) + m(Cl⁻)

    This is ½ Σ mz² over the acid, the base, all the chloride, and as much Na⁺ or K⁺ as balances their charges. A
    zwitterion has z = 0, and adds nothing. All is in mol/kg.
    """
    return charge * (charge - 1) // 2 * m_acid + (charge - 1) * (charge - 2) // 2 * m_base + m_Cl


def hydrolysed(
    m1: Number, m2: Number, m_Cl: Number, m_OH: Number, m_H: Number, r: Number = 0, s: Number = 0, charge: int = -1
) -> Mixture:
    """Return what is really in a solution that was made up of `m1` of the acid HA, `m2` of its base A and `m_Cl`.

        m(HA) = m₁ − m(H⁺) + m(OH⁻) − 2 m(H₂A) + m(B)
        m(A) = m₂ + m(H⁺) − m(OH⁻) + m(H₂A) − 2 m(B)
        I = I(as made) + m(H⁺) − z (m(H⁺) − m(OH⁻)) + m(H₂A) + m(B)

    All is in mol/kg, and z is HA's `charge`. Each H⁺ comes from an HA that became A, and each OH⁻ from the reverse.
    The acid's neighbouring steps give H₂A by 2 HA → H₂A + A, and B by 2 A → HA + B: `r` is m(H₂A)/m(HA), and `s` is
    m(B)/m(A). These are eqs 9 and 10 of Bates, Siegel and Acree (1943), extended to an acidic buffer of any charge.
    """
    m_dissociated = m_H - m_OH
    acid_alone = m1 - m_dissociated
    base_alone = m2 + m_dissociated
    determinant = (1 + 2 * r) * (1 + 2 * s) - r * s
    m_acid = (acid_alone * (1 + 2 * s) + s * base_alone) / determinant
    m_base = (base_alone + r * m_acid) / (1 + 2 * s)
    as_made = ionic_strength_as_made(m_acid=m1, m_base=m2, m_Cl=m_Cl, charge=charge)
    return Mixture(m_acid=m_acid, m_base=m_base, I=as_made - charge * m_dissociated + m_H + r * m_acid + s * m_base)


def apparent_pK(pwH: Number, mixture: Mixture, A: Number, Ba: Number, maths: Maths = math, charge: int = -1) -> Number:
    """Return the apparent constant pK′ of a mixture of an acid of charge z and its base. Its limit at I = 0 is pK.

        pK′ = pwH + lg(m(acid)/m(base)) − 2zA√I / (1 + Ba√I) = pK − βI

    I is in mol/kg, and A and Ba are in (kg/mol)^½. For z = −1 this is eq 7 of Bates, Siegel and Acree (1943).
    """
    return pwH + maths.log10(mixture.m_acid / mixture.m_base) - 2 * charge * debye_huckel(mixture.I, A, Ba, maths)


def thermodynamics(a: Number, b: Number, c: Number, T_K: float, r: float) -> dict[str, Number]:
    """Return the thermodynamic quantities of a dissociation, from the Harned-Robinson equation pK = a/T + b + cT.

        ΔG = r (a + bT + cT²)    ΔH = r (a − cT²)    in J/mol
        ΔS = −r (b + 2cT)        ΔCp = −2rcT         in J/(K mol)

    `r` is R ln 10, in J/(K mol). They follow from ΔG = rT pK, ΔS = −dΔG/dT, ΔH = ΔG + TΔS and ΔCp = dΔH/dT.
    """
    return {
        "dG": r * (a + b * T_K + c * T_K**2),
        "dH": r * (a - c * T_K**2),
        "dS": -r * (b + 2 * T_K * c),
        "dCp": -2 * r * T_K * c,
    }
