"""From observations to results: every measurement's model is run once, and reported."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from harned.analysis.closure import cell_closures
from harned.analysis.crosschecks import CrossCheck
from harned.analysis.inputs import Inputs, LinearInputs, covariance
from harned.analysis.model import Evaluation, ValueKey
from harned.analysis.monte_carlo import monte_carlo
from harned.analysis.observation import HCL_SERIES, grouped
from harned.analysis.own_tables import compare_own_tables
from harned.analysis.phrases import temperatures
from harned.analysis.recurring import with_recurring_things
from harned.analysis.report import GROSS_SCATTER_PH, Report
from harned.analysis.results import FORMAT, Covariance, Results
from harned.analysis.run import Run
from harned.analysis.settings import Settings
from harned.analysis.values import Value
from harned.chemistry.equations import Number
from harned.measurements import MEASUREMENTS, ON_SCALE_OF_PH, QUANTITIES_FROM_CURVES, measurement_of, quantity_type
from harned.measurements.hcl.comparisons import compare_with_table
from harned.notices import Notice, without_repeats


class Pass(NamedTuple):
    """One pass of the model over all the observations."""

    evaluation: Evaluation
    outcomes: dict[str, list[Any]]  # by measurement: one for each material

    def numbers(self) -> dict[ValueKey, Number]:
        """Return every measurement's uncertain results."""
        numbers: dict[ValueKey, Number] = {}
        for name, outcomes in self.outcomes.items():
            numbers |= MEASUREMENTS[name].numbers(outcomes)
        return numbers


def analyse(runs: Sequence[Run], settings: Settings, trials: int | None = None, declared_only: bool = False) -> Results:
    """Return the results of one run, or of a lot's runs.

    `trials` adds Monte Carlo. `declared_only` is for a forecast, whose made-up points have no real scatter.
    """
    prepared = with_recurring_things([run.prepared() for run in runs])
    inputs = LinearInputs(declared_only)
    linear_pass = _evaluate(prepared, inputs)
    report = Report(linear_pass.evaluation, inputs, settings)
    for name, outcomes in linear_pass.outcomes.items():
        MEASUREMENTS[name].report(outcomes, report)
    numbers = linear_pass.numbers()
    results = Results(
        **dict(report.findings),
        format=FORMAT,
        method=settings.method,
        uncertainty=settings.uncertainty,
        closure=[closure for run in prepared for closure in cell_closures(run)],
        covariance=list(_covariances(numbers)),
        cross_checks=[
            *report.cross_checks,
            *_scatter_of_runs(report.findings.values),
            *compare_with_table(report.findings, settings, report.cross_checks),
            *compare_own_tables(settings.method, {value.t_C for value in report.findings.main_values}),
        ],
        doubts=report.doubts,
        warnings=without_repeats([*report.warnings, *_disagreements(report.findings.values)]),
    )
    if trials is None:
        return results
    validation = monte_carlo(
        lambda sampled: _evaluate(prepared, sampled).numbers(), linear=inputs, linear_results=numbers, trials=trials
    )
    return results.model_copy(update={"monte_carlo": validation})


def _evaluate(runs: Sequence[Run], inputs: Inputs) -> Pass:
    """Hand each material's observations to their measurement, in the order in which the materials first appear."""
    evaluation = Evaluation(runs, inputs)
    observations = [observation for run in runs for observation in run.observations]
    groups = grouped(observations, lambda observation: (measurement_of(observation.filling).NAME, observation.buffer))
    outcomes: dict[str, list[Any]] = {name: [] for name in MEASUREMENTS}
    # An HCl series goes first, because the other cells may take their E° from it.
    for (name, _), of_one_material in sorted(groups.items(), key=lambda group: group[0][0] != HCL_SERIES):
        outcomes[name].append(MEASUREMENTS[name].evaluate(of_one_material, evaluation))
    return Pass(evaluation, outcomes)


def _covariances(numbers: Mapping[ValueKey, Number]) -> Iterator[Covariance]:
    """Yield each measured quantity's covariance between its temperatures and any molalities, for each material."""
    measured = [key for key in numbers if key.quantity not in QUANTITIES_FROM_CURVES]
    for (quantity, material), keys in grouped(measured, lambda key: (key.quantity, key.material)).items():
        matrix = covariance([numbers[key] for key in keys])
        entry = Covariance(buffer=material, quantity=quantity, t_C=[key.t_C for key in keys], matrix=matrix)
        yield entry if keys[0].m is None else entry.model_copy(update={"m": [key.m for key in keys]})


def _scatter_of_runs(values: Sequence[Value]) -> Iterator[CrossCheck]:
    """Set the unexplained scatter between a lot's runs against the most that the gate `scatter` allows."""
    for value in values:
        if value.tau:
            yield CrossCheck(
                code="scatter",
                place=f"runs of {value.material}",
                difference=value.tau,
                limit=GROSS_SCATTER_PH,
                finding=Notice(
                    "runs-scatter",
                    "the runs scatter by {tau:.4f} (limit {limit})",
                    where=f"{value.material} at {value.t_C:g} °C",
                    tau=value.tau,
                    limit=GROSS_SCATTER_PH,
                ),
                agreement=f"runs and cells scatter by {value.tau:.4f} at most (limit {GROSS_SCATTER_PH})",
            )


def _disagreements(values: Sequence[Value]) -> Iterator[Notice]:
    """Warn of each material whose runs or bottles differ by more than their own uncertainties explain."""
    disputed = [value for value in values if value.runs_disagree()]
    for (material, key), of_material in grouped(disputed, lambda value: (value.material, value.quantity)).items():
        worst = max(of_material, key=lambda value: value.tau)
        quantity = quantity_type(worst)
        subject = material if key in ON_SCALE_OF_PH else f"{quantity.label} of {material}"
        yield Notice(
            "runs-disagree",
            "the runs or bottles disagree, by up to {tau:.{decimals}f} (standard deviation) beyond their own"
            " uncertainties, and u is widened for it",
            where=f"{subject} at {temperatures(dict.fromkeys(value.t_C for value in of_material))}",
            tau=worst.tau,
            decimals=quantity.decimals,
        )
