"""Gathers what the page shows a reviewer beside the checklist: earlier lots, and tables of what the values rest on."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from harned.analysis.observation import Observation, grouped
from harned.analysis.values import Quantity, Value
from harned.certificates.certificate import Certificate
from harned.certificates.register import certified_records
from harned.certificates.stored import stored_files
from harned.config.differences import differences, flatten_config
from harned.display.by_run import TextTable
from harned.display.weighings import weighings_table
from harned.errors import HarnedError
from harned.evidence.change_words import worded_changes
from harned.evidence.evidence import Evidence
from harned.evidence.folders import without_folders
from harned.evidence.source import InstrumentUsed
from harned.measurements import OWN_KEYS
from harned.measurements.formatting import MOLALITY_HEADERS
from harned.record.campaign import Stored
from harned.service.campaigns import Location, viewing

MOST_EARLIER_LOTS = 6
MOST_LOOKED_AT = 100  # certified campaigns, so that the page is as quick in a database of any size


class EarlierLot(NamedTuple):
    """Another certificate's value of the same quantity, material and temperature."""

    campaign_id: int
    identifier: str
    lot: str
    issued: str
    value: Quantity
    agrees: bool  # the two values differ by no more than their expanded uncertainties, added in quadrature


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
                    agrees = abs(theirs.value.value - value.value.value) <= math.hypot(theirs.value.U, value.value.U)
                    yield EarlierLot(
                        record.id, paper.identifier, paper.material.lot, paper.issued, theirs.value, agrees
                    )


def weighings_by_run(evidence: Evidence) -> dict[str, TextTable]:
    """Return a table of the masses beside their aims for each run that has any. A single run's name is empty."""
    weighings = {source.name: evidence.settings_of(source).weighings for source in evidence.sources}
    return {name: weighings_table(of_run, with_aims=True) for name, of_run in weighings.items() if of_run}


def instruments_of(evidence: Evidence) -> list[InstrumentUsed]:
    """Return each instrument once for each of its calibrations. It names the runs of a lot unless all have used it."""
    used = [(source.name, one) for source in without_folders(evidence.sources) for one in source.instruments]
    instruments = []
    for pairs in grouped(used, lambda pair: pair[1].model_dump_json()).values():
        runs = [run for run, _ in pairs] if len(pairs) < len(evidence.sources) else []
        instruments.append(pairs[0][1].model_copy(update={"runs": runs}))
    return instruments


def cells_table(evidence: Evidence) -> TextTable:
    """Tabulate what each cell held. A column that no cell fills is left out."""
    by_cell = grouped(evidence.observations, lambda observation: observation.label)
    cells = [_particulars_of_cell(observations[0]) for observations in by_cell.values()]
    titles = dict.fromkeys(title for cell in cells for title in cell)
    filled = [title for title in titles if any(cell.get(title) for cell in cells)]
    return TextTable(filled, [[cell.get(title, "") for title in filled] for cell in cells])


def _particulars_of_cell(observation: Observation) -> dict[str, str]:
    """Return what is said of an observation's cell, by the title of its column. Some of it may be empty."""
    particulars = {"Cell": observation.label, "Solution": observation.buffer}
    for key, title in MOLALITY_HEADERS.items():
        molality = getattr(observation, key)
        particulars[title] = f"{molality:.7f}" if molality else ""
    particulars["Bottle"] = observation.bottle or ""
    particulars["Depth / mm"] = f"{observation.depth_mm:g}" if observation.depth_mm else ""
    particulars["Electrodes"] = ", ".join(observation.electrodes)
    for key, content in observation.own_keys.items():
        particulars[OWN_KEYS[key].header] = f"{content:.7g}" if isinstance(content, float) else str(content)
    return particulars


def settings_table(evidence: Evidence) -> TextTable:
    """Tabulate the method, the uncertainties and the wording, with the titles and units of the log of amendments."""
    from_nothing = differences({}, flatten_config(without_folders(evidence.config)))
    return TextTable(["Setting", "Value"], [[one.what, one.new_with_unit] for one in worded_changes(from_nothing)])
