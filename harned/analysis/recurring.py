"""Finds the electrodes, solutions and stocks that serve several runs of a lot.

Scatter that nothing explains belongs to these things too, and does not average out over the runs that use them.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from harned.analysis.contents import hcl_stock_of, solution_of
from harned.analysis.observation import Observation
from harned.analysis.owners import Owner, SharedThings
from harned.analysis.run import Run
from harned.analysis.weighings import name_among_runs, plain_name, rows_of


def with_recurring_things(runs: Sequence[Run]) -> Sequence[Run]:
    """Return the runs, with owners that know which named things more than one of them has used."""
    if len(runs) < 2:
        return runs
    run_counts: Counter[Owner] = Counter()
    for run in runs:
        things = set()
        for cell in {observation.cell: observation for observation in run.observations}.values():
            things |= {*_electrodes_of(cell, run), _solution_in(cell, run), _stock_in(cell, run)}
        run_counts.update(things)
    recurring = frozenset(thing for thing, count in run_counts.items() if thing.name and count > 1)
    return [replace(run, owners=replace(run.owners, recurring=recurring)) for run in runs]


def _electrodes_of(cell: Observation, run: Run) -> list[Owner]:
    """Return a cell's labelled electrodes. A label that names a batch is no electrode."""
    if not run.batches.isdisjoint(cell.electrodes):
        return []
    return [Owner("electrode", label) for label in cell.electrodes]


def _solution_in(cell: Observation, run: Run) -> Owner:
    """Return a cell's solution, by the name under which other runs would know it. That is empty if it has none."""
    if cell.solution:
        return Owner("solution", plain_name(cell.solution))
    rows = rows_of(run.settings.filled_from.get(cell.cell, ""), run.settings.weighings)
    name = name_among_runs(rows) if rows else ""
    return Owner("solution", run.owners.shared_solutions.get(name, name))


def _stock_in(cell: Observation, run: Run) -> Owner:
    """Return the stock that a cell's HCl or chloride comes from. Its name is empty if none is given."""
    return Owner("substance", plain_name(hcl_stock_of(cell, run.settings)))


def shared_things(cells: Sequence[Observation], runs: Mapping[str, Run]) -> list[SharedThings]:
    """Say for each cell of a fit which things own its unexplained errors. Return nothing if no run shares any.

    A cell's own error is that of its electrodes. But the only cell of a solution cannot tell the electrodes from the
    solution, and there a solution that other runs hold too comes first: that also covers electrodes which stay with it.
    One stock cannot make solutions scatter, so it counts only beside another.
    """
    recurring = runs[cells[0].run].owners.recurring
    if not recurring:
        return []
    keys = [solution_of(cell, runs[cell.run].settings) for cell in cells]
    cell_counts = Counter(keys)
    has_several_stocks = len({_stock_in(cell, runs[cell.run]) for cell in cells}) > 1
    things = []
    for cell, key in zip(cells, keys, strict=True):
        run = runs[cell.run]
        sources = [_solution_in(cell, run)]
        if has_several_stocks:
            sources.append(_stock_in(cell, run))
        of_solution = tuple(source for source in sources if source in recurring)[:1]
        electrodes = tuple(_electrodes_of(cell, run))
        if recurring.isdisjoint(electrodes):
            electrodes = ()
        of_cell = (of_solution or electrodes) if cell_counts[key] == 1 else electrodes
        things.append(SharedThings(of_cell=of_cell, of_solution=of_solution))
    return things
