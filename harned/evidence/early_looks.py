"""Puts some scans of a run that is still going through the analysis and the cross-checks of its certificate."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from harned.analysis.crosschecks import CrossCheck
from harned.analysis.observation import Observation
from harned.config.campaign import Campaign, Config
from harned.config.load import Setup
from harned.evidence.citing import with_citations
from harned.evidence.earlier_runs import find_earlier_e0
from harned.evidence.evidence import Evidence
from harned.evidence.forecast import planned_evidence
from harned.evidence.observations import observation_of, with_only_channels
from harned.evidence.results import results_of
from harned.evidence.row_checks import judge_spreads
from harned.evidence.source import Source
from harned.measurements.typical import TYPICAL
from harned.record.campaign import Stored
from harned.running.plan import make_plan
from procedures.lookout import Compare, Comparison, Look, Subject


def prepare_comparisons(stored: Stored, setup: Setup) -> Compare:
    """Return the function that compares a run's cells. It needs no database: what that has is read here."""
    plan = make_plan(setup.campaign, setup.settings.catalogue)
    planned = planned_evidence(setup, plan, [plan.steps[0].t_C])
    earlier_e0 = find_earlier_e0(stored, replace(planned, config=stored.config))
    source = Source(span_utc=[stored.run.utc, stored.run.utc])
    citations = with_citations(stored.record.database, planned).citations
    known = Evidence([source], setup.config, [], earlier_e0=earlier_e0, citations=citations)
    return partial(_compare_cells, setup.campaign, known)


def _compare_cells(campaign: Campaign, known: Evidence, look: Look) -> dict[Subject, Comparison]:
    """Return how near to its limit each cross-check comes in these scans, and each cell's two electrode pairs.

    `known` is the evidence without observations. A cell whose pairs differ so much that the run will set it aside is
    kept out of the cross-checks, which would blame its solution.
    """
    if look.amendment:
        amended = look.amendment.config
        campaign = Campaign.parse(amended["campaign"], "amend")
        known = replace(known, config=Config.parse({key: amended[key] for key in Config.model_fields}, "amend"))
    if campaign.compares_electrodes:  # its electrodes are meant to differ, and it gives no value
        return {}
    observations = list(_observe(campaign, look))
    comparisons = {
        ("electrodes", observation.cell): _compare_pairs(observation, campaign.limits.pair_V)
        for observation in observations
        if observation.pairs > 1
    }
    sound = [each for each in observations if abs(each.pair_difference_V) <= campaign.limits.set_aside_pair_V]
    cross_checks = results_of(replace(known, observations=sound)).cross_checks if sound else []
    for cross_check in sorted(cross_checks, key=lambda each: abs(each.share_of_limit)):  # the worst of a place stays
        is_told = _is_worth_an_alert(cross_check, cross_checks, strict=known.strict)
        finding = cross_check.finding.worded_for("paper") if is_told else ""  # the certificate prints the event
        subject = (cross_check.code, cross_check.place)
        comparisons[subject] = Comparison(cross_check.share_of_limit, finding, "cells-disagree")
    return comparisons


def _is_worth_an_alert(cross_check: CrossCheck, all_checks: Sequence[CrossCheck], *, strict: bool) -> bool:
    """Say whether a cross-check has failed, and tells somebody at the bench something that they can act on."""
    if not cross_check.has_failed:
        return False
    if cross_check.code == "e0":  # if it does not bind, the electrodes are all off alike, which cancels
        return cross_check.binds(strict=strict)
    if cross_check.code == TYPICAL and cross_check.strict_only:  # a contradiction would name the cause better
        return not any(other.has_failed and not other.strict_only for other in all_checks)
    return True


def _observe(campaign: Campaign, look: Look) -> Iterator[Observation]:
    """Yield the observation of each cell that counts and has good readings."""
    for cell in campaign.cells:
        if channels := look.channels.get(cell.name):
            counted = with_only_channels(cell, channels)
            if cell_mean := observation_of(counted, look.scans, look.t_C, 1, campaign, look.plan):
                yield cell_mean.observation


def _compare_pairs(observation: Observation, limit_V: float) -> Comparison:
    """Set a cell's two electrode pairs against each other, as the gate `electrodes` will."""
    spread_V = {observation.cell: abs(observation.pair_difference_V)}
    within_limit, finding = judge_spreads("electrode pairs", spread_V, limit_V=limit_V)
    return Comparison(observation.pair_difference_V / limit_V, "" if within_limit else finding, "pairs-disagree")
