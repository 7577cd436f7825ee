"""From readings to scans, and from a step's scans to a cell's observation."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from statistics import fmean

from harned.analysis.observation import Observation
from harned.config.campaign import Campaign, Cell
from procedures.journal import Entry
from procedures.plan import Plan
from procedures.scan import Scan, assemble


def scans_of(entries: Iterable[Entry], campaign: Campaign, plan: Plan) -> list[Scan]:
    reference = campaign.bench.reference
    return [assemble(list(scan), plan, reference) for _, scan in groupby(entries, lambda e: e.scan)]


def _spread(values: Sequence[float]) -> float:
    mean = fmean(values)
    return float((sum((x - mean) ** 2 for x in values) / max(len(values) - 1, 1)) ** 0.5)


def observation_of(
    cell: Cell, scans: Sequence[Scan], t_nominal_C: float, visit: int, campaign: Campaign, plan: Plan
) -> tuple[Observation, list[float]] | None:
    """The mean over the scans that have all the cell's pairs, and how far each pair lies from it."""
    whole = [scan for scan in scans if all(channel in scan.emf_V for channel in cell.channels)]
    if not whole:
        return None
    emfs_V = [fmean(scan.emf_V[channel] for channel in cell.channels) for scan in whole]
    temperatures_C = [scan.t_C or 0 for scan in whole]
    t_C, p_Pa, emf_V = fmean(temperatures_C), fmean(scan.p_Pa or 0 for scan in whole), fmean(emfs_V)
    offsets_V = [fmean(scan.emf_V[channel] for scan in whole) - emf_V for channel in cell.channels]
    observation = Observation(
        cell=cell.name,
        buffer=cell.buffer,
        t_C=t_C,
        t_nominal_C=t_nominal_C,
        m_Cl=cell.chloride,
        # Each reading was brought to 1 atm at its own pressure; the mean goes back to the mean pressure,
        # so that the model makes the correction, with its uncertainty.
        emf_V=emf_V - plan.correction_V(cell.name, t_C, p_Pa),
        p_Pa=p_Pa,
        depth_mm=cell.depth_mm,
        ionic_strength=cell.ionic_strength,
        m_acid=cell.m_acid,
        m_base=cell.m_base,
        series=cell.series or "",
        visit=visit,
        pairs=len(cell.channels),
        scans=len(whole),
        sd_emf_V=_spread(emfs_V),
        sd_t_K=_spread(temperatures_C),
        bubbled_h=fmean(scan.elapsed_s for scan in whole) / 3600 + campaign.schedule.bubbling_before_start_h,
        bottle=cell.bottle,
        electrode="".join(cell.electrodes[:1]),
        electrode_2="".join(cell.electrodes[1:]),
        pair_difference_V=offsets_V[0] - offsets_V[-1],
    )
    return observation, offsets_V
