"""Gathers what the page shows of a lot: its runs, its studies, and what it still lacks.

A run or a table is shown in the same way, as a lot that has only itself.
"""

from dataclasses import dataclass
from typing import NamedTuple

from harned.analysis.results import Check, Results
from harned.analysis.settings import STUDIES
from harned.analysis.study import Study
from harned.analysis.values import Value, nearest_25
from harned.calculators.studies import Homogeneity, Stability
from harned.certificates.other_runs import find_other_runs, find_runs_around_e0, other_runs_check
from harned.certificates.stored import issue_in
from harned.evidence.evidence import Evidence
from harned.evidence.shelf_life import months_covered, stability_term_pH
from harned.evidence.unshown import assess
from harned.measurements.sweeps import sweeps
from harned.notices import Notice
from harned.service.campaigns import Location, viewing
from harned.service.judge import browsing, study_findings
from harned.service.run.headlines import Standing, list_readable_standings


class Member(NamedTuple):
    """One run or table of a lot."""

    status: Standing
    bottles: list[str]
    day: str  # on which it ended; empty if a table states none
    gives_only_e0: bool
    values: list[float]  # of each of its bottles, towards the first of the lot's means


class StudyInForce(NamedTuple):
    """The homogeneity or the stability of a campaign's material, as it enters U."""

    kind: str
    term_pH: float  # a standard uncertainty, which may have been declared without a study
    study: Study | None
    outcome: Homogeneity | Stability | None  # None unless the record keeps the study's table
    warnings: list[Notice]


class Lack(NamedTuple):
    """A check that has failed, and whether that bars the certificate or is only printed on it."""

    check: Check
    bars: bool
    accepted_because: str = ""  # the approver's reason, on a certificate that still describes the record


@dataclass(frozen=True)
class LotPage:
    """All that the tab of a lot shows."""

    overview: browsing.Overview
    lot: str  # as the material names it
    members: list[Member]
    means: list[Value]  # of each material, nearest to 25 °C, with the share of each run
    main_values: list[Value]  # which are certified, such as the pH; likewise
    left_out: list[Standing]  # the runs and tables of this lot that are in the database, and not in these values
    others: list[Standing]  # all the other runs and tables
    part_of: list[Standing]  # the lots that hold this run or table
    could_join: list[Standing]  # the lots that hold only other runs of its lot
    studies: list[StudyInForce]
    months_covered: float
    lacks: list[Lack]


def read_lot_page(db: Location, campaign_id: int) -> LotPage:
    """Return the runs, the studies and the unmet demands of a lot, or of a single run or table."""
    overview = browsing.read_overview(db, campaign_id)
    evidence = browsing.read_evidence(db, campaign_id).evidence
    status = overview.status
    with viewing(db, campaign_id) as stored:
        other_runs = find_other_runs(stored, evidence)
        accepted = issue_in(stored.certificates[-1]).accepted if overview.is_certified else {}
    standings = {standing.name: standing for standing in list_readable_standings(db)}
    left_out_names = {run.name if run.name in standings else run.name.rpartition("/")[0] for run in other_runs}
    lots = [one for one in standings.values() if one.members]
    outside = [one for one in standings.values() if not one.members and one.name not in (status.name, *status.members)]
    means = [nearest_25(sweep.fitted) for sweep in sweeps(overview.results)]
    remarks = [] if evidence.strict else [*assess(evidence, overview.results), other_runs_check(other_runs)]
    gates = [check for check in overview.results.checks if check.code != "review"]
    lacks = [Lack(gate, bars=gate.code not in accepted, accepted_because=accepted.get(gate.code, "")) for gate in gates]
    lacks += [Lack(check, bars=False) for check in remarks]
    return LotPage(
        overview=overview,
        lot=evidence.config.material.lot,
        members=[_member(standings[name], evidence, means) for name in status.members if name in standings],
        means=means,
        left_out=[one for one in outside if one.name in left_out_names],
        others=[one for one in outside if one.name not in left_out_names],
        part_of=[one for one in lots if status.name in one.members],
        could_join=[one for one in lots if status.name not in one.members and left_out_names.intersection(one.members)],
        main_values=[nearest_25(sweep.main) for sweep in sweeps(overview.results)],
        studies=studies_in_force(db, campaign_id, evidence, overview.results),
        months_covered=months_covered(evidence),
        lacks=[lack for lack in lacks if not lack.check.passed],
    )


def runs_to_begin_with(db: Location, campaign_id: int) -> list[str]:
    """Return the name of a run or a table, and those of the finished ones that measured the same lot or its E°."""
    status, evidence = browsing.read_evidence(db, campaign_id)
    with viewing(db, campaign_id) as stored:
        of_material = [run.name for run in find_other_runs(stored, evidence) if run.state == "finished"]
        return list(dict.fromkeys([status.name, *of_material, *find_runs_around_e0(stored, evidence)]))


def _member(status: Standing, lot: Evidence, means: list[Value]) -> Member:
    """Describe one member of a lot. A table may hold several runs and bottles."""
    runs = {source.name for source in lot.sources if status.name in (source.name, source.name.rpartition("/")[0])}
    observations = [observation for observation in lot.observations if observation.run in runs]
    of_material = [observation for observation in observations if not observation.is_reference]
    days = []
    for source in lot.sources:
        if source.name in runs:
            days += source.days_in(lot.config.laboratory.time_zone or "UTC")
            if not source.days and source.own and source.own.material.measured:
                days.append(source.own.material.measured.isoformat())
    values = {}
    if means and means[0].runs:
        values = {(share.run, share.bottle): share.value.value for share in means[0].runs if share.run in runs}
    elif means:  # a mean of one bottle has no shares
        at_mean = [one for one in of_material if (one.buffer, one.t_nominal_C) == (means[0].material, means[0].t_C)]
        values = {(one.run, one.bottle): means[0].value.value for one in at_mean}
    bottles = [bottle for _, bottle in values] + [observation.bottle for observation in of_material]
    return Member(
        status=status,
        bottles=[bottle for bottle in dict.fromkeys(bottles) if bottle],
        day=max(days, default=""),
        gives_only_e0=bool(observations) and not of_material,
        values=list(values.values()),
    )


def studies_in_force(db: Location, campaign_id: int, evidence: Evidence, results: Results) -> list[StudyInForce]:
    """Return a campaign's terms for homogeneity and stability, each with the study that gives it, if one does."""
    terms_pH = {"homogeneity": evidence.settings.uncertainty.homogeneity_pH, "stability": stability_term_pH(evidence)}
    in_force = []
    with viewing(db, campaign_id) as stored:
        for kind in STUDIES:
            findings = study_findings.evaluate_kept(stored, kind, evidence, results)
            outcome = findings.outcome if findings else None
            warnings = [*findings.doubts, *findings.outcome.warnings] if findings else []
            in_force.append(StudyInForce(kind, terms_pH[kind], evidence.settings.studies.get(kind), outcome, warnings))
    return in_force
