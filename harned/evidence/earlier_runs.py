"""Finds the earlier runs of a database that can witness a campaign's E°."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from harned.analysis.settings import Method
from harned.analysis.values import nearest_25
from harned.chemistry.catalogue import HCL
from harned.errors import HarnedError
from harned.evidence.copies import Fingerprint, are_copies, fingerprints
from harned.evidence.e0_history import e0_of_runs
from harned.evidence.evidence import Evidence
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.measurements.hcl.history import E0OfRun
from harned.record.campaign import Stored
from harned.record.events import RunCreated
from harned.record.journal import all_records

# These keep the cost the same in a database of any size.
MOST_WITNESSES = 8
MOST_GATHERED = 24  # campaigns, of which some may have no HCl cells, or copies of them
MOST_REMEMBERED = 256

_DAMAGE = (HarnedError, KeyError, TypeError, ValueError)  # a damaged row may hold anything


class _Witness(NamedTuple):
    """Holds an earlier run's E°, and the marks by which a copy of its HCl cells is known."""

    e0: E0OfRun
    mark: Fingerprint


_remembered: dict[tuple[str, str], list[_Witness]] = {}  # by the database's name and the hash of a record's last event


def with_earlier_e0(stored: Stored, evidence: Evidence) -> Evidence:
    """Return a campaign's evidence, together with the E° of the latest runs that were stored before it."""
    return replace(evidence, earlier_e0=find_earlier_e0(stored, evidence))


def find_earlier_e0(stored: Stored, evidence: Evidence) -> list[E0OfRun]:
    """Return the E° of the latest runs that were stored before a campaign, the newest first.

    Each set of HCl cells counts once, and the campaign's own not at all, whichever tables repeat them.
    """
    own_hcl = _only_hcl(evidence)
    if not own_hcl.observations:
        return []
    known_marks = fingerprints(own_hcl)
    own_seeds = {_seed_of(campaign) for campaign in (stored, *stored.members)}
    found = []
    for number, campaign in enumerate(_earlier_campaigns(stored, evidence), start=1):
        for e0, mark in _witnesses_in(campaign):
            if any(mark.emfs_V == known.emfs_V or are_copies(mark, known) for known in known_marks):
                continue
            known_marks.append(mark)
            # Another seed simulates another bench, whose electrodes and stocks only have the same names.
            is_another_bench = _seed_of(campaign) is not None and _seed_of(campaign) not in own_seeds
            found.append(e0.model_copy(update={"electrodes": [], "stocks": []}) if is_another_bench else e0)
        if len(found) >= MOST_WITNESSES or number == MOST_GATHERED:
            break
    return found[:MOST_WITNESSES]


def _earlier_campaigns(stored: Stored, evidence: Evidence) -> Iterator[Stored]:
    """Yield the finished runs and tables that were stored before a campaign and are comparable, the newest first.

    Simulated and real ones are not comparable, nor are those with another γ±. One whose certificate is withdrawn, or
    that of its lot, is left out. So is a damaged record, so that it bars no other campaign's certificate.
    """
    left_out = set(stored.member_names)
    for record in reversed(all_records(stored.record.database)):
        if record.id >= stored.record.id:
            continue
        comparable = None
        with suppress(*_DAMAGE):
            campaign = Stored(record)
            if campaign.certificates and campaign.certificates[-1].identifier in campaign.withdrawals:
                left_out.update([campaign.name, *campaign.member_names])
            is_over = not campaign.state.steps or campaign.state.finished or campaign.certificates
            is_alike = campaign.simulated == evidence.settings.simulated and not campaign.member_names
            if is_over and is_alike and campaign.name not in left_out:
                has_same_gamma = _gamma_of(campaign.settings.method) == _gamma_of(evidence.settings.method)
                comparable = campaign if has_same_gamma else None
        if comparable:
            yield comparable


def _gamma_of(method: Method) -> Sequence[object]:
    """Return the choices of a method that give γ± of HCl."""
    return (method.gamma_source, method.gamma_table, method.hcl_molality)


def _seed_of(campaign: Stored) -> int | None:
    """Return the seed of a simulated run, or None for any other campaign."""
    return campaign.origin.seed if isinstance(campaign.origin, RunCreated) else None


def _only_hcl(evidence: Evidence) -> Evidence:
    """Return the evidence with only each run's HCl cells, at their temperature nearest to 25 °C."""
    kept = []
    for _, observations in evidence.by_source():
        if in_hcl := [observation for observation in observations if observation.buffer == HCL]:
            t_C = nearest_25(in_hcl).t_nominal_C
            kept += [observation for observation in in_hcl if observation.t_nominal_C == t_C]
    sources = [
        source.model_copy(update={"replaced": [], "left_out": [], "demands": None}) for source in evidence.sources
    ]
    return replace(evidence, sources=sources, observations=kept)


def _witnesses_in(campaign: Stored) -> list[_Witness]:
    """Return the witnesses among a campaign's runs, worked out again only if its record has grown."""
    key = (campaign.record.database.name, campaign.head)
    witnesses = _remembered.get(key)
    if witnesses is None:
        try:
            witnesses = _analyse_hcl_cells(campaign)
        except _DAMAGE:
            return []
        if len(_remembered) >= MOST_REMEMBERED:
            _remembered.clear()
        _remembered[key] = witnesses
    return witnesses


def _analyse_hcl_cells(campaign: Stored) -> list[_Witness]:
    """Return the E° of a campaign's runs, the last first. HCl cells that fail a cross-check are no witnesses."""
    evidence = _only_hcl(gather(campaign))
    method = evidence.settings.method.model_copy(update={"e0": "measured"})
    evidence = replace(evidence, config=evidence.config.with_settings(method=method))
    witnesses = []
    for (source, observations), mark in zip(evidence.by_source(), fingerprints(evidence), strict=True):
        if not observations:
            continue
        one_run = replace(evidence, sources=[source], observations=observations)
        results = results_of(one_run)
        if any(check.has_failed and check.binds(strict=False) for check in results.cross_checks):
            continue
        name = f"{campaign.name}/{source.name}" if source.name else campaign.name
        witnesses += [_Witness(e0.model_copy(update={"name": name}), mark) for e0 in e0_of_runs(one_run, results)]
    return witnesses[::-1]
