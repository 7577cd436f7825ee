"""From observations to results: the model's outcome as plain numbers, compared and flagged."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from statistics import fmean

from harned.analysis import grading
from harned.analysis import results as out
from harned.analysis.closure import closures
from harned.analysis.dissociation import Dissociation, Extrapolation
from harned.analysis.fit import Scatter, combination
from harned.analysis.inputs import LinearInputs, covariance, value
from harned.analysis.model import Outcome, evaluate
from harned.analysis.monte_carlo import monte_carlo
from harned.analysis.observation import grouped
from harned.analysis.owners import CONSTANT
from harned.analysis.portions import Combined
from harned.analysis.potentials import StandardPotential
from harned.analysis.results import GROSS_SCATTER_PH, U_CONVENTION, Quantity, Results
from harned.analysis.run import Run
from harned.analysis.settings import Settings
from harned.analysis.standard import Standard
from harned.analysis.survey import decade_V
from harned.analysis.temperature import TemperatureCurve
from harned.chemistry import criteria
from harned.chemistry.constants import BATES_BOWER_E0_V
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Number

BODY_TEMPERATURES_C = (37.0, 38.0)
OUTLIER_FLOOR_PH = 0.001
STRANGE_E0_V = 1e-3


def analyse(runs: Sequence[Run], settings: Settings, trials: int | None = None, declared_only: bool = False) -> Results:
    """`trials` adds Monte Carlo. `declared_only` is for a forecast, whose made-up points have no real scatter."""
    runs, inputs = [run.prepared() for run in runs], LinearInputs(declared_only)
    outcome = evaluate(runs, inputs)
    results = Report(outcome, inputs, settings, runs).results()
    if trials is None:
        return results
    return results.model_copy(update={"monte_carlo": monte_carlo(partial(evaluate, runs), inputs, outcome, trials)})


def _disagreements(entries: Sequence[out.PhEntry | out.PkEntry], settings: Settings) -> Iterator[str]:
    for buffer, found in grouped([entry for entry in entries if entry.disagrees], lambda e: e.buffer).items():
        worst = max(found, key=lambda entry: entry.tau)
        yield (
            f"{buffer} at {', '.join(format(e.t_C, 'g') for e in found)} °C: the runs or bottles disagree, by up to"
            f" {worst.tau:.4f} (standard deviation) beyond their own uncertainties, and u is widened for it"
        )
        if settings.uncertainty.homogeneity_pH < worst.tau and len({each.bottle for each in worst.runs}) > 1:
            yield f"{buffer}: the value is the mean of the bottles, and U does not cover one bottle's distance from it"


class Report:
    def __init__(self, outcome: Outcome, inputs: LinearInputs, settings: Settings, runs: Sequence[Run]) -> None:
        self._outcome, self._inputs, self._settings = outcome, inputs, settings
        self._runs = {run.name: run for run in runs}
        self._warn = outcome.warnings.append

    def results(self) -> Results:
        outcome, settings = self._outcome, self._settings
        e0 = [self._potential(run, *item) for run, used in outcome.potentials.items() for item in sorted(used.items())]
        ph = [self._standard(each) for each in outcome.standards]
        pK = [self._dissociation(each) for each in outcome.dissociations]
        outcome.warnings += [*grading.remarks(settings, ph), *_disagreements([*ph, *pK], settings)]
        if outcome.pK_curves and settings.method.constants == "1943":
            self._warn("with the 1943 constants, the thermodynamic quantities are in international joules")
        return Results(
            format=out.FORMAT,
            simulated=settings.simulated,
            e0=e0,
            ph=ph,
            smoothed=[self._smoothed(*item) for item in outcome.pH_curves.items()],
            pK=pK,
            pK_curves=[self._curve(*item) for item in outcome.pK_curves.items()],
            thermo=[self._thermo(name, curve, t_C) for name, curve in outcome.pK_curves.items() for t_C in curve.t_C],
            method=settings.method,
            uncertainty=settings.uncertainty,
            closure=[each for run in self._runs.values() for each in closures(run)],
            covariance=list(self._covariances()),
            warnings=list(dict.fromkeys(outcome.warnings)),
        )

    def _covariances(self) -> Iterator[out.Covariance]:
        outputs = [item for item in self._outcome.outputs().items() if item[0][0] in ("pwH0", "pH", "pK")]
        for (quantity, buffer), found in grouped(outputs, lambda item: item[0][:2]).items():
            t_C, matrix = [key[2] for key, _ in found], covariance([x for _, x in found])
            yield out.Covariance(buffer=buffer, quantity=quantity, t_C=t_C, matrix=matrix)

    def _of_runs(self, found: Combined, key: str, t_C: float) -> dict[str, object]:
        """The keys of `OfRuns`."""
        if len(found.portions) == 1 and not found.portions[0].run:
            return {}
        weighted = found.weighting
        runs = [
            out.RunValue(run=part.run, bottle=part.bottle, u_own=u, weight=w, **{key: self._inputs.quantity(x, t_C)})
            for part, x, u, w in zip(found.portions, found.results, weighted.own_u, weighted.weights, strict=True)
        ]
        return {"runs": runs, "tau": weighted.tau, "birge": weighted.birge}

    def _with_convention(self, pH: Number, t_C: float | None) -> Quantity:
        found = self._inputs.quantity(pH + self._inputs.error("convention", "convention", U_CONVENTION, CONSTANT), t_C)
        # With very few degrees of freedom, Welch-Satterthwaite lets one more uncertainty narrow the interval.
        U = self._inputs.quantity(pH, t_C).U
        return found.model_copy(update={"k": U / found.u, "U": U}) if U > found.U else found

    def _points(
        self, what: str, t_C: float, cells: Sequence[str], scatter: Scatter, unit_pH: float = 1
    ) -> list[tuple[out.Point, float]]:
        """Each cell, and its value. Outliers are flagged and kept: excluding one is a person's decision."""
        outliers, mV = scatter.outliers(OUTLIER_FLOOR_PH / unit_pH), unit_pH * decade_V(t_C) * 1000
        for index, distance in outliers.items():
            self._warn(
                f"{what} at {t_C:g} °C: cell {cells[index]} is an outlier, {distance * mV:+.2f} mV"
                " from the other cells; it is kept"
            )
        if (scatter.sd or 0) * unit_pH > GROSS_SCATTER_PH:
            self._warn(f"{what} at {t_C:g} °C: the cells scatter by {(scatter.sd or 0) * mV:.2f} mV")
        return [
            (out.Point(cell=cell, residual=scatter.residuals[n], outlier=n in outliers), scatter.values[n])
            for n, cell in enumerate(cells)
        ]

    def _potential(self, run: str, t_C: float, found: StandardPotential) -> out.E0Entry:
        (E0, budget), points = self._inputs.budgeted(found.E0_V, t_C), []
        if found.own:
            points = self._points("HCl", t_C, found.own.cells, found.own.fit.scatter, 1 / decade_V(t_C))
            if abs(off_V := E0.value - BATES_BOWER_E0_V(t_C)) > STRANGE_E0_V:
                self._warn(f"E° at {t_C:g} °C lies {off_V * 1e3:+.1f} mV from the published value; check the HCl cells")
        cells = [out.HclPoint(**dict(point), E0_V=E0_V) for point, E0_V in points]
        budget = [line for line in budget if line.contribution]
        entry = partial(out.E0Entry, t_C=t_C, E0_V=E0, mode=found.mode, cells=cells, budget=budget)
        if transfer := found.transfer:
            labels = {label for seen in self._runs[run].observations for label in seen.electrodes}
            known = sorted(labels & transfer.electrodes_V.keys() - self._runs[run].batches)
            return entry(run=run, from_runs=transfer.runs, by_electrode=known)
        return entry(run=run) if run else entry()

    def _standard(self, found: Standard) -> out.PhEntry:
        t_C, I, cells = found.t_C, found.ionic_strength, []
        for line in found.lines:
            points = self._points(found.buffer, t_C, [cell.cell for cell in line.cells], line.fit.scatter)
            cells += [
                out.ChloridePoint(**dict(point), pwH=pwH, m_Cl=cell.m_Cl)
                for (point, pwH), cell in zip(points, line.cells, strict=True)
            ]
        pwH0, pwH0_budget = self._inputs.budgeted(found.pwH0, t_C)
        slopes = [line.fit.coefficients[1] for line in found.lines]
        slope = self._inputs.quantity(combination(found.combined.weighting.weights, slopes), t_C)
        entry = partial(
            out.PhEntry,
            buffer=found.buffer,
            t_C=t_C,
            pwH0=pwH0,
            pwH0_budget=pwH0_budget,
            own_chloride=self._settings.catalogue.get(found.buffer).own_chloride,
            slope=slope.value,
            u_slope=slope.u,
            sd=max((line.fit.scatter.sd for line in found.lines), key=lambda sd: sd or 0),
            ionic_strength=I,
            cells=cells,
            **self._of_runs(found.combined, "pwH0", t_C),
        )
        if I is None:
            return entry(pH=None, pH_SI=None, budget=pwH0_budget)
        pH, budget = self._inputs.budgeted(found.pH, t_C)
        conventions = grading.by_convention(self._settings.method, pwH0.value, I, t_C)
        typical, grade, reason = grading.judged(self._settings, found.buffer, t_C, I, pH)
        low_C, high_C = criteria.CONVENTION_RANGE_C
        return entry(
            pH=pH,
            pH_SI=self._with_convention(found.pH, t_C),
            budget=budget,
            conventions=conventions,
            convention_spread=max(conventions.values()) - min(conventions.values()),
            outside_convention=not low_C <= t_C <= high_C or I > criteria.MAX_IONIC_STRENGTH,
            typical=typical,
            grade=grade,
            class_reason=reason,
        )

    def _curve(self, buffer: str, curve: TemperatureCurve) -> out.FittedCurve:
        return out.FittedCurve(
            buffer=buffer,
            coefficients=[value(each) for each in curve.fit.coefficients],
            ice_point_K=curve.fundamental.ice_point_K,
            sd=curve.fit.scatter.sd,
            range_C=[curve.t_C[0], curve.t_C[-1]],
        )

    def _smoothed(self, buffer: str, curve: TemperatureCurve) -> out.Smoothed:
        extra = [t_C for t_C in BODY_TEMPERATURES_C if curve.t_C[0] < t_C < curve.t_C[-1]]
        values = [
            out.SmoothedValue(
                t_C=t_C,
                pH=self._inputs.quantity(pH := curve.at(t_C)),
                pH_SI=self._with_convention(pH, None),
                dpH_dT=self._inputs.quantity(curve.slope(t_C)),
            )
            for t_C in sorted({*curve.t_C, *extra})
        ]
        return out.Smoothed(**dict(self._curve(buffer, curve)), values=values)

    def _dissociation(self, found: Dissociation) -> out.PkEntry:
        pK, budget = self._inputs.budgeted(found.pK, found.t_C)
        return out.PkEntry(
            buffer=found.buffer,
            t_C=found.t_C,
            pK=pK,
            ion_size_A=found.ion_size_A,
            u_ion_size_A=found.u_ion_size_A,
            beta=fmean(value(each.line.coefficients[1]) for each in found.lines),
            budget=budget,
            series=[self._series(found, each) for each in found.lines],
            **self._of_runs(found.combined, "pK", found.t_C),
        )

    def _series(self, found: Dissociation, each: Extrapolation) -> out.PkSeries:
        t_C, scatter = found.t_C, each.line.scatter
        points = self._points(found.buffer, t_C, [cell.cell for cell in each.series.cells], scatter)
        cells = [
            out.MixturePoint(**dict(point), pK_apparent=pK, ionic_strength=I, pH=self._inputs.quantity(pH, t_C))
            for (point, pK), I, pH in zip(points, each.ionic_strengths, each.pH, strict=True)
        ]
        others = []
        for size_A in (found.ion_size_A / 2, found.ion_size_A * 1.25):
            with suppress(NoValue):
                others.append(
                    out.OtherIonSize(ion_size_A=size_A, pK_apparent=each.series.plain_line(size_A)[1].tolist())
                )
        pK2, beta = (self._inputs.quantity(x, t_C) for x in each.line.coefficients)
        series = out.PkSeries(
            series=each.series.name, pK=pK2, beta=beta, sd=scatter.sd, cells=cells, other_ion_sizes=others
        )
        return series.model_copy(update={"run": run}) if (run := each.series.portion.run) else series

    def _thermo(self, buffer: str, curve: TemperatureCurve, t_C: float) -> out.ThermoEntry:
        found = {name: self._inputs.budgeted(x) for name, x in curve.thermodynamics(t_C).items()}
        budgets = {name: budget for name, (_, budget) in found.items()}
        return out.ThermoEntry(buffer=buffer, t_C=t_C, **{name: q for name, (q, _) in found.items()}, budgets=budgets)
