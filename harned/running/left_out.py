"""The edits in a run's files that an amendment has left out. They are not in force, and hold nothing up."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any

from harned.config.campaign import Campaign
from harned.config.differences import connects_only
from harned.config.load import Setup
from harned.config.merging import merge_tables
from harned.record.campaign import Stored
from procedures.changes import Change
from procedures.events import Amend

_FIELD = "left_out"  # of an amendment's `config`


def noting_left_out(event: Amend, edits: Iterable[Change]) -> Amend:
    """Return an amendment that also says which edits its author has seen, and has not chosen."""
    return replace(event, config=event.config | {_FIELD: [asdict(edit) for edit in dict.fromkeys(edits)]})


def left_out_edits(stored: Stored) -> set[Change]:
    """Return the edits that were left out when changes were last chosen. An edit with another value is none of them."""
    entries: Any = []
    for event in stored.events:
        if isinstance(event, Amend):
            entries = event.config.get(_FIELD, entries)
    return {Change(**entry) for entry in entries}


def setup_in_force(stored: Stored, setup: Setup) -> Setup:
    """Return the setup that a run goes on with: the record's, with the connections and the alerts of its files."""
    data = merge_tables(stored.campaign.stored(), setup.campaign.stored(), connects_only)
    campaign = Campaign.parse(data, setup.path).model_copy(update={"alerts": setup.campaign.alerts})
    return replace(setup, campaign=campaign, settings=stored.settings)
