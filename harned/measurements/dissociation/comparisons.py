"""Sets an acid's pK against the catalogue's, and its charge and an entered ion size against its cells."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean

from harned.analysis.crosschecks import ENTERED_AGREES, HARMLESS_PH, STANDARD_ERRORS, CrossCheck
from harned.analysis.observation import LEVELS_FOR_AN_ION_SIZE
from harned.analysis.phrases import ION_SIZE
from harned.analysis.scatter import Scatter, scatter_of
from harned.analysis.settings import Settings
from harned.analysis.values import nearest_25
from harned.analysis.views import PkEntry
from harned.chemistry.catalogue import Catalogue
from harned.chemistry.curve import NoValue
from harned.measurements.dissociation.charge import ChargeVerdict
from harned.measurements.dissociation.filling import signed
from harned.measurements.dissociation.ion_size import ION_SIZE_STEP_A, SMALL_ION_A, fit_ion_size, larger_size_A
from harned.measurements.dissociation.model import Acid, Extrapolation
from harned.measurements.dissociation.series import Series
from harned.measurements.typical import Typical, compare_with_published
from harned.notices import Notice, joined

EQUATION_MARGIN = 0.0005  # of a pK from the buffer's own equation
# Of one from the table of acids, whose figures are for 25 °C and are carried to other temperatures by ΔH and ΔCp.
ACIDS_MARGIN = 0.005
ACIDS_MARGIN_PER_K = 0.0005
SAME_MOLALITY_REL = 1e-4
JUST_FAILED = 1.001  # the share of its limit for a yes or a no, so that a blind spot infers no smaller size from it


def _typical_pK(catalogue: Catalogue, buffer: str, t_C: float, charge: int) -> Typical | None:
    """Return the catalogue's pK of one step of a buffer's acid at a temperature, or None if it has none there."""
    entry = catalogue.get(buffer)
    low_C, high_C = entry.range_C
    pK = catalogue.pK_by_charge(buffer, t_C).get(charge)
    if pK is None or not low_C <= t_C <= high_C:
        return None
    if entry.pK_equation:
        return Typical(pK, EQUATION_MARGIN)
    return Typical(pK, ACIDS_MARGIN + ACIDS_MARGIN_PER_K * abs(t_C - 25))


def compare_charge(buffer: str, verdict: ChargeVerdict) -> Iterator[CrossCheck]:
    """Yield the gate `charge`. It fails if the charge is contradicted; under `strict`, also if it is only assumed."""
    charge = signed(verdict.charge)
    agreement = f"nothing contradicts the charge {charge} of the acid form of {buffer}"
    doubt = doubt_of_charge(buffer, verdict)
    finding = verdict.contradiction.within(buffer) if verdict.contradiction else doubt
    yield CrossCheck(
        code="charge",
        place=buffer,
        difference=JUST_FAILED if finding else 0,
        limit=1,
        finding=finding or Notice("charge-agrees", "{agreement}", agreement=agreement),
        agreement=agreement,
        strict_only=doubt is not None,
    )


def compare_chloride_with_acid(acid: Acid) -> Iterator[CrossCheck]:
    """Doubt a cationic acid whose chloride equals its base in every cell, and not its acid: the two look exchanged.

    No emf can show that exchange, because it moves every point alike. Such mixtures can also be made on purpose.
    """
    if not acid.dissociations or not acid.charge or acid.charge.charge != 1:
        return
    cells = [cell for line in nearest_25(acid.dissociations).extrapolations for cell in line.series.cells]
    is_like_base = all(math.isclose(cell.m_Cl, cell.m_base or 0, rel_tol=SAME_MOLALITY_REL) for cell in cells)
    is_like_acid = any(math.isclose(cell.m_Cl, cell.m_acid or 0, rel_tol=SAME_MOLALITY_REL) for cell in cells)
    if is_like_base and not is_like_acid:
        yield CrossCheck(
            code="entered",
            place=f"molalities of {acid.buffer}",
            difference=JUST_FAILED,
            limit=1,
            finding=Notice(
                "acid-and-base-exchanged",
                "m_Cl equals m_base in every cell, but a hydrochloride brings as much chloride as acid",
                action="check that m_acid and m_base are not exchanged",
                where=acid.buffer,
            ),
            strict_only=True,
        )


def doubt_of_charge(buffer: str, verdict: ChargeVerdict) -> Notice | None:
    """Return the remark that the charge is only assumed, and that the cells allow another. Otherwise return None."""
    if verdict.source != "assumed" or not verdict.others:
        return None
    return Notice(
        "charge-assumed",
        "the charge {charge} of the acid form is only assumed. The cells fit {others} too, which would move pK by up to"
        " {shift:.2f}",
        action="give it as `charge`: in a column of exactly that name, or for each cell of the campaign",
        where=buffer,
        charge=signed(verdict.charge),
        others=joined([signed(charge) for charge in verdict.others], " or "),
        shift=max(abs(shift) for shift in verdict.others.values()),
    )


def compare_with_typical_values(entries: Sequence[PkEntry], settings: Settings) -> Iterator[CrossCheck]:
    """Set each pK against the catalogue's, where it has one."""
    for entry in entries:
        if typical := _typical_pK(settings.catalogue, entry.buffer, entry.t_C, entry.charge):
            yield from compare_with_published(entry.pK, [typical], material=entry.buffer, t_C=entry.t_C)


def compare_ion_size(acid: Acid, settings: Settings) -> Iterator[CrossCheck]:
    """Set an entered ion size against the one that makes the lines straight, by what each does to pK.

    The lines nearest to 25 °C decide. They need four ionic strengths, and must become straight at some size.
    """
    entered_A = settings.method.ion_size_A
    if entered_A is None or not acid.dissociations:
        return
    lines = [extrapolation.series for extrapolation in nearest_25(acid.dissociations).extrapolations]
    lines = [series for series in lines if series.charge and series.levels >= LEVELS_FOR_AN_ION_SIZE]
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
            "{ion_size} is entered as {entered_A:g} Å, but the cells give {fitted_A:.1f} Å (u = {u_A:.2f} Å). That"
            " moves pK by {shift:+.4f}",
            action="correct it, or leave it out to have it fitted",
            where=acid.buffer,
            entered_A=entered_A,
            fitted_A=fitted.size_A,
            u_A=fitted.u_A,
            shift=shift,
            ion_size=ION_SIZE,
        ),
        agreement=ENTERED_AGREES,
    )


def with_ion_size_term(extrapolation: Extrapolation, ion_size_A: float) -> Scatter | None:
    """Fit a series again with a term for its ion size, if that was fitted. Otherwise return None.

    A fitted ion size bends the line towards a wrong solution. Only a fit that knows this can tell which one it is.
    """
    series = extrapolation.series
    if not series.fits_ion_size:
        return None
    try:
        line = series.plain_line(ion_size_A)
        other_A = ion_size_A + ION_SIZE_STEP_A if ion_size_A > SMALL_ION_A else larger_size_A(ion_size_A)
        bend = series.plain_line(other_A).apparent_pK - line.apparent_pK
        design = [[1, I, its_bend] for I, its_bend in zip(line.I, bend, strict=True)]
        return scatter_of(design, extrapolation.line.scatter.points, solutions=series.solution_keys)
    except NoValue:
        return None


def _plain_pK(lines: Sequence[Series], ion_size_A: float) -> float:
    """Return the mean intercept of these series' lines with an ion size, without its uncertainty."""
    plain_lines = [series.plain_line(ion_size_A) for series in lines]
    return fmean(float((line.apparent_pK + line.beta * line.I).mean()) for line in plain_lines)
