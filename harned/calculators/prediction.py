"""Answers `predict`: it gives pH from composition, with a warning wherever the stated range is left."""

from collections.abc import Iterator

from harned.analysis.settings import Settings
from harned.chemistry.catalogue import USUAL_CHARGE, Catalogue
from harned.chemistry.entries import Buffer
from harned.chemistry.equations import own_chloride
from harned.chemistry.prediction import USUAL_ION_SIZE_A, mixture_pH
from harned.chemistry.speciation import speciate
from harned.errors import InputError
from harned.notices import Notice
from harned.outputs import OutputWithWarnings

SPECIATION_PH = 0.02  # how far speciation is usually good
ROUNDING = 1e-9  # so that a ratio that is exactly at its limit counts as inside
STATED_CHLORIDE_MOL_KG = 0.05
HIGHEST_I_MOL_KG = 0.2
NEAR_REL = 0.1  # a chloride molality within this share of a stated one is near it


class Prediction(OutputWithWarnings):
    """Gives a predicted pH. A catalogue buffer's has `typical_pH`; a mixture's has `pK`, `charge` and `ion_size_A`."""

    buffer: str | None
    t_C: float
    pH: float
    ionic_strength: float
    typical_pH: float | None = None
    pK: float | None = None
    charge: int | None = None
    ion_size_A: float | None = None
    warnings: list[Notice]


def predict(
    settings: Settings,
    name: str | None,
    t_C: float,
    m_acid: float | None,
    m_base: float | None,
    m_Cl: float,
    pK: float | None,
    charge: int | None = None,
) -> Prediction:
    """Predict the pH of a catalogued buffer or, given molalities in mol/kg, of an acid, its base and chloride.

    A mixture's charge, constants and ion size are the named buffer's, unless the arguments or the settings give others.
    """
    catalogue = settings.catalogue
    method = settings.method
    if name is None and pK is None:
        raise InputError(Notice("buffer-not-chosen", "name a buffer, or give the pK of the acid"))
    buffer = catalogue.get("") if name is None else catalogue.require(name)
    name = catalogue.canonical(name or "")
    A = method.A(t_C)  # refuses a temperature at which A is not known
    warnings = list(_temperature_warnings(buffer, name, t_C))
    is_as_catalogued = m_acid is None and m_base is None and pK is None and charge is None and not m_Cl
    if is_as_catalogued and buffer.has_composition:
        return _predict_by_speciation(catalogue, name, t_C, warnings)
    if m_acid is None or m_base is None:
        raise InputError(Notice("molality-missing", "give the molalities of both the acid and the base"))

    if charge is None and pK is not None and not name:
        warnings.append(
            Notice(
                "charge-assumed",
                "no charge is given, so the acid form is taken to have −1, like H₂PO₄⁻",
                action="give the charge: 0 for a neutral acid or a zwitterion, and 1 for the cation of an amine",
            )
        )
    charge = catalogue.series_charge(name, entered=charge)
    steps = catalogue.steps_around(name, t_C, charge)
    if pK is None:
        pK = steps.pK
    if pK is None:
        raise InputError(
            Notice(
                "pk-unknown",
                "the catalogue has no pK for {buffer} with an acid of charge {charge}",
                action="give one, or another charge",
                buffer=name,
                charge=charge,
            )
        )
    m_Cl = _total_chloride(m_Cl, own=own_chloride(m_acid=m_acid, m_base=m_base, charge=charge))
    ion_size_A = buffer.ion_size_A if method.ion_size_A is None else method.ion_size_A
    if ion_size_A is None:
        ion_size_A = USUAL_ION_SIZE_A
        warnings.append(
            Notice(
                "ion-size-assumed",
                "no ion size is given, so {ion_size_A} Å is assumed; expect errors of about 0.02",
                ion_size_A=ion_size_A,
            )
        )
    pH, I = mixture_pH(
        pK=pK,
        m_acid=m_acid,
        m_base=m_base,
        m_Cl=m_Cl,
        t_C=t_C,
        A=A,
        Ba=method.B(t_C) * ion_size_A,
        charge=charge,
        pK_before=steps.before if method.first_pK is None else method.first_pK,
        pK_after=steps.after,
    )
    if charge == USUAL_CHARGE:
        warnings += _composition_warnings(m_acid=m_acid, m_base=m_base, m_Cl=m_Cl)
    elif I > HIGHEST_I_MOL_KG:
        warnings.append(
            Notice(
                "ionic-strength-too-high",
                "the ionic strength is above {highest:g} mol/kg, where the Debye-Hückel equation is only a rough guide",
                highest=HIGHEST_I_MOL_KG,
            )
        )
    return Prediction(
        buffer=name or None,
        t_C=t_C,
        pH=pH,
        ionic_strength=I,
        pK=pK,
        charge=charge,
        ion_size_A=ion_size_A,
        warnings=warnings,
    )


