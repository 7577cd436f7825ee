"""Turns the model's uncertain numbers into plain results. Each measurement adds its own to one `Report`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from harned.analysis import inputs as uncertain
from harned.analysis.crosschecks import HARMLESS_PH, CrossCheck
from harned.analysis.inputs import LinearInputs
from harned.analysis.lot_mean import Combined
from harned.analysis.misfits import CellsInFit, PartApart, likely_mistakes, parts_apart
from harned.analysis.model import Evaluation
from harned.analysis.results import Check, Findings
from harned.analysis.runs_apart import compare_runs, warn_of_lot
from harned.analysis.scatter import Scatter
from harned.analysis.settings import Settings
from harned.analysis.survey import decade_V
from harned.analysis.temperature import TemperatureCurve
from harned.analysis.values import BetweenRuns, FittedCurve, Point, Share
from harned.notices import Notice, joined

OUTLIER_FLOOR_PH = 0.001
GROSS_SCATTER_PH = 0.005


class CellInFit(NamedTuple):
    """A cell as a point of a fit, and the value that it brought to it."""

    point: Point
    y: float


class Report:
    """The results while they are being written. A measurement adds its findings, cross-checks and warnings."""

    def __init__(self, evaluation: Evaluation, inputs: LinearInputs, settings: Settings) -> None:
        """Begin the report of one pass of the model, with that pass's warnings and no findings yet."""
        self.evaluation = evaluation
        self.inputs = inputs
        self.settings = settings
        self.warnings = evaluation.warnings()
        self.cross_checks: list[CrossCheck] = []
        self.doubts: list[Check] = []  # an assessor's demands that only one measurement has
        self.findings = Findings(
            simulated=settings.simulated,
            values=[],
            curves=[],
            e0=[],
            ph=[],
            smoothed=[],
            pK=[],
            pK_curves=[],
            thermo=[],
        )

    def judge_cells(
        self,
        cells: Sequence[str],
        scatter: Scatter,
        *,
        material: str,
        t_C: float,
        pH_per_unit: float = 1,
        whole_fit: Scatter | None = None,
        misfits_bind: bool = False,
    ) -> list[CellInFit]:
        """Return each cell of a fit with its residual, cross-check it, and warn of outliers and of gross scatter.

        An outlier is flagged and kept: excluding one is a person's decision. `pH_per_unit` is for a fit that is not
        in pH, such as one in volts. `whole_fit` also has the terms of parameters that were fitted elsewhere.
        `misfits_bind` is for cells that each give a value of their own, which a wider U of the fit does not cover.
        """
        outliers = scatter.outliers(OUTLIER_FLOOR_PH / pH_per_unit)
        mV_per_unit = pH_per_unit * decade_V(t_C) * 1000
        place = f"{material} at {t_C:g} °C"
        for index, distance in outliers.items():
            self.warnings.append(
                Notice(
                    "outlier",
                    "cell {cell} is an outlier, {distance_mV:+.2f} mV from the other cells; it is kept",
                    where=place,
                    cell=cells[index],
                    distance_mV=distance * mV_per_unit,
                )
            )
        sd = scatter.sd or 0
        if sd * pH_per_unit > GROSS_SCATTER_PH:
            self.warnings.append(
                Notice("gross-scatter", "the cells scatter by {sd_mV:.2f} mV", where=place, sd_mV=sd * mV_per_unit)
            )
        of_parts = list(CellsInFit(cells, whole_fit or scatter, material, t_C, pH_per_unit).of_solutions_and_cells())
        if misfits_bind:
            of_parts = [replace(cross_check, strict_only=False) for cross_check in of_parts]
        self.cross_checks += [_limit_scatter(sd * pH_per_unit, of_parts, place=place, first_cell=cells[0]), *of_parts]
        return [
            CellInFit(Point(cell=cell, residual=scatter.residuals[n], outlier=n in outliers), y=scatter.values[n])
            for n, cell in enumerate(cells)
        ]

    def judge_curve(self, material: str, curve: TemperatureCurve) -> None:
        """Set the value at each temperature against the curve through the others. Within its U, it never fails."""
        scatter = curve.fit.scatter
        index_by_name = {f"{t_C:g} °C": index for index, t_C in enumerate(curve.t_C)}
        parts = {name: [index] for name, index in index_by_name.items()}
        apart = parts_apart(scatter, parts, harmless=HARMLESS_PH)
        if not apart:
            return
        finding = Notice(
            "temperatures-disagree",
            "its values do not lie on a smooth curve, as if {mistakes}",
            action="check that step's temperature, pressure and readings",
            where=material,
            mistakes=likely_mistakes(apart, _as_wrong_step),
        )
        for part in apart:
            index = index_by_name[part.name]
            limit = part.limit
            if part.share_of_limit > 1:  # a budget is costly, and matters only here
                limit = max(limit, self.inputs.quantity(scatter.points[index], curve.t_C[index]).U)
            self.cross_checks.append(
                CrossCheck(
                    code="curve",
                    place=material,
                    difference=part.distance,
                    limit=limit,
                    finding=finding,
                    agreement="the values lie on a smooth curve over temperature",
                )
            )

    def judge_runs(self, material: str, sweep: Mapping[float, Combined]) -> None:
        """Set each run or bottle against the others, and warn where bottles differ or were not all measured."""
        self.cross_checks += compare_runs(material, sweep, self.evaluation)
        self.warnings += warn_of_lot(material, sweep, self.evaluation)

    def between_runs(self, combined: Combined, t_C: float) -> BetweenRuns:
        """Return each run's or bottle's share in a lot's value, and how well they agree. One run alone has neither."""
        if len(combined.portions) == 1 and not combined.portions[0].run:
            return {}
        weighting = combined.weighting
        shares = [
            Share(
                run=portion.run,
                bottle=portion.bottle,
                value=self.inputs.quantity(combined.results[n], t_C),
                u_own=weighting.own_u[n],
                weight=weighting.weights[n],
            )
            for n, portion in enumerate(combined.portions)
        ]
        return {"runs": shares, "tau": weighting.tau, "birge": weighting.birge}


