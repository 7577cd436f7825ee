"""The part of the annex that gives each run's comparison of electrodes and its thermometer's zero check."""

from collections.abc import Iterator, Sequence

from harned.analysis.observation import grouped
from harned.certificates.certificate import RunUsed
from harned.certificates.render.blocks import Block, heading, paragraph, table
from harned.display.electrodes import VERDICT_HEADER, VERDICT_NOTE
from harned.evidence.prior_checks import PriorChecks


def _checks_of_runs(runs: Sequence[RunUsed]) -> Iterator[tuple[str, PriorChecks]]:
    """Yield each set of checks once, under a title that names its runs if there are several."""
    checked = [(run.name, run.before_use) for run in runs if run.before_use]
    for alike in grouped(checked, lambda pair: pair[1].model_dump_json()).values():
        names = ", ".join(name for name, _ in alike)
        _, checks = alike[0]
        yield f"Checks before use: {names}" if names else "Checks before use", checks


def blocks_of_prior_checks(runs: Sequence[RunUsed]) -> Iterator[Block]:
    """Lay out the checks that were made before the runs, with a row for each electrode that was compared."""
    for title, checks in _checks_of_runs(runs):
        yield heading(title)
        for line in checks.summary():
            yield paragraph(line, small=True, sticky=True)
        if checks.comparison and checks.comparison.electrodes:
            rows = [verdict.as_row() for verdict in checks.comparison.electrodes]
            yield table(VERDICT_HEADER, rows, widths=[1, 1, 0, 0, 0, 0, 0], small=True)
            yield paragraph(VERDICT_NOTE, small=True)


def statements_of_prior_checks(runs: Sequence[RunUsed]) -> Iterator[tuple[str, str]]:
    """Yield the same for the XML, as a title and its sentences."""
    for title, checks in _checks_of_runs(runs):
        yield title, " ".join(checks.in_full())
