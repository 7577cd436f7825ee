"""`predict`: pH from composition, with a warning wherever the stated range is left."""

from collections.abc import Iterator

from harned.analysis.settings import Settings
from harned.chemistry.prediction import USUAL_ION_SIZE_A, mixture_pH
from harned.chemistry.speciation import speciate
from harned.errors import InputError
from harned.outputs import Output


class Prediction(Output):
    """A catalogue buffer's has `typical_pH`; a mixture's has `pK` and `ion_size_A`."""

    buffer: str | None
    t_C: float
    pH: float
    ionic_strength: float
    typical_pH: float | None = None
    pK: float | None = None
    ion_size_A: float | None = None
    warnings: list[str]


def predict(
    settings: Settings,
    name: str | None,
    t_C: float,
    m_acid: float | None,
    m_base: float | None,
    m_Cl: float,
    pK: float | None,
) -> Prediction:
    catalogue, method = settings.catalogue, settings.method
    if name is None and pK is None:
        raise InputError("name a buffer, or give the pK of the acid")
    buffer = catalogue.get("") if name is None else catalogue.require(name)
    name = catalogue.canonical(name or "")
    A, warnings = method.A(t_C), []
    if not buffer.range_C[0] <= t_C <= buffer.range_C[1]:
        warnings.append(
            f"{t_C:g} °C is outside the {buffer.range_C[0]:g} to {buffer.range_C[1]:g} °C stated for {name}"
        )
    if m_acid is None and m_base is None and buffer.has_composition and pK is None and not m_Cl:
        I, pH = speciate(buffer, catalogue, t_C)
        warnings.append("speciation is good to about 0.02 in pH: an estimate, not a certified value")
        if (typical := buffer.typical_pH(t_C)) and abs(pH - typical) > 0.02:
            warnings[-1] = f"speciation misses this buffer's typical value by {pH - typical:+.2f}; prefer that value"
        return Prediction(buffer=name, t_C=t_C, pH=pH, ionic_strength=I, typical_pH=typical, warnings=warnings)
    if m_acid is None or m_base is None:
        raise InputError("give the molalities of both the acid (HA⁻) and the base (A²⁻)")
    pK1, pK2 = catalogue.second_step(name, t_C)
    if (pK2 := pK2 if pK is None else pK) is None:
        raise InputError(f"the catalogue has no pK₂ for {name}; give one")
    size_A = method.ion_size_A or buffer.ion_size_A
    if size_A is None:
        warnings.append(f"no ion size is given, so {USUAL_ION_SIZE_A} Å is assumed; expect errors of about 0.02")
    size_A = size_A or USUAL_ION_SIZE_A
    pK1 = pK1 if method.first_pK is None else method.first_pK
    pH, I = mixture_pH(pK2, m_acid, m_base, m_Cl, t_C, A, method.B(t_C) * size_A, pK1)
    warnings += _outside_stated_range(m_acid, m_base, m_Cl)
    return Prediction(
        buffer=name or None, t_C=t_C, pH=pH, ionic_strength=I, pK=pK2, ion_size_A=size_A, warnings=warnings
    )


def _outside_stated_range(m_acid: float, m_base: float, m_Cl: float) -> Iterator[str]:
    """The conditions under which the 1943 paper vouches for ±0.002."""
    if not 2 / 3 - 1e-9 <= m_acid / m_base <= 1 + 1e-9:
        yield f"the ratio of acid to base, {m_acid / m_base:.3g}, is outside the stated 2/3 to 1"
    if min(m_acid, m_base) < 0.01 or max(m_acid, m_base) > 0.1:
        yield "a molality is outside the stated 0.01 to 0.1 mol/kg"
    if not any(abs(m_Cl / stated - 1) <= 0.1 for stated in (m_base, 0.05)):
        yield "the chloride molality is neither near that of the base nor near 0.05 mol/kg, as stated"
