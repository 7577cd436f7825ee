"""Settles which stocks and solutions the runs of a lot have in common, where only some of them give a name."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from harned.analysis.molalities import molality_terms, most_used_stocks
from harned.analysis.observation import grouped
from harned.analysis.run import Run
from harned.analysis.weighings import MolalityInput, name_by_records, plain_name, shared_name


def with_things_in_common(runs: Sequence[Run]) -> list[Run]:
    """Return the runs, with owners that know the names which any of the runs has given.

    A stock without a name is taken for the most used one. A solution whose records are those of a named one is that.
    """
    stocks = most_used_stocks(_named_inputs(run) for run in runs)
    solutions = {}
    for run in runs:
        for rows in grouped(run.settings.weighings, lambda weighing: weighing.solution).values():
            if name := shared_name(rows):
                solutions[name_by_records(rows)] = plain_name(name)
    return [replace(run, owners=replace(run.owners, assumed_stocks=stocks, shared_solutions=solutions)) for run in runs]


def _named_inputs(run: Run) -> Iterator[MolalityInput]:
    """Yield the inputs of a run that may have a name: those of its weighings, and of its cells that name a stock."""
    yield from run.settings.weighed_inputs.values()
    cells = {observation.cell: observation for observation in run.observations if observation.stock}
    for observation in cells.values():
        yield from (term.source for term in molality_terms(observation, "m_Cl", run.settings))
