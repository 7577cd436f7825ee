"""One round of all the instruments, put together from its readings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from drivers.roles import ROLE_TABLE
from procedures.journal import Entry
from procedures.plan import Plan


@dataclass(frozen=True)
class Scan:
    elapsed_s: float
    t_C: float | None
    p_Pa: float | None
    emf_V: Mapping[int, float]  # by channel, at 1 atm of hydrogen


def readings_per_scan(plan: Plan) -> int:
    """At most, unless some are tried again."""
    others = sum(len(role.readouts) * (1 + role.read_again) for role in ROLE_TABLE.values())
    return others + sum(map(len, plan.cells.values()))


def is_whole(entries: Sequence[Entry]) -> bool:
    """Whether a scan's readings go on past its cells."""
    return entries[-1].channel is None and any(entry.channel for entry in entries)


def assemble(entries: Sequence[Entry], plan: Plan, reference: str) -> Scan:
    """`reference` names the instrument whose temperature counts. Bad readings are left out, and the rest calibrated."""
    good = [
        (entry, plan.calibrations.get(entry.instrument, float)(entry.value))
        for entry in entries
        if entry.fault is None and entry.value is not None
    ]
    t_C = next((value for entry, value in good if entry.instrument == reference), None)
    pressures = [(entry.elapsed_s, value) for entry, value in good if entry.instrument == "gauge"]
    if t_C is None or not pressures:
        return Scan(entries[0].elapsed_s, t_C, None, {})
    (start_s, start_Pa), (end_s, end_Pa) = pressures[0], pressures[-1]
    rate_Pa_per_s = (end_Pa - start_Pa) / (end_s - start_s) if end_s > start_s else 0
    cell_on = {channel: cell for cell, channels in plan.cells.items() for channel in channels}
    emf_V = {}
    for entry, value in good:
        if entry.instrument == "voltmeter" and entry.channel is not None:
            p_Pa = start_Pa + rate_Pa_per_s * (entry.elapsed_s - start_s)
            emf_V[entry.channel] = value + plan.correction_V(cell_on[entry.channel], t_C, p_Pa)
    return Scan(entries[0].elapsed_s, t_C, (start_Pa + end_Pa) / 2, emf_V)