def _total_chloride(m_Cl: float, *, own: float) -> float:
    """Return a mixture's chloride in mol/kg. Without any given, it is the hydrochloride's `own`; less is refused."""
    if 0 < m_Cl < own - ROUNDING:
        raise InputError(
            Notice(
                "chloride-not-total",
                "give the total chloride, including the hydrochloride's own {own_chloride:g} mol/kg",
                field="m_Cl",
                own_chloride=own,
            )
        )
    return max(m_Cl, own)


def _predict_by_speciation(catalogue: Catalogue, name: str, t_C: float, warnings: list[Notice]) -> Prediction:
    """Predict a catalogued buffer's pH from its composition. After `warnings`, say how far that can be trusted."""
    buffer = catalogue.get(name)
    I, pH = speciate(buffer, catalogue, t_C)
    typical_pH = buffer.typical_pH(t_C)
    if typical_pH and abs(pH - typical_pH) > SPECIATION_PH:
        caveat = Notice(
            "speciation-misses-typical",
            "speciation misses this buffer's typical value by {miss_pH:+.2f}",
            action="prefer that value",
            miss_pH=pH - typical_pH,
        )
    else:
        caveat = Notice(
            "speciation-is-estimate", "speciation is good to about 0.02 in pH: an estimate, not a certified value"
        )
    return Prediction(
        buffer=name, t_C=t_C, pH=pH, ionic_strength=I, typical_pH=typical_pH, warnings=[*warnings, caveat]
    )


def _temperature_warnings(buffer: Buffer, name: str, t_C: float) -> Iterator[Notice]:
    """Yield a warning if the temperature is outside the range that is stated for a buffer."""
    lowest_C, highest_C = buffer.range_C
    if not lowest_C <= t_C <= highest_C:
        yield Notice(
            "outside-buffer-range",
            "{t_C:g} °C is outside the {lowest_C:g} to {highest_C:g} °C stated for {buffer}",
            t_C=t_C,
            lowest_C=lowest_C,
            highest_C=highest_C,
            buffer=name,
        )


def _composition_warnings(*, m_acid: float, m_base: float, m_Cl: float) -> Iterator[Notice]:
    """Yield a warning for each condition that a mixture misses, of those under which the 1943 paper states ±0.002."""
    ratio = m_acid / m_base
    if not 2 / 3 - ROUNDING <= ratio <= 1 + ROUNDING:
        yield Notice(
            "ratio-outside-stated-range",
            "the ratio of acid to base, {ratio:.3g}, is outside the stated 2/3 to 1",
            ratio=ratio,
        )
    if min(m_acid, m_base) < 0.01 or max(m_acid, m_base) > 0.1:
        yield Notice("molality-outside-stated-range", "a molality is outside the stated 0.01 to 0.1 mol/kg")
    if not any(abs(m_Cl / stated - 1) <= NEAR_REL for stated in (m_base, STATED_CHLORIDE_MOL_KG)):
        yield Notice(
            "chloride-outside-stated-range",
            "the chloride molality is neither near that of the base nor near 0.05 mol/kg, which are the stated"
            " conditions of the equation",
        )
