"""Puts some scans of a run that is still going through the analysis and the cross-checks of its certificate."""

from collections.abc import Iterator

from harned.analysis.observation import Observation
from harned.config.campaign import Campaign, Config
from harned.config.load import Setup
from harned.evidence.evidence import Evidence
from harned.evidence.observations import observation_of, with_only_channels
from harned.evidence.results import results_of
from harned.evidence.row_checks import judge_spreads
from harned.evidence.source import Source
from procedures.lookout import Comparison, Look, Subject


def compare_cells(setup: Setup, look: Look) -> dict[Subject, Comparison]:
    """Return how near to its limit each cross-check comes in these scans, and each cell's two electrode pairs.

    A cell whose pairs differ so much that the run will set it aside is kept out of the cross-checks, which would blame
    its solution.
    """
    campaign = setup.campaign
    config = setup.config
    if look.amendment:
        campaign = Campaign.parse(look.amendment.config["campaign"], "amend")
        config = Config.parse({key: look.amendment.config[key] for key in Config.model_fields}, "amend")
    if campaign.compares_electrodes:  # its electrodes are meant to differ, and it gives no value
        return {}
    observations = list(_observe(campaign, look))
    comparisons = {
        ("electrodes", observation.cell): _compare_pairs(observation, campaign.limits.pair_V)
        for observation in observations
        if observation.pairs > 1
    }
    sound = [each for each in observations if abs(each.pair_difference_V) <= campaign.limits.set_aside_pair_V]
    cross_checks = results_of(Evidence([Source()], config, sound)).cross_checks if sound else []
    has_contradiction = any(each.has_failed and not each.strict_only for each in cross_checks)
    for cross_check in sorted(cross_checks, key=lambda each: abs(each.share_of_limit)):  # the worst of a place stays
        # What is merely unusual most likely follows from the contradiction, which names the cause better.
        is_told = cross_check.has_failed and not (cross_check.strict_only and has_contradiction)
        finding = cross_check.finding.worded_for("paper") if is_told else ""  # the certificate prints the event
        subject = (cross_check.code, cross_check.place)
        comparisons[subject] = Comparison(cross_check.share_of_limit, finding, "cells-disagree")
    return comparisons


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
