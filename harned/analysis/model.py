"""One pass of the measurement model. Its inputs decide whether it yields a budget or Monte Carlo trials."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from harned.analysis.cells import models_of_runs
from harned.analysis.inputs import Inputs
from harned.analysis.observation import grouped
from harned.analysis.portions import Portion
from harned.analysis.run import Run
from harned.analysis.settings import Settings
from harned.analysis.temperature import TemperatureCurve, fit_curve
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Number
from harned.notices import Notice


class OutsideMethod(NoValue):
    """Raised for cells that their method cannot take at all. Unlike a lack of levels, no further run mends that."""


class ValueKey(NamedTuple):
    """Names one result among all those of a pass."""

    quantity: str
    material: str
    t_C: float
    m: float | None = None  # the molality, of a quantity that has a value at each of several


class Evaluation:
    """What every measurement works with: the uncertain inputs, each run's model of its cells, and the warnings."""

    def __init__(self, runs: Sequence[Run], inputs: Inputs) -> None:
        self.runs = runs
        self.inputs = inputs
        self.models = models_of_runs(runs, inputs)
        self._missing_values: list[Notice] = []

    @property
    def settings(self) -> Settings:
        """The first run's settings. Its method and its catalogue are those of all the runs."""
        return next(iter(self.models.values())).settings

    @contextmanager
    def attempt(self, failure: str, **facts: object) -> Iterator[None]:
        """Turn a value that cannot be had into a warning which begins with `failure`, and go on with the rest."""
        try:
            yield
        except NoValue as error:
            notice = Notice("no-value", "{failure}: {cause}", failure=failure, cause=error.words)
            self._missing_values.append(notice.with_facts(outside_method=isinstance(error, OutsideMethod), **facts))

    def curve(self, name: str, values: dict[float, Number], *, constants: int, failure: str) -> TemperatureCurve | None:
        """Fit an equation in T to values by temperature. Too few give None, and a warning unless there is only one."""
        if len(values) > 1:
            with self.attempt(failure):
                return fit_curve(self.inputs, name, values, constants, self.settings.method.fundamental)
        return None

    @contextmanager
    def attempt_portion(self, failure: str, portion: Portion, among: Sequence[Portion]) -> Iterator[None]:
        """Attempt the value of one run or bottle. The warning names it if there are others beside it."""
        if len(among) > 1:
            failure = f"{failure} from {portion.name}"
        first = portion.observations[0]
        runs = {observation.run for observation in portion.observations}
        with self.attempt(failure, material=first.buffer, t_C=first.t_nominal_C, runs=runs):
            yield

    def warnings(self) -> list[Notice]:
        """Return the warnings of the runs, each once and after the names of its runs; then the missing values."""
        by_run = [(name, notice) for name, model in self.models.items() for notice in model.warnings]
        by_run += [(run.name, notice) for run in self.runs for notice in run.warnings]
        warnings = []
        for notice, pairs in grouped(by_run, lambda pair: pair[1]).items():
            run_names = ", ".join(dict.fromkeys(name for name, _ in pairs))
            warnings.append(notice.within(run_names) if run_names else notice)
        return warnings + self._missing_values
