"""Sets an acid's pK₂ against the catalogue's, and an ion size that was entered against the one that the cells give."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean

from harned.analysis.crosschecks import ENTERED_AGREES, HARMLESS_PH, STANDARD_ERRORS, CrossCheck
from harned.analysis.observation import count_levels
from harned.analysis.scatter import Scatter, scatter_of
from harned.analysis.settings import Settings
from harned.analysis.values import nearest_25
from harned.analysis.views import PkEntry
from harned.chemistry.catalogue import Catalogue
from harned.chemistry.curve import NoValue
from harned.measurements.dissociation.filling import LEVELS_FOR_AN_ION_SIZE, nominal_ionic_strength
from harned.measurements.dissociation.model import ION_SIZE_STEP_A, Acid, Extrapolation, fit_ion_size
from harned.measurements.dissociation.series import Series
from harned.measurements.typical import Typical, compare_with_published
from harned.notices import Notice

EQUATION_MARGIN = 0.0005  # of a pK₂ from the buffer's own equation
# Of one from the table of acids, whose figures are for 25 °C and are carried to other temperatures by ΔH and ΔCp.
ACIDS_MARGIN = 0.005
ACIDS_MARGIN_PER_K = 0.0005


def _typical_pK(catalogue: Catalogue, buffer: str, t_C: float) -> Typical | None:
    """Return the catalogue's pK₂ of a buffer's acid at a temperature, or None if it has none there."""
    entry = catalogue.get(buffer)
    low_C, high_C = entry.range_C
    _, pK2 = catalogue.second_step(buffer, t_C)
    if pK2 is None or not low_C <= t_C <= high_C:
        return None
    if entry.pK_equation:
        return Typical(pK2, EQUATION_MARGIN)
    return Typical(pK2, ACIDS_MARGIN + ACIDS_MARGIN_PER_K * abs(t_C - 25))


def compare_with_typical_values(entries: Sequence[PkEntry], settings: Settings) -> Iterator[CrossCheck]:
    """Set each pK₂ against the catalogue's, where it has one."""
    for entry in entries:
        if typical := _typical_pK(settings.catalogue, entry.buffer, entry.t_C):
            yield from compare_with_published(entry.pK, [typical], material=entry.buffer, t_C=entry.t_C)


def compare_ion_size(acid: Acid, settings: Settings) -> Iterator[CrossCheck]:
    """Set an entered ion size against the one that makes the lines straight, by what each does to pK₂.

    The lines nearest to 25 °C decide. They need four ionic strengths, and must become straight at some size.
    """
    entered_A = settings.method.ion_size_A
    if not entered_A or not acid.dissociations:
        return
    lines = [extrapolation.series for extrapolation in nearest_25(acid.dissociations).extrapolations]
    lines = [series for series in lines if _levels_of(series) >= LEVELS_FOR_AN_ION_SIZE]
    if not lines:
        return
    try:
        fitted = fit_ion_size(lines)
        allowed_A = STANDARD_ERRORS * math.hypot(fitted.u_A, settings.uncertainty.ion_size_A)
        shift = _plain_pK(lines, entered_A) - _plain_pK(lines, fitted.size_A)
        explained = abs(_plain_pK(lines, entered_A + allowed_A) - _plain_pK(lines, entered_A))
    except NoValue:
        return
    yield CrossCheck(
        code="entered",
        place=f"ion size of {acid.buffer}",
        difference=shift,
        limit=max(explained, 2 * HARMLESS_PH),
        finding=Notice(
            "ion-size-contradicted",
            "analysis.ion_size_A is entered as {entered_A:g} Å, but the cells give {fitted_A:.1f} Å (u = {u_A:.2f} Å)."
            " That moves pK by {shift:+.4f}",
            action="correct it, or leave it out to have it fitted",
            where=acid.buffer,
            entered_A=entered_A,
            fitted_A=fitted.size_A,
            u_A=fitted.u_A,
            shift=shift,
        ),
        agreement=ENTERED_AGREES,
    )


def with_ion_size_term(extrapolation: Extrapolation, ion_size_A: float) -> Scatter | None:
    """Fit a series again with a term for its ion size, if that was fitted. Return None if it was given.

    A fitted ion size bends the line towards a wrong solution. Only a fit that knows this can tell which one it is.
    """
    series = extrapolation.series
    if series.model.method.ion_size_A:
        return None
    try:
        line = series.plain_line(ion_size_A)
        bend = series.plain_line(ion_size_A + ION_SIZE_STEP_A).apparent_pK - line.apparent_pK
        design = [[1, I, its_bend] for I, its_bend in zip(line.I, bend, strict=True)]
        return scatter_of(design, extrapolation.line.scatter.points, solutions=series.solution_keys)
    except NoValue:
        return None


def _levels_of(series: Series) -> int:
    """Count the different ionic strengths of a series."""
    return count_levels(nominal_ionic_strength(cell.filling) for cell in series.cells)


def _plain_pK(lines: Sequence[Series], ion_size_A: float) -> float:
    """Return the mean intercept of these series' lines with an ion size, without its uncertainty."""
    plain_lines = [series.plain_line(ion_size_A) for series in lines]
    return fmean(float((line.apparent_pK + line.beta * line.I).mean()) for line in plain_lines)
