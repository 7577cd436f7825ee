"""Sums up the E° of each run in some evidence, and compares it with the laboratory's earlier runs."""

import math
from collections.abc import Iterator

from harned.analysis.contents import hcl_stock_of
from harned.analysis.crosschecks import CrossCheck
from harned.analysis.lines import Line
from harned.analysis.observation import Observation
from harned.analysis.results import Results
from harned.analysis.values import nearest_25
from harned.analysis.weighings import plain_name
from harned.chemistry.catalogue import HCL
from harned.chemistry.constants import BATES_BOWER_E0_V
from harned.evidence.evidence import Evidence
from harned.evidence.source import Source
from harned.measurements.hcl.comparisons import typical_in_run
from harned.measurements.hcl.history import E0OfRun, compare_with_history


def hcl_stocks(evidence: Evidence, source: Source, observations: list[Observation]) -> list[str]:
    """Return the names of the stocks in a run's HCl cells, as they were typed, or else its `hcl_batch`, or none."""
    settings = evidence.settings_of(source)
    cells = {observation.cell: observation for observation in observations if observation.buffer == HCL}
    names = {plain_name(name): name for cell in cells.values() if (name := hcl_stock_of(cell, settings))}
    batch = (source.own or evidence.config).laboratory.hcl_batch
    return list(names.values()) or ([batch] if batch else [])


def e0_of_runs(evidence: Evidence, results: Results) -> Iterator[E0OfRun]:
    """Yield the E° of each run whose own HCl cells have given one."""
    for source, observations in evidence.by_source():
        measured = [entry for entry in results.e0 if entry.run == source.name and entry.cells]
        if not measured:
            continue
        entry = nearest_25(measured)
        in_hcl = [each for each in observations if each.buffer == HCL and each.t_nominal_C == entry.t_C]
        lines_V = {line.source: line.contribution for line in entry.budget}
        yield E0OfRun(
            name=source.name,
            day=evidence.day_of(source),
            t_C=entry.t_C,
            shift_V=entry.E0_V.value - BATES_BOWER_E0_V(entry.t_C),
            u_hcl_V=lines_V.get(Line.HCL, 0),
            u_rest_V=math.hypot(*(u_V for line, u_V in lines_V.items() if line not in (Line.HCL, Line.GAMMA))),
            stocks=sorted(plain_name(name) for name in hcl_stocks(evidence, source, in_hcl)),
            electrodes=sorted({label for observation in in_hcl for label in observation.electrodes}),
        )


def cross_checks_with_history(evidence: Evidence, results: Results) -> Iterator[CrossCheck]:
    """Yield the comparisons of each run's E° with the earlier runs that the evidence knows of."""
    if not evidence.earlier_e0:
        return
    sources = {source.name: source for source in evidence.sources}
    for run in e0_of_runs(evidence, results):
        uncertainty = evidence.settings_of(sources[run.name]).uncertainty
        typical = typical_in_run(run.name, results.values, results.cross_checks)
        yield from compare_with_history(run, evidence.earlier_e0, uncertainty, typical)