def _as_wrong_step(part: PartApart) -> Notice:
    """Describe the distance of one temperature's value from the curve."""
    return Notice("wrong-step", "the value at {step} were {distance:+.4f} off", step=part.name, distance=part.distance)


def _limit_scatter(sd_pH: float, of_parts: Sequence[CrossCheck], *, place: str, first_cell: str) -> CrossCheck:
    """Set a fit's scatter against the most that any certificate may have. Its parts' cross-checks name the mistake."""
    worst = max(of_parts, key=lambda cross_check: abs(cross_check.share_of_limit), default=None)
    explanation = joined([", as if ", worst.finding.facts["mistakes"]], "") if worst and worst.has_failed else ""
    return CrossCheck(
        code="scatter",
        place=first_cell,
        difference=sd_pH,
        limit=GROSS_SCATTER_PH,
        finding=Notice(
            "cells-scatter",
            "the cells scatter by {sd:.4f} (limit {limit}){explanation}",
            where=place,
            sd=sd_pH,
            limit=GROSS_SCATTER_PH,
            explanation=explanation,
        ),
        agreement=f"the cells scatter about their line by {sd_pH:.4f} at most (limit {GROSS_SCATTER_PH})",
    )


def describe_curve(material: str, curve: TemperatureCurve) -> FittedCurve:
    """Return a curve over temperature as plain numbers: its coefficients, its scatter and its range."""
    return FittedCurve(
        buffer=material,
        coefficients=[uncertain.value(coefficient) for coefficient in curve.fit.coefficients],
        ice_point_K=curve.fundamental.ice_point_K,
        sd=curve.fit.scatter.sd,
        range_C=[curve.t_C[0], curve.t_C[-1]],
    )
