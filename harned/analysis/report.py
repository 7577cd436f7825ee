"""From observations to results: the model's outcome as plain numbers, compared and flagged."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from statistics import fmean

from harned.analysis import results as out
from harned.analysis.cells import StandardPotential
from harned.analysis.dissociation import Dissociation, Extrapolation
from harned.analysis.drift import back_to_start_of_bubbling
from harned.analysis.fit import Scatter
from harned.analysis.inputs import Inputs, LinearInputs, value
from harned.analysis.model import Outcome, evaluate
from harned.analysis.monte_carlo import monte_carlo
from harned.analysis.observation import Observation, grouped
from harned.analysis.owners import CONSTANT, Owners
from harned.analysis.results import GROSS_SCATTER_PH, U_CONVENTION, Quantity, Results
from harned.analysis.settings import Settings
from harned.analysis.standard import Standard
from harned.analysis.survey import Survey, decade_V
from harned.analysis.temperature import TemperatureCurve
from harned.chemistry import criteria
from harned.chemistry.constants import BATES_BOWER_E0_V
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import BATES_GUGGENHEIM_BA, Number, debye_huckel

BODY_TEMPERATURES_C = (37.0, 38.0)
OUTLIER_FLOOR_PH = 0.001
STRANGE_E0_V = 1e-3


def analyse(
    observations: Sequence[Observation],
    settings: Settings,
    trials: int | None = None,
    declared_only: bool = False,
    owners: Owners | None = None,
) -> Results:
    """`trials` adds Monte Carlo. `declared_only` is for a forecast, whose made-up points have no real scatter."""
    usable = [seen for seen in observations if BATES_BOWER_E0_V.covers(seen.t_nominal_C)]
    usable, drift_warnings = back_to_start_of_bubbling(usable, settings)
    survey = Survey(usable, settings)

    def model(inputs: Inputs) -> Outcome:
        return evaluate(usable, settings, survey, inputs.of(owners or Owners()))

    inputs = LinearInputs(declared_only)
    outcome = model(inputs)
    outcome.warnings += drift_warnings
    for t_C in sorted({seen.t_nominal_C for seen in observations} - {seen.t_nominal_C for seen in usable}):
        outcome.warnings.append(f"{t_C:g} °C has no value: E° and the other constants are known from 0 to 95 °C")
    results = Report(outcome, inputs, settings).results(_closures(usable, survey))
    if trials is None:
        return results
    return results.model_copy(update={"monte_carlo": monte_carlo(model, inputs, outcome, trials)})


def _closures(observations: Sequence[Observation], survey: Survey) -> list[out.Closure]:
    by_cell, closures = grouped(observations, lambda seen: seen.cell), []
    for cell, spread_V in survey.cell_closures_V().items():
        drifts_V = [s.drift_V for s in max(grouped(by_cell[cell], lambda seen: seen.t_nominal_C).values(), key=len)]
        drift_V = max(drifts_V) - min(drifts_V)
        closures.append(out.Closure(cell=cell, spread_V=spread_V, visits=len(drifts_V), drift_V=drift_V))
    return closures


class Report:
    def __init__(self, outcome: Outcome, inputs: LinearInputs, settings: Settings) -> None:
        self._outcome, self._inputs, self._settings = outcome, inputs, settings
        self._warn = outcome.warnings.append

    def results(self, closure: list[out.Closure]) -> Results:
        outcome, settings = self._outcome, self._settings
        e0 = [self._potential(t_C, found) for t_C, found in sorted(outcome.potentials.items())]
        ph = [self._standard(each) for each in outcome.standards]
        pK = [self._dissociation(each) for each in outcome.dissociations]
        self._warn_by_buffer(ph)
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
            closure=closure,
            warnings=list(dict.fromkeys(outcome.warnings)),
        )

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

    def _potential(self, t_C: float, found: StandardPotential) -> out.E0Entry:
        E0, points = self._inputs.quantity(found.E0_V, t_C), []
        if found.fit:
            points = self._points("HCl", t_C, found.cells, found.fit.scatter, 1 / decade_V(t_C))
            if abs(off_V := E0.value - BATES_BOWER_E0_V(t_C)) > STRANGE_E0_V:
                self._warn(f"E° at {t_C:g} °C lies {off_V * 1e3:+.1f} mV from the published value; check the HCl cells")
        cells = [out.HclPoint(**dict(point), E0_V=E0_V) for point, E0_V in points]
        return out.E0Entry(t_C=t_C, E0_V=E0, mode=found.mode, cells=cells)

    def _standard(self, found: Standard) -> out.PhEntry:
        t_C, scatter, I = found.t_C, found.line.scatter, found.ionic_strength
        points = self._points(found.buffer, t_C, [cell.cell for cell in found.cells], scatter)
        pwH0, budget = self._inputs.budgeted(found.pwH0, t_C)
        entry = partial(
            out.PhEntry,
            buffer=found.buffer,
            t_C=t_C,
            pwH0=pwH0,
            own_chloride=self._settings.catalogue.get(found.buffer).own_chloride,
            slope=value(found.line.coefficients[1]),
            sd=scatter.sd,
            ionic_strength=I,
            cells=[
                out.ChloridePoint(**dict(point), pwH=pwH, m_Cl=cell.m_Cl)
                for (point, pwH), cell in zip(points, found.cells, strict=True)
            ],
        )
        if I is None:
            return entry(pH=None, pH_SI=None, budget=budget)
        pH, budget = self._inputs.budgeted(found.pH, t_C)
        conventions, (low_C, high_C) = self._conventions(pwH0.value, I, t_C), criteria.CONVENTION_RANGE_C
        typical, (grade, reason) = self._judged(found, pH)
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

    def _conventions(self, pwH0: float, I: float, t_C: float) -> dict[str, float]:
        method = self._settings.method
        A = method.A(t_C)
        pH = {"bates-guggenheim": pwH0 - debye_huckel(I, A, BATES_GUGGENHEIM_BA)}
        with suppress(NoValue):  # B is only needed for this comparison
            pH |= {f"ion-size:{size}": pwH0 - debye_huckel(I, A, method.B(t_C) * size) for size in (2, 4, 6)}
        return pH

    def _judged(self, found: Standard, pH: Quantity) -> tuple[out.Comparison | None, tuple[str, str]]:
        buffer = self._settings.catalogue.get(found.buffer)
        reasons, typical = criteria.shortcomings(buffer, found.ionic_strength), None
        if self._settings.method.convention_ion_size_A:
            reasons.append("it is not assigned by the Bates-Guggenheim convention")
        if pH.U > criteria.MAX_U:
            reasons.append(f"its expanded uncertainty is above {criteria.MAX_U}")
        if source := buffer.typical_source(found.t_C):
            difference = pH.value - source.at(found.t_C)
            agrees = abs(difference) <= criteria.LOT_TO_LOT + source.margin + pH.U
            typical = out.Comparison(
                pH=source.at(found.t_C), difference=difference, agrees=agrees, source=source.source
            )
            if not agrees:
                reasons.append(f"it lies {difference:+.4f} from the typical value, and lots differ by 0.003 at most")
        return typical, criteria.classed(reasons)

    def _warn_by_buffer(self, entries: list[out.PhEntry]) -> None:
        for name, found in grouped([entry for entry in entries if entry.pH], lambda e: e.buffer).items():
            buffer = self._settings.catalogue.get(name)
            if buffer.caveat:
                self._warn(f"{name}: {buffer.caveat}")
            low_C, high_C = buffer.range_C
            remarks = {
                "outside the convention's stated range of 5 to 50 °C and I ≤ 0.1": [
                    entry for entry in found if entry.outside_convention
                ],
                "further from the typical value than lots differ": [
                    entry for entry in found if entry.typical and not entry.typical.agrees
                ],
                f"outside the buffer's {low_C:g} to {high_C:g} °C": [
                    entry for entry in found if not low_C <= entry.t_C <= high_C
                ],
            }
            for remark, concerned in remarks.items():
                if concerned:
                    self._warn(f"{name} at {', '.join(format(e.t_C, 'g') for e in concerned)} °C is {remark}")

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
        return out.PkSeries(
            series=each.series.name, pK=pK2, beta=beta, sd=scatter.sd, cells=cells, other_ion_sizes=others
        )

    def _thermo(self, buffer: str, curve: TemperatureCurve, t_C: float) -> out.ThermoEntry:
        found = {name: self._inputs.budgeted(x) for name, x in curve.thermodynamics(t_C).items()}
        budgets = {name: budget for name, (_, budget) in found.items()}
        return out.ThermoEntry(buffer=buffer, t_C=t_C, **{name: q for name, (q, _) in found.items()}, budgets=budgets)
