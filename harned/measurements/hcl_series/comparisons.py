"""Sets an HCl series' curvature, E° and γ± against what is known, and one run's γ± against another's."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from harned.analysis.crosschecks import HARMLESS_PH, STANDARD_ERRORS, CrossCheck
from harned.analysis.inputs import value
from harned.analysis.misfits import name_cells
from harned.analysis.observation import LEVELS_FOR_AN_ION_SIZE, count_levels
from harned.analysis.report import Report
from harned.analysis.runs_apart import compare_runs
from harned.analysis.scatter import scatter_of
from harned.analysis.settings import PUBLISHED_HCL_MOLALITY, Settings
from harned.analysis.values import Value, nearest_25
from harned.chemistry.catalogue import HCL
from harned.chemistry.constants import LN10
from harned.measurements.hcl.comparisons import as_wrong_hcl, distance_from_table
from harned.measurements.hcl.published_gamma import published_gamma
from harned.measurements.hcl_series.line import SeriesLine
from harned.measurements.hcl_series.model import HclSeries
from harned.measurements.hcl_series.quantities import NAME
from harned.notices import Notice

CURVATURE = "curvature"  # the codes of two gates
GAMMA_TABLE = "gamma"
# Bates and Bower found 4.3 to 6.0 Å, and Pitzer's equation gives 3.8 to 4.6 Å, from 0 to 90 °C.
USUAL_ION_SIZES_A = (3.3, 6.5)
NEAR_THE_TABLE = 2.2  # γ± is judged at molalities within this ratio of the table's own


def cross_checks(series: HclSeries, gammas: Sequence[Value], report: Report) -> Iterator[CrossCheck]:
    """Yield every cross-check of a series, but for those among the cells of one line."""
    for t_C, lines in series.lines.items():
        for line, E0_V in zip(lines, series.E0[t_C].combined.results, strict=True):
            yield _judge_fitted_ion_size(line)
            yield from _judge_dilute_end(line)
            if line.given_A is not None:
                yield _judge_given_ion_size(line, line.given_A, report.settings)
            if report.settings.method.E0_V.covers(t_C):
                quantity = report.inputs.quantity(E0_V, t_C)
                distance = distance_from_table(quantity, report.settings, run=line.portion.run, t_C=t_C)
                yield CrossCheck(
                    code="e0",
                    place=f"{line.portion.run} series",
                    difference=distance.difference_V,
                    limit=distance.limit_V,
                    finding=as_wrong_hcl(distance),
                    agreement=distance.as_agreement,
                )
    for gamma in gammas:
        yield from _compare_gamma_with_table(gamma, report.settings)
    wrong_dilution = Notice("wrong-dilution-of-run", "that solution, or one of the most dilute, were wrong in one run")
    for m, sweep in series.gamma.items():
        combined = {t_C: of_lot.combined for t_C, of_lot in sweep.items()}
        yield from compare_runs(f"γ± of {m:g} mol/kg HCl", combined, report.evaluation, mistake=wrong_dilution)


def _place_of(line: SeriesLine) -> str:
    """Name a line in a message."""
    in_run = f" in {line.portion.run}" if line.portion.run else ""
    return f"the HCl series{in_run} at {line.t_C:g} °C"


def _judge_fitted_ion_size(line: SeriesLine) -> CrossCheck:
    """Set the ion size that makes a line straight against those that HCl can have.

    A fitted size takes up most of any smooth bend. Only its value shows that.
    """
    lowest_A, highest_A = USUAL_ION_SIZES_A
    fitted = line.fitted
    return CrossCheck(
        code=CURVATURE,
        place=f"{line.portion.run} fitted",
        difference=fitted.size_A - (lowest_A + highest_A) / 2,
        limit=(highest_A - lowest_A) / 2 + STANDARD_ERRORS * fitted.u_A,
        finding=Notice(
            "series-curved",
            "the line is curved. Only an ion size of {size_A:.1f} Å makes it straight, where HCl has {lowest_A:g} to"
            " {highest_A:g} Å",
            action="check the dilutions, and that they are entered in mol per kg of water",
            where=_place_of(line),
            size_A=fitted.size_A,
            lowest_A=lowest_A,
            highest_A=highest_A,
        ),
        agreement=f"the line is straight with an ion size that HCl can have: {fitted.size_A:.1f} Å at {line.t_C:g} °C",
    )


def _judge_dilute_end(line: SeriesLine) -> Iterator[CrossCheck]:
    """Fit a further term in 1/m, which a fixed amount of an impurity gives, and set it against its uncertainty."""
    plain = line.plain
    if count_levels(plain.m) < LEVELS_FOR_AN_ION_SIZE + 2:  # or else one wrong dilution would look the same
        return
    lowest = float(plain.m.min())
    design = np.column_stack([line.free_fit.scatter.basis, lowest / plain.m])
    scatter = scatter_of(design, line.free_fit.scatter.points)
    weights = scatter.to_coefficients[-1]
    bend_V = float(weights @ scatter.basis.T @ scatter.values)
    u_V = math.hypot(np.linalg.norm(weights @ scatter.along_fit), scatter.excess * np.linalg.norm(weights))
    yield CrossCheck(
        code=CURVATURE,
        place=f"{line.portion.run} dilute",
        difference=bend_V,
        limit=math.hypot(STANDARD_ERRORS * u_V, HARMLESS_PH * plain.k_V),
        finding=Notice(
            "series-bends-when-dilute",
            "the line bends by {bend_mV:+.2f} mV at {lowest:.3g} mol/kg, as if {cause}, {amount:.1f} µmol/kg in every"
            " solution",
            action="check the water and the hydrogen, and the most dilute solution",
            where=_place_of(line),
            bend_mV=bend_V * 1e3,
            lowest=lowest,
            cause="oxygen or alkali had used up acid" if bend_V > 0 else "the water had brought chloride or acid",
            amount=abs(bend_V) / plain.k_V * LN10 * lowest * 1e6,
        ),
        agreement="the line is straight with an ion size that HCl can have, also among the dilute cells",
    )


def _judge_given_ion_size(line: SeriesLine, given_A: float, settings: Settings) -> CrossCheck:
    """Set a given ion size against the fitted one, by what the difference does to E°."""
    plain = line.plain
    fitted = line.fitted
    shift_V = value(line.fit.coefficients[0]) - value(line.free_fit.coefficients[0])
    E0_V_per_A, _ = plain.line_through(plain.change_per_A(given_A))
    u_V = E0_V_per_A * math.hypot(fitted.u_A, settings.uncertainty.ion_size_A)
    return CrossCheck(
        code=CURVATURE,
        place=f"{line.portion.run} given",
        difference=shift_V,
        limit=math.hypot(STANDARD_ERRORS * u_V, HARMLESS_PH * plain.k_V),
        finding=Notice(
            "series-curved-by-ion-size",
            "the line is curved with the given ion size of {given_A:g} Å. The cells give {fitted_A:.1f} Å"
            " (u = {u_A:.2f} Å), and the difference moves E° by {shift_mV:+.2f} mV",
            action="correct the ion size, or leave it out to have it fitted",
            where=_place_of(line),
            given_A=given_A,
            fitted_A=fitted.size_A,
            u_A=fitted.u_A,
            shift_mV=shift_V * 1e3,
        ),
        agreement="the line is straight with the given ion size",
    )


def _compare_gamma_with_table(gamma: Value, settings: Settings) -> Iterator[CrossCheck]:
    """Set a γ± near 0.01 mol/kg against the published table. The table may be the wrong one, so only `strict` binds."""
    assert gamma.m
    if not 1 / NEAR_THE_TABLE < gamma.m / PUBLISHED_HCL_MOLALITY < NEAR_THE_TABLE:
        return
    table = published_gamma(settings.method, m=gamma.m, t_C=gamma.t_C)
    difference = gamma.value.value - table.value
    limit = STANDARD_ERRORS * math.hypot(gamma.value.u, table.u)
    yield CrossCheck(
        code=GAMMA_TABLE,
        place=HCL,
        difference=difference,
        limit=limit,
        finding=Notice(
            "gamma-unusual",
            "γ± at {place} lies {difference:+.4f} from the published table (limit {limit:.4f})",
            action="repeat the series with other water and other dilutions before you use its γ±",
            place=gamma.place,
            difference=difference,
            limit=limit,
        ),
        agreement=f"γ± at {gamma.place} lies {difference:+.4f} from the published table (limit {limit:.4f})",
        strict_only=True,
    )


def tell_of_other_cells(series: HclSeries, report: Report) -> Iterator[Notice]:
    """Say where a run's other cells take their E° from: this series, or reference cells that are no part of it."""
    others = [each for run in report.evaluation.runs for each in run.observations if each.measurement != NAME]
    if others and all(each.is_reference for each in others):
        yield Notice(
            "cells-beside-series",
            "the HCl in {cells} is not part of the series, and is used as a reference for E°",
            action='if it should be part of the series, give every cell measurement = "hcl-series"',
            cells=name_cells(list(dict.fromkeys(each.cell for each in others))),
        )
        return
    for mode in ("extrapolated", "measured"):
        entries = [entry for entry in report.findings.e0 if entry.mode == mode and entry.t_C in series.E0]
        if not entries:
            continue
        if mode == "extrapolated":
            yield Notice(
                "e0-from-series",
                "there is no reference cell of HCl, so the other cells take the E° that the HCl series gives. That E°"
                " uses no table of γ±",
            )
            continue
        entry = nearest_25(entries)
        yield Notice(
            "e0-beside-series",
            "the other cells take E° from the reference cells of HCl and {table}, and not from the HCl series. At"
            " {t_C:g} °C, the series' E° lies {difference_mV:+.3f} mV from theirs",
            table=report.settings.method.gamma_hcl.name,
            t_C=entry.t_C,
            difference_mV=(value(series.E0[entry.t_C].combined.mean) - entry.E0_V.value) * 1e3,
        )
