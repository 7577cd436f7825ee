"""Lets the analysis look at a run's first hours, in such a way that it can neither block nor stop that run."""

from collections.abc import Callable, Mapping

from drivers.deadline import within
from harned.config.load import Setup
from harned.record.campaign import Stored
from procedures.lookout import Compare, Comparison, Look, Subject

PATIENCE_S = 20  # a look takes a few hundredths of a second

# It is handed in, because the analysis of evidence lies in a higher layer than the run.
PrepareComparisons = Callable[[Stored, Setup], Compare]


def harmless(prepare: Callable[[], Compare], say: Callable[[str], None]) -> Compare:
    """Prepare a comparison, and return it with a deadline. It never raises, says its first failure, and ends at a hang.

    `prepare` may read the database, whose waits have deadlines of their own.
    """
    failures: list[Exception] = []

    def note_failure(error: Exception) -> None:
        """Remember a failure, and tell of the first."""
        if not failures:
            say(f"Warning: the cells could not be compared with each other ({error}). The run goes on.")
        failures.append(error)

    try:
        compare = prepare()
    except Exception as error:
        note_failure(error)
        return lambda _: None

    def compare_in_time(look: Look) -> Mapping[Subject, Comparison] | None:
        """Return the comparisons of one look, or None if they could not be made."""
        if any(isinstance(failure, TimeoutError) for failure in failures):
            return None
        try:
            return within(PATIENCE_S, lambda: compare(look))
        except Exception as error:
            note_failure(error)
            return None

    return compare_in_time
