"""Talks to every instrument and channel once, without moving the bath or storing anything."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from drivers.roles import EMF, Clock, Identity, InstrumentError, Reading, Readout, readouts_of, reference_role
from harned.bench.wiring import check_serial
from harned.config.bench import Instrument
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
    changes: str = ""  # what connecting has set on the instrument, and left so


def _connected(role: str, instrument: Instrument, driver: object, connect: Callable[[], Identity]) -> Finding:
    changes = getattr(driver, "changes", "")
    try:
        identity = connect()
        check_serial(instrument, identity.reply)
    except InstrumentError as error:
        return Finding(role, str(error), failed=True, changes=changes)
    untold = not (instrument.serial or getattr(driver, "TELLS_SERIAL", True))
    remark = " (it tells no serial number: give `serial` in the bench file)" * untold
    return Finding(role, f"{identity.model}: {instrument.named(identity.reply)}{remark}", changes=changes)


def try_alone(role: str, instrument: Instrument, driver: Any, connect: Callable[[], Identity]) -> list[Finding]:
    """No channel is closed."""
    found = [_connected(role, instrument, driver, connect)]
    if found[0].failed:
        return found
    found += [_reading(readout, readout.title, read) for readout, read in readouts_of(role, driver)]
    if role == "voltmeter":
        found.append(_reading(EMF._replace(possible=(-1e3, 1e3)), "open input", driver.read_voltage))
    if role == "scanner":
        try:
            driver.open_all()
        except InstrumentError as error:
            found.append(Finding(role, str(error), failed=True))
    return found


def _reading(readout: Readout, what: str, read: Callable[[], Reading]) -> Finding:
    try:
        reading = read()
    except InstrumentError as error:
        return Finding(what, str(error), failed=True)
    low, high = readout.possible
    text = f"{reading.value:.8g} {reading.unit}"
    if low <= reading.value <= high:
        return Finding(what, text, value=reading.value)
    if readout != EMF:
        return Finding(what, f"{text} is impossible", failed=True)
    if low <= -reading.value <= high:
        return Finding(what, f"{text}: its two leads look reversed", failed=True)
    return Finding(what, f"{text}: no cell gives this; not yet filled, or an open lead?")


def try_bench(
    rack: Rack, instruments: Mapping[str, Instrument], plan: Plan, clock: Clock
) -> tuple[list[Finding], float]:
    """Also returns how long the scan took, or 0 if a failure has spoilt that."""

    def connect(role: str) -> Identity:
        rack.connect(role)
        return rack.identities[role]

    findings = [
        _connected(role, instruments[role], each, partial(connect, role)) for role, each in rack.instruments.items()
    ]
    dead, began_s = {each.what for each in findings if each.failed}, clock.monotonic_s()
    read = {r.stored_as: _reading(r, r.title, method) for role, r, method in rack.readouts() if role not in dead}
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
        channel: _reading(EMF, f"cell {cell}, channel {channel}", partial(emf, channel))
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
