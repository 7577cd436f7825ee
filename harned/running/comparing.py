"""Lets the analysis look at a run's first hours, in such a way that it can neither block nor stop that run."""

from collections.abc import Callable, Mapping

from drivers.deadline import within
from harned.config.load import Setup
from procedures.lookout import Compare, Comparison, Look, Subject

PATIENCE_S = 20  # a look takes a few hundredths of a second

# It is handed in, because the analysis of evidence lies in a higher layer than the run.
CompareCells = Callable[[Setup, Look], Mapping[Subject, Comparison]]


def harmless(compare_cells: CompareCells | None, setup: Setup, say: Callable[[str], None]) -> Compare:
    """Return a comparison that has a deadline and never raises. It says its first failure, and ends at a hang."""
    failures: list[Exception] = []

    def compare(look: Look) -> Mapping[Subject, Comparison] | None:
        """Return the comparisons of one look, or None if they could not be made."""
        if compare_cells is None or any(isinstance(failure, TimeoutError) for failure in failures):
            return None
        try:
            return within(PATIENCE_S, lambda: compare_cells(setup, look))
        except Exception as error:
            if not failures:
                say(f"Warning: the cells could not be compared with each other ({error}). The run goes on.")
            failures.append(error)
            return None

    return compare
