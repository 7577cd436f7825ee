"""Says what the evidence cannot show: molalities that rest on no weighing, and limits that an old export left out."""

from collections.abc import Iterator, Sequence

from harned.analysis.observation import Observation
from harned.evidence.evidence import Evidence
from harned.evidence.source import Source, merge_statements
from harned.notices import Notice


def describe_unshown(evidence: Evidence) -> list[Notice]:
    """Return the remarks on what is not on record, each after the names of its runs unless it is true of all."""
    remarks_by_run = {}
    for source, observations in evidence.by_source():
        remarks_by_run[source.name] = [*_not_weighed(evidence, source, observations), *_limits_not_known(source)]
    return merge_statements(evidence.sources, lambda source: remarks_by_run[source.name])


def _not_weighed(evidence: Evidence, source: Source, observations: Sequence[Observation]) -> Iterator[Notice]:
    """Yield a remark if a run, or some of its cells, have molalities that do not come from recorded masses."""
    settings = evidence.settings_of(source)
    if not settings.weighed:
        yield Notice(
            "run-not-weighed",
            "no weighings are on record, so the molalities are as they were typed in {origin}",
            origin="the campaign file" if source.recorded_as else "the table",
        )
        return
    cells = dict.fromkeys(observation.cell for observation in observations)
    if typed_cells := [cell for cell in cells if cell not in settings.weighed]:
        yield Notice(
            "cells-not-weighed",
            "no weighings are on record for these cells, so their molalities are as they were typed: {cells}",
            cells=typed_cells,
        )
    if not settings.weighings:
        yield Notice(
            "masses-not-kept",
            "the molalities come from weighings, but the earlier release that stored them did not keep the masses",
        )


def _limits_not_known(source: Source) -> Iterator[Notice]:
    """Yield a remark if a run came in an export that tells of only some of its limits."""
    if source.recorded_as and not source.all_limits_compared:
        yield Notice(
            "limits-not-known",
            "the earlier release that exported the run kept only its limits on stability, electrode pairs, closure and"
            " gaps, so it is not known whether its other limits were laxer than usual",
        )
