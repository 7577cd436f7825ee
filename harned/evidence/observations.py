"""From a stored campaign's readings to its observations."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from statistics import fmean

from harned.analysis.observation import Observation, grouped
from harned.config.campaign import Campaign, Cell
from harned.record.campaign import Stored
from harned.record.events import TableImported
from procedures.events import Exclude, SetAside
from procedures.journal import Entry
from procedures.plan import Plan
from procedures.scan import Scan, assemble

FURTHEST_FROM_NOMINAL_K = 1


@dataclass(frozen=True)
class Source:
    """Where an observation comes from."""

    step: int
    first: int
    last: int
    pairs_V: list[float]  # each electrode pair's mean, less the cell's


@dataclass
class Observed:
    observations: list[Observation] = field(default_factory=list)
    sources: dict[Observation, Source] = field(default_factory=dict)
    exclusions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    extremes: dict[str, tuple[float, float]] = field(default_factory=dict)  # of the readings used, by instrument


def scans_of(entries: Iterable[Entry], campaign: Campaign, plan: Plan) -> list[Scan]:
    """With each instrument's calibration applied."""
    records = {role: each.calibration for role, each in campaign.bench.instruments.items() if each.calibration}
    corrected = (
        entry._replace(value=records[entry.instrument].corrected(entry.value))
        if entry.instrument in records and entry.value is not None
        else entry
        for entry in entries
    )
    reference = campaign.bench.reference
    return [assemble(list(scan), plan, reference) for _, scan in groupby(corrected, lambda e: e.scan)]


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
    )
    return observation, [fmean(scan.emf_V[channel] for scan in whole) - emf_V for channel in cell.channels]


def observe(stored: Stored) -> Observed:
    state, found = stored.state, Observed(warnings=list(stored.origin.warnings))
    for name, event in state.set_aside.items():
        how = "set aside by the run" if isinstance(event, SetAside) else f"excluded by {event.who}"
        found.exclusions.append(f"cell {name} was {how} and is in no result: {event.why}")
    decisions = state.excluded_readings
    for (who, why), numbers in grouped(
        sorted(state.excluded_readings), lambda n: (decisions[n].who, decisions[n].why)
    ).items():
        found.exclusions.append(f"reading {', '.join(map(str, numbers))} was excluded by {who}: {why}")
    if isinstance(stored.origin, TableImported):
        rows = stored.origin.table.rows
        found.observations = [Observation(**row) for row in rows if row["cell"] not in state.set_aside]
        return found
    campaign, plan = stored.campaign, stored.plan
    measured = state.measured
    for name in [name for name in plan.cells if name not in state.set_aside]:
        if missed := [str(state.steps[number]) for number, done in measured.items() if name not in done.cells]:
            why = next(e.why for e in stored.events if isinstance(e, SetAside | Exclude) and e.cell == name)
            found.exclusions.append(
                f"cell {name} is back, but was out during {', '.join(missed)}, and is not used there: {why}"
            )
    for step in state.steps:
        if not (done := measured.get(step.number)):
            continue
        first, last = done.first, done.last
        entries = [e for seq, e in stored.record.readings(first, last) if seq not in state.excluded_readings]
        _note_extremes(found.extremes, entries)
        scans = scans_of(entries, campaign, plan)
        visit = sum(other.t_C == step.t_C for other in state.steps[1 : step.number + 1])
        for cell in campaign.cells:
            if cell.name in state.set_aside or cell.name not in done.cells:
                continue
            made = observation_of(cell, scans, step.t_C, visit, campaign, plan)
            if made is None:
                found.warnings.append(f"cell {cell.name} has no good reading in {step}")
            elif abs(made[0].t_C - step.t_C) > FURTHEST_FROM_NOMINAL_K:
                found.warnings.append(f"{step} is not used: it was measured at {made[0].t_C:.1f} °C")
            else:
                found.observations.append(made[0])
                found.sources[made[0]] = Source(step.number, first, last, made[1])
    return found


def _note_extremes(extremes: dict[str, tuple[float, float]], entries: Iterable[Entry]) -> None:
    for entry in entries:
        if entry.value is not None and not entry.fault:
            low, high = extremes.get(entry.instrument, (entry.value, entry.value))
            extremes[entry.instrument] = min(low, entry.value), max(high, entry.value)
