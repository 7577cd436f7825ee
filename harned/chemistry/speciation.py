"""A buffer's ionic strength from its dissociation constants. The pH found is an estimate, mostly good to 0.02."""

from itertools import accumulate
from typing import NamedTuple

from scipy.optimize import brentq

from harned.chemistry.catalogue import Buffer, Catalogue
from harned.chemistry.constants import USUAL_A, pKw
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import BATES_GUGGENHEIM_BA, debye_huckel


class Speciation(NamedTuple):
    ionic_strength: float
    pH: float


def speciate(buffer: Buffer, catalogue: Catalogue, t_C: float, m_NaCl: float = 0) -> Speciation:
    """Every ion's activity coefficient has the Bates-Guggenheim form."""
    totals: dict[str, float] = {}
    for each in buffer.ingredients:
        for acid, moles in each.acids.items():
            totals[acid] = totals.get(acid, 0) + moles * (each.molality or 0)
    if not buffer.has_composition or not totals:
        raise NoValue("its composition is not in the catalogue")
    spectators = [each.cations * (each.molality or 0) for each in buffer.ingredients] + [m_NaCl, -m_NaCl]
    systems = [
        (total, catalogue.acids[acid].charge, [0, *accumulate(catalogue.acids[acid].pK_at(t_C))])
        for acid, total in totals.items()
    ]
    water, A = pKw(t_C), USUAL_A(t_C)

    def ions(pH: float, f: float) -> list[tuple[float, int]]:
        found = [(10 ** (f - pH), 1), (10 ** (f + pH - water), -1), *((abs(m), 1 if m > 0 else -1) for m in spectators)]
        for total, charge, pK_sums in systems:
            shares = [10 ** (n * pH - pK + (charge - n) ** 2 * f) for n, pK in enumerate(pK_sums)]
            found += [(total * share / sum(shares), charge - n) for n, share in enumerate(shares)]
        return found

    I = pH = 0.0
    for _ in range(30):
        f = debye_huckel(I, A, BATES_GUGGENHEIM_BA)
        pH = brentq(lambda pH, f=f: sum(m * z for m, z in ions(pH, f)), -2, 17)
        I, before = sum(m * z * z for m, z in ions(pH, f)) / 2, I
        if abs(I - before) < 1e-10:
            break
    return Speciation(I, pH)


def ionic_strength(buffer: Buffer, catalogue: Catalogue, t_C: float) -> float:
    return buffer.ionic_strength or speciate(buffer, catalogue, t_C).ionic_strength
