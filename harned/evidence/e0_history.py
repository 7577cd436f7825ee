"""Sums up the E° of each run in some evidence, and compares it with the laboratory's earlier runs."""

import math
from collections.abc import Iterator

from harned.analysis.contents import hcl_stock_of
from harned.analysis.crosschecks import CrossCheck
from harned.analysis.lines import Line
from harned.analysis.observation import HCL_SERIES, Observation
from harned.analysis.results import Results
from harned.analysis.settings import PUBLISHED_HCL_MOLALITY
from harned.analysis.survey import decade_V
from harned.analysis.values import nearest_25
from harned.analysis.weighings import plain_name
from harned.chemistry.catalogue import HCL
from harned.chemistry.constants import BATES_BOWER_E0_V
from harned.evidence.evidence import Evidence
from harned.evidence.source import Source
from harned.measurements.hcl.comparisons import typical_in_run
from harned.measurements.hcl.history import E0OfRun, compare_with_history
from harned.measurements.hcl.published_gamma import published_gamma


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
        yield from _e0_of_series(evidence, results, source, observations)
        measured = [entry for entry in results.e0 if entry.run == source.name and entry.cells]
        if not measured:
            continue
        entry = nearest_25(measured)
        in_hcl = [each for each in observations if each.is_reference and each.t_nominal_C == entry.t_C]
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


def _e0_of_series(
    evidence: Evidence, results: Results, source: Source, observations: list[Observation]
) -> Iterator[E0OfRun]:
    """Yield the E° that a run's HCl series has given, unless the run has reference cells, which then speak for it.

    Other runs have an error of γ± that this E° lacks, so that counts between them.
    """
    values = [value for value in results.main_values if value.measurement == HCL_SERIES]
    own = {value.t_C: value.value for value in values if not value.runs}
    own |= {value.t_C: share.value for value in values for share in value.runs if share.run == source.name}
    if not own or any(observation.is_reference for observation in observations):
        return
    value = nearest_25(value for value in values if value.t_C in own)
    E0_V = own[value.t_C]
    in_hcl = [each for each in observations if each.buffer == HCL and each.t_nominal_C == value.t_C]
    u_hcl_V = min(E0_V.u, math.hypot(*(line.contribution for line in value.budget if line.source == Line.HCL)))
    gamma = published_gamma(evidence.settings.method, m=PUBLISHED_HCL_MOLALITY, t_C=value.t_C)
    u_gamma_V = 2 * decade_V(value.t_C) * math.log10(1 + gamma.u / gamma.value)
    yield E0OfRun(
        name=source.name,
        day=evidence.day_of(source),
        t_C=value.t_C,
        shift_V=E0_V.value - BATES_BOWER_E0_V(value.t_C),
        u_hcl_V=u_hcl_V,
        u_rest_V=math.sqrt(E0_V.u**2 - u_hcl_V**2 + u_gamma_V**2),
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
