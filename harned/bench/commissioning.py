"""Talks to every instrument and channel once, without moving the bath or storing anything."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from drivers.roles import ROLE_TABLE, Clock, InstrumentError, Reading, reference_role
from procedures import leads
from procedures.plan import Plan
from procedures.rack import Rack


@dataclass(frozen=True)
class Finding:
    what: str
    text: str
    failed: bool = False
    value: float | None = None
    expected_V: float | None = None  # of a filled cell, at the present temperature and pressure


def _reading(role: str, what: str, read: Callable[[], Reading]) -> Finding:
    try:
        reading = read()
    except InstrumentError as error:
        return Finding(what, str(error), failed=True)
    low, high = ROLE_TABLE[role].possible
    text = f"{reading.value:.8g} {reading.unit}"
    if low <= reading.value <= high:
        return Finding(what, text, value=reading.value)
    if role != "voltmeter":
        return Finding(what, f"{text} is impossible", failed=True)
    if low <= -reading.value <= high:
        return Finding(what, f"{text}: its two leads look reversed", failed=True)
    return Finding(what, f"{text}: no cell gives this; not yet filled, or an open lead?")


def try_bench(rack: Rack, plan: Plan, clock: Clock) -> tuple[list[Finding], float]:
    """Also returns how long the scan took, or 0 if a failure has spoilt that."""
    findings, dead = [], set()
    for role in rack.instruments:
        try:
            rack.connect(role)
            findings.append(Finding(role, f"{rack.identities[role].model}: {rack.identities[role].reply}"))
        except InstrumentError as error:
            dead.add(role)
            findings.append(Finding(role, str(error), failed=True))
    began_s = clock.monotonic_s()
    read = {r.stored_as: _reading(r.role, r.title, r.read) for r in rack.readouts() if r.role not in dead}
    findings += read.values()
    if not dead & {"scanner", "voltmeter"}:
        try:
            emfs = _emfs(rack, plan, clock)
        finally:
            trouble = rack.insist("scanner", rack.scanner.open_all)
        t_C, p_Pa = (read[role].value if role in read else None for role in (reference_role(rack.instruments), "gauge"))
        findings += _compared(plan, emfs, t_C, p_Pa) if t_C is not None and p_Pa else emfs.values()
        findings += [Finding("scanner", trouble, failed=True)] if trouble else []
    return findings, 0 if any(each.failed for each in findings) else clock.monotonic_s() - began_s


def _emfs(rack: Rack, plan: Plan, clock: Clock) -> dict[int, Finding]:
    def emf(channel: int) -> Reading:
        rack.scanner.select(channel)
        clock.sleep(plan.timing.relay_s)
        return rack.voltmeter.read_voltage()

    return {
        channel: _reading("voltmeter", f"cell {cell}, channel {channel}", partial(emf, channel))
        for cell, channels in plan.cells.items()
        for channel in channels
    }


def _compared(plan: Plan, emfs: dict[int, Finding], t_C: float, p_Pa: float) -> Iterator[Finding]:
    def expected_V(cell: str) -> float | None:
        # A buffer may have no typical values at the room's temperature; the first of the schedule is near enough.
        at_1_atm_V = (0 <= t_C <= 95 and plan.expected_V(cell, t_C)) or plan.expected_V(cell, plan.steps[0].t_C)
        return at_1_atm_V and at_1_atm_V - plan.correction_V(cell, t_C, p_Pa)

    expected = {cell: expected_V(cell) for cell in plan.cells}
    swapped = leads.swapped(plan, {n: each.value for n, each in emfs.items() if each.value}, expected)
    for cell, channels in plan.cells.items():
        for channel in channels:
            found = emfs[channel]
            if found.value and (E_V := expected[cell]):
                text = f"{found.text}; expected {E_V:.4f} V ({(found.value - E_V) * 1000:+.1f} mV)"
                text += f": {leads.describe(swapped[channel])}" if channel in swapped else ""
                found = replace(found, text=text, failed=channel in swapped, expected_V=E_V)
            yield found
