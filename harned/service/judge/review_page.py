"""Gathers what the page shows a reviewer beside the checklist: earlier lots, and the weighings as tables."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from harned.analysis.values import Quantity, Value
from harned.certificates.certificate import Certificate
from harned.certificates.register import certified_records
from harned.certificates.stored import stored_files
from harned.display.by_run import TextTable
from harned.display.weighings import weighings_table
from harned.errors import HarnedError
from harned.record.campaign import Stored
from harned.service.campaigns import Location, viewing
from harned.service.judge.browsing import read_evidence

MOST_EARLIER_LOTS = 6
MOST_LOOKED_AT = 100  # certified campaigns, so that the page is as quick in a database of any size


class EarlierLot(NamedTuple):
    """Another certificate's value of the same quantity, material and temperature."""

    campaign_id: int
    identifier: str
    lot: str
    issued: str
    value: Quantity


def earlier_lots(db: Location, campaign_id: int, value: Value) -> list[EarlierLot]:
    """Return the latest certified values that can be set beside one of a campaign's, the newest first.

    A withdrawn certificate is left out, and simulated values are set only beside simulated ones.
    """
    with viewing(db, campaign_id) as stored:
        return list(islice(_comparable_values(stored, value), MOST_EARLIER_LOTS))


def _comparable_values(stored: Stored, value: Value) -> Iterator[EarlierLot]:
    """Yield that value of each other campaign's latest certificate. One that cannot be read is passed over."""
    own_names = {stored.name, *stored.member_names}
    for record in certified_records(stored.record.database)[::-1][:MOST_LOOKED_AT]:
        with suppress(HarnedError):
            other = Stored(record)
            if other.name in own_names or other.simulated != stored.simulated or not other.certificates:
                continue
            issued = other.certificates[-1]
            has_material = value.material in issued.issue["settings"]["catalogue"]["buffers"]
            if issued.identifier in other.withdrawals or not has_material:
                continue
            paper = Certificate.read(stored_files(record, issued).json)
            for theirs in paper.main_values:
                if (theirs.material, theirs.quantity, theirs.t_C) == (value.material, value.quantity, value.t_C):
                    yield EarlierLot(record.id, paper.identifier, paper.material.lot, paper.issued, theirs.value)


def weighings_by_run(db: Location, campaign_id: int) -> dict[str, TextTable]:
    """Return a table of the masses beside their aims for each run that has any. A single run's name is empty."""
    evidence = read_evidence(db, campaign_id).evidence
    weighings = {source.name: evidence.settings_of(source).weighings for source in evidence.sources}
    return {name: weighings_table(of_run) for name, of_run in weighings.items() if of_run}
