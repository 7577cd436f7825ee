"""Reports the E° that each run has used, whether its own HCl cells gave it or not."""

from collections.abc import Iterator, Sequence

from harned.analysis.misfits import CellsInFit
from harned.analysis.model import Evaluation, ValueKey
from harned.analysis.observation import Observation
from harned.analysis.potentials import StandardPotential
from harned.analysis.report import Report
from harned.analysis.results import Check, Findings, Results
from harned.analysis.settings import Settings
from harned.analysis.survey import decade_V
from harned.analysis.values import Value
from harned.analysis.views import E0Entry, HclPoint
from harned.chemistry.catalogue import HCL
from harned.chemistry.equations import Number
from harned.measurements.hcl.carried import check_carried, compare_with_cells_passed_over, origin_keys
from harned.measurements.hcl.comparisons import compare_stocks
from harned.measurements.hcl.own_gamma import compare_own_gamma, tell_of_own_gamma
from harned.measurements.protocol import QuantityType

NAME = "hcl"
E0 = QuantityType(key="E0", symbol="E°", label="E° / V", unit="V", decimals=6)
QUANTITIES = (E0,)


def evaluate(observations: Sequence[Observation], evaluation: Evaluation) -> None:
    """Have E° worked out for every run and temperature that has an HCl cell, even if no other cell needs it."""
    for run, t_C in sorted({(observation.run, observation.t_nominal_C) for observation in observations}):
        failure = f"no E° at {t_C:g} °C"
        if run:
            failure += f" in {run}"
        with evaluation.attempt(failure):
            evaluation.models[run].potentials.at(t_C)


def numbers(outcomes: Sequence[None]) -> dict[ValueKey, Number]:
    """Return no number for Monte Carlo, which checks E° through the results that rest on it."""
    return {}


def report(outcomes: Sequence[None], report: Report) -> None:
    """Add each E° that any cell has used to the report, by run and temperature."""
    for run, model in report.evaluation.models.items():
        for t_C, potential in sorted(model.potentials.used.items()):
            report.findings.e0.append(_entry(report, potential, run=run, t_C=t_C))
            report.cross_checks.extend(compare_with_cells_passed_over(potential, run=run, t_C=t_C))
    report.findings.values.extend(values_in(report.findings))
    cells = [observation for run in report.evaluation.runs for observation in run.observations]
    if references := [observation for observation in cells if observation.is_reference]:
        report.cross_checks.extend(compare_own_gamma(report.settings))
        report.warnings.extend(tell_of_own_gamma(report.settings.method, report.findings.e0, references))


def _entry(report: Report, potential: StandardPotential, *, run: str, t_C: float) -> E0Entry:
    """Describe one run's E° at one temperature, with its budget, its HCl cells and the runs that it is taken from."""
    E0_V, budget = report.inputs.quantity_with_budget(potential.E0_V, t_C)
    cells = []
    if measured := potential.measured:
        in_fit = report.judge_cells(
            measured.cells, measured.fit.scatter, material=HCL, t_C=t_C, pH_per_unit=1 / decade_V(t_C)
        )
        cells = [HclPoint(**dict(cell.point), E0_V=cell.y) for cell in in_fit]
        cells_in_fit = CellsInFit(measured.cells, measured.fit.scatter, HCL, t_C, pH_per_unit=1 / decade_V(t_C))
        report.cross_checks.extend(compare_stocks(cells_in_fit, measured.stocks))
    contributing = [line for line in budget if line.contribution]
    entry = E0Entry(t_C=t_C, E0_V=E0_V, mode=potential.mode, cells=cells, budget=contributing)
    origin = origin_keys(potential, report.evaluation.models[run].run)
    return entry.model_copy(update={"run": run, **origin} if run else origin)


def values_in(findings: Findings) -> Iterator[Value]:
    """Yield a value for each entry of `e0`. In a lot it names its run."""
    for entry in findings.e0:
        value = E0.value_of(NAME, HCL, entry.t_C, quantity=entry.E0_V, budget=entry.budget)
        yield value.model_copy(update={"run": entry.run}) if entry.run else value


def checks(results: Results, settings: Settings) -> list[Check]:
    """Return the check of an E° that was carried to other runs or electrodes. The other gates are cross-checks."""
    return check_carried(results.e0)
