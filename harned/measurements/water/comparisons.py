"""Sets pKw against the published one, and each line against the shapes that carbonate and a bend would give it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from harned.analysis.crosschecks import HARMLESS_PH, STANDARD_ERRORS, CrossCheck
from harned.analysis.fit import fit
from harned.analysis.inputs import value, variance
from harned.analysis.phrases import more_or_less
from harned.analysis.survey import decade_V
from harned.analysis.values import Value
from harned.chemistry import constants
from harned.measurements.typical import TYPICAL
from harned.measurements.water.filling import can_show_bend, can_show_carbonate, ionic_strength, m_OH
from harned.measurements.water.hydroxide import HYDROXIDE_PER_CO2
from harned.measurements.water.model import Extrapolation, intercept_of
from harned.notices import Notice

CARBONATE = "carbonate"
CURVATURE = "curvature"
# How far the published equation may be off. It lies within this of IAPWS's, from 0 to 95 °C.
PUBLISHED_MARGIN = 0.002
PUBLISHED_MARGIN_PER_K = 0.0002  # from 25 °C


def compare_with_published(pKw: Value) -> Iterator[CrossCheck]:
    """Set a pKw against the published one. Water has no lots, so a difference beyond chance shows a mistake.

    The same comparison is yielded as one for `strict` too, which is where the gate `e0` looks for its witnesses.
    """
    difference = pKw.value.value - constants.pKw(pKw.t_C)
    margin = PUBLISHED_MARGIN + PUBLISHED_MARGIN_PER_K * abs(pKw.t_C - 25)
    finding = Notice(
        "unlike-published",
        "pKw is {difference:+.4f} from the published value, as if all the solutions had {hydroxide} hydroxide than"
        " entered, or {chloride} chloride, or the HCl had {hcl}, or their electrodes read {mV:+.2f} mV off",
        action="check the assays. Check also whether the alkali contains carbonate, which makes pKw too low",
        where=f"{pKw.material} at {pKw.t_C:g} °C",
        difference=difference,
        hydroxide=more_or_less(difference),
        chloride=more_or_less(-difference),
        hcl=more_or_less(difference / 2),
        mV=difference * decade_V(pKw.t_C) * 1e3,
    )
    for strict_only in (False, True):
        yield CrossCheck(
            code=TYPICAL,
            place=pKw.material,
            t_C=pKw.t_C,
            difference=difference,
            limit=margin + max(STANDARD_ERRORS * pKw.value.u, pKw.value.U),
            finding=finding,
            agreement=f"pKw at {pKw.t_C:g} °C lies {difference:+.4f} from the published value",
            strict_only=strict_only,
        )


class _Shape(NamedTuple):
    """A further term in a line: how large the cells make it, what it does to the intercept, and how much it may."""

    size: float
    shift: float
    limit: float


def _fit_shape(extrapolation: Extrapolation, name: str, terms: Sequence[float]) -> _Shape:
    """Fit the line again with a further term, which has these values in its cells."""
    fillings = extrapolation.fillings
    with_term = fit(
        extrapolation.inputs,
        f"{extrapolation.name} {name}",
        extrapolation.cells[0].t_nominal_C,
        design=[[1, ionic_strength(filling), term] for filling, term in zip(fillings, terms, strict=True)],
        points=extrapolation.apparent_pKw,
        solutions=extrapolation.solutions,
    )
    size = with_term.coefficients[2]
    shift = size * intercept_of(terms, fillings)
    return _Shape(value(size), value(shift), math.hypot(STANDARD_ERRORS * math.sqrt(variance(shift)), HARMLESS_PH))


def look_for_carbonate(extrapolation: Extrapolation) -> Iterator[CrossCheck]:
    """Look for CO₂ that every solution has taken up alike. A molality c lowers pKw′ by 2c / (m(OH) ln 10).

    That moves the intercept by more than the scatter widens U, so this always binds.
    """
    fillings = extrapolation.fillings
    if not can_show_carbonate(fillings):
        return
    first = extrapolation.cells[0]
    terms = [-HYDROXIDE_PER_CO2 / (m_OH(filling) * constants.LN10) for filling in fillings]
    co2 = _fit_shape(extrapolation, CARBONATE, terms)
    place = f"{first.buffer} at {first.t_nominal_C:g} °C"
    if co2.size > 0:
        finding = Notice(
            "carbonate-found",
            "the weak solutions lie low, as if each solution had taken up {umol_kg:.0f} µmol/kg of CO₂, or the weakest"
            " were wrong. That moves pKw by {shift:+.4f}",
            action="prepare them again from water that is free of CO₂, and keep the air out",
            where=place,
            umol_kg=co2.size * 1e6,
            shift=co2.shift,
        )
    else:
        finding = Notice(
            "hydroxide-gained",
            "the weak solutions lie high, as if each solution had {umol_kg:.0f} µmol/kg more hydroxide or less chloride"
            " than entered, or the weakest were wrong. That moves pKw by {shift:+.4f}",
            action="check the balance's zero, and any correction for carbonate",
            where=place,
            umol_kg=-co2.size * HYDROXIDE_PER_CO2 * 1e6,
            shift=co2.shift,
        )
    yield CrossCheck(
        code=CARBONATE,
        place=extrapolation.name,
        difference=co2.shift,
        limit=co2.limit,
        finding=finding,
        agreement=f"the weak solutions show no CO₂ that moves pKw by more than {co2.limit:.4f}",
    )


def look_for_curvature(extrapolation: Extrapolation) -> Iterator[CrossCheck]:
    """Look for a term in I². It widens U by more than it moves the intercept, and so binds only under `strict`."""
    fillings = extrapolation.fillings
    if not can_show_bend(fillings):
        return
    first = extrapolation.cells[0]
    bend = _fit_shape(extrapolation, CURVATURE, [ionic_strength(filling) ** 2 for filling in fillings])
    yield CrossCheck(
        code=CURVATURE,
        place=extrapolation.name,
        difference=bend.shift,
        limit=bend.limit,
        finding=Notice(
            "line-curved",
            "the line is curved, and a parabola would give a pKw that differs by {change:+.4f}",
            action="check the solutions, and leave out any that is stronger than 0.1 mol/kg",
            where=f"{first.buffer} at {first.t_nominal_C:g} °C",
            change=-bend.shift,
        ),
        agreement=f"a parabola would move pKw by {abs(bend.shift):.4f} (limit {bend.limit:.4f})",
        strict_only=True,
    )
