"""From readings to scans, and from a step's scans to a cell's observation."""

from collections.abc import Collection, Iterable, Sequence
from itertools import groupby
from statistics import fmean
from typing import NamedTuple

from harned.analysis.observation import Observation
from harned.config.campaign import Campaign, Cell
from harned.measurements import measurement_of
from procedures.journal import ReadingRow
from procedures.plan import RunPlan
from procedures.scan import Scan, assemble


class CellMean(NamedTuple):
    """A cell's observation in one step, and how far each of its electrode pairs lies from it."""

    observation: Observation
    offsets_V: list[float]


def scans_of(entries: Iterable[ReadingRow], campaign: Campaign, plan: RunPlan) -> list[Scan]:
    """Group stored readings, which are in order, into scans of calibrated and corrected values."""
    reference = campaign.bench.reference
    return [assemble(list(of_scan), plan, reference) for _, of_scan in groupby(entries, lambda entry: entry.scan)]


def _standard_deviation(values: Sequence[float]) -> float:
    """Return the sample standard deviation, which is 0 for a single value."""
    mean = fmean(values)
    return float((sum((value - mean) ** 2 for value in values) / max(len(values) - 1, 1)) ** 0.5)


def observation_of(
    cell: Cell, scans: Sequence[Scan], t_nominal_C: float, visit: int, campaign: Campaign, plan: RunPlan
) -> CellMean | None:
    """Average one cell over the scans that have all its electrode pairs. Return None if no scan has them all."""
    complete = [scan for scan in scans if all(channel in scan.emf_V for channel in cell.channels)]
    if not complete:
        return None
    filling = cell.filling
    polarity = measurement_of(filling).CELL.polarity(filling)
    emfs_V = [polarity * fmean(scan.emf_V[channel] for channel in cell.channels) for scan in complete]
    temperatures_C = [scan.t_C or 0 for scan in complete]
    emf_V = fmean(emfs_V)
    t_C = fmean(temperatures_C)
    p_Pa = fmean(scan.p_Pa or 0 for scan in complete)
    offsets_V = [polarity * fmean(scan.emf_V[channel] for scan in complete) - emf_V for channel in cell.channels]
    first_label, second_label = [*cell.electrodes, "", ""][:2]
    observation = Observation(
        cell=cell.name,
        buffer=cell.buffer,
        t_C=t_C,
        t_nominal_C=t_nominal_C,
        m_Cl=filling.m_Cl,
        # Each reading was brought to 1 atm at its own pressure; the mean goes back to the mean pressure,
        # so that the model makes the correction, with its uncertainty.
        emf_V=emf_V - plan.correction_V(cell.name, t_C, p_Pa),
        p_Pa=p_Pa if measurement_of(filling).CELL.needs_pressure and not campaign.emfs_are_corrected else None,
        depth_mm=cell.depth_mm,
        ionic_strength=cell.ionic_strength,
        m_acid=cell.m_acid,
        m_base=cell.m_base,
        series=cell.series or "",
        visit=visit,
        pairs=len(cell.channels),
        scans=len(complete),
        sd_emf_V=_standard_deviation(emfs_V),
        sd_t_K=_standard_deviation(temperatures_C),
        bubbled_h=fmean(scan.elapsed_s for scan in complete) / 3600 + campaign.schedule.bubbling_before_start_h,
        bottle=cell.bottle,
        electrode=first_label,
        electrode_2=second_label,
        pair_difference_V=offsets_V[0] - offsets_V[-1],
        measurement=filling.measurement,
        solution="" if campaign.is_weighed(cell) else cell.solution or "",  # a name in the weighings is the run's own
        stock=cell.stock,
        own_keys=dict(filling.own_keys),
    )
    return CellMean(observation, offsets_V)


def with_only_channels(cell: Cell, channels: Collection[int]) -> Cell:
    """Return a cell with only those of its electrode pairs that are on these channels."""
    kept = [index for index, channel in enumerate(cell.channels) if channel in channels]
    changes = {
        "channels": [cell.channels[index] for index in kept],
        "electrodes": [cell.electrodes[index] for index in kept] if cell.electrodes else [],
    }
    return cell.model_copy(update=changes)
