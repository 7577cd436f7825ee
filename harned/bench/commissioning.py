"""Commissioning talks to every instrument and channel once, without moving the bath or storing anything."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from drivers.roles import (
    EMF,
    OHM,
    RESISTANCE,
    Clock,
    Identity,
    InstrumentError,
    Reading,
    Readout,
    readouts_of,
    reference_role,
)
from harned.bench.wiring import check_serial
from harned.config.bench import Instrument
from procedures import leads
from procedures.logbook import stamp
from procedures.plan import RunPlan
from procedures.rack import Rack
from procedures.resistance import why_impossible, why_not_ohms

OPEN_INPUT = EMF._replace(possible=(-1e3, 1e3))  # with no channel closed, a voltmeter may show anything
WARMEST_EXPECTED_C = 95


@dataclass(frozen=True)
class Finding:
    """A finding is one line of the report on a bench: what was tried, and what came of it."""

    what: str
    text: str
    failed: bool = False
    value: float | None = None
    expected_V: float | None = None  # of a filled cell, at the present temperature and pressure
    changes: str = ""  # what connecting has set on the instrument, and left so


class BenchTrial(NamedTuple):
    """A trial of a whole bench gives its findings, and the time that one scan took."""

    findings: list[Finding]
    scan_s: float  # 0 if a failure has spoilt it


def try_alone(role: str, instrument: Instrument, driver: Any, connect: Callable[[], Identity]) -> list[Finding]:
    """Connect to one instrument, and take each reading of its role once. No channel is closed."""
    connection = _try_connecting(role, instrument, driver, connect)
    if connection.failed:
        return [connection]
    findings = [connection]
    for readout, read in readouts_of(role, driver):
        findings.append(_try_reading(readout, readout.title, read))
    if role == "voltmeter":
        findings.append(_try_reading(OPEN_INPUT, "open input", driver.read_voltage))
    if role == "scanner":
        try:
            driver.open_all()
        except InstrumentError as error:
            findings.append(Finding(role, str(error), failed=True))
    return findings


def try_bench(rack: Rack, instruments: Mapping[str, Instrument], plan: RunPlan, clock: Clock) -> BenchTrial:
    """Connect to every instrument of a bench, and take one timed scan with those that answer."""
    findings = []
    dead_roles = set()
    for role, driver in rack.instruments.items():
        connection = _try_connecting(role, instruments[role], driver, partial(_connect_in_rack, rack, role))
        findings.append(connection)
        if connection.failed:
            dead_roles.add(role)
    began_s = clock.monotonic_s()
    conditions = {}
    for role, readout, read in rack.readouts():
        if role not in dead_roles:
            conditions[readout.stored_as] = _try_reading(readout, readout.title, read)
    findings += conditions.values()
    resistance = conditions.get(RESISTANCE.stored_as)
    if resistance and resistance.what == RESISTANCE.title and resistance.value is not None:
        conditions[RESISTANCE.stored_as] = _convert_resistance(resistance.value, plan, clock)
        findings.append(conditions[RESISTANCE.stored_as])
    if "scanner" not in dead_roles and "voltmeter" not in dead_roles:
        findings += _try_cells(rack, plan, clock, conditions)
    if any(finding.failed for finding in findings):
        return BenchTrial(findings, scan_s=0)
    return BenchTrial(findings, scan_s=clock.monotonic_s() - began_s)


def _convert_resistance(resistance_ohm: float, plan: RunPlan, clock: Clock) -> Finding:
    """Return the temperature that today's calibration makes of the thermometer's ohms. An impossible one fails."""
    what = "reference temperature"
    t_C = plan.converted(resistance_ohm, OHM, stamp(clock.now_utc()))
    if why := why_impossible(resistance_ohm, t_C):
        return Finding(what, why, failed=True)
    return Finding(what, f"{t_C:.4f} degC, by the coefficients of its calibration", value=t_C)


def _connect_in_rack(rack: Rack, role: str) -> Identity:
    """Connect to the instrument of one role, and return its identity."""
    rack.connect(role)
    return rack.identities[role]


def _try_connecting(role: str, instrument: Instrument, driver: object, connect: Callable[[], Identity]) -> Finding:
    """Connect to an instrument and check its serial number. The finding gives its identity, or what went wrong."""
    changes = getattr(driver, "changes", "")
    try:
        identity = connect()
        check_serial(instrument, identity.reply)
    except InstrumentError as error:
        return Finding(role, str(error), failed=True, changes=changes)
    text = f"{identity.model}: {instrument.named(identity.reply)}"
    if not instrument.serial and not getattr(driver, "TELLS_SERIAL", True):
        text += " (it tells no serial number: give `serial` in the bench file)"
    return Finding(role, text, changes=changes)


def _try_reading(readout: Readout, what: str, read: Callable[[], Reading]) -> Finding:
    """Take one reading, and judge it by what is possible for its readout. Only a possible one gives a `value`.

    An emf that no cell gives is no failure, because the cell may not be filled yet; but a reversed one is.
    """
    try:
        reading = read()
    except InstrumentError as error:
        return Finding(what, str(error), failed=True)
    low, high = readout.possible
    text = f"{reading.value:.8g} {reading.unit}"
    if readout == RESISTANCE and (why := why_not_ohms(reading.value)):
        return Finding(what, why, failed=True)
    if low <= reading.value <= high:
        return Finding(what, text, value=reading.value)
    if readout != EMF:
        return Finding(what, f"{text} is impossible", failed=True)
    if low <= -reading.value <= high:
        return Finding(what, f"{text}: its two leads look reversed", failed=True)
    return Finding(what, f"{text}: no cell gives this; not yet filled, or an open lead?")


def _try_cells(rack: Rack, plan: RunPlan, clock: Clock, conditions: Mapping[str, Finding]) -> list[Finding]:
    """Read every channel once, and then open them all.

    If the `conditions` hold a temperature and a pressure, each emf is compared with the one that its cell should give.
    """
    emfs = {}
    try:
        for cell, channels in plan.cells.items():
            for channel in channels:
                read = partial(_read_channel, rack, plan, clock, channel)
                emfs[channel] = _try_reading(EMF, f"cell {cell}, channel {channel}", read)
    finally:
        trouble = rack.insist("scanner", rack.scanner.open_all)
    values = {name: finding.value for name, finding in conditions.items()}
    t_C = values.get(reference_role(rack.instruments))
    p_Pa = values.get("gauge")
    if t_C is not None and p_Pa:
        findings = _compare_with_expected(plan, emfs, t_C=t_C, p_Pa=p_Pa)
    else:
        findings = list(emfs.values())
    if trouble:
        findings.append(Finding("scanner", str(trouble), failed=True))
    return findings


def _read_channel(rack: Rack, plan: RunPlan, clock: Clock, channel: int) -> Reading:
    """Close one channel, wait for its relay to settle, and read the voltmeter."""
    rack.scanner.select(channel)
    clock.sleep(plan.timing.relay_s)
    return rack.voltmeter.read_voltage()


def _compare_with_expected(plan: RunPlan, emfs: Mapping[int, Finding], *, t_C: float, p_Pa: float) -> list[Finding]:
    """Add to each channel's finding the emf that its cell should give. A channel that shows another cell's fails."""
    expected_by_cell = {cell: _expected_emf_V(plan, cell, t_C=t_C, p_Pa=p_Pa) for cell in plan.cells}
    read_by_channel = {channel: finding.value for channel, finding in emfs.items() if finding.value}
    swapped = leads.find_swapped(plan, read_by_channel, expected_by_cell)
    findings = []
    for cell, channels in plan.cells.items():
        expected_V = expected_by_cell[cell]
        for channel in channels:
            finding = emfs[channel]
            if finding.value and expected_V:
                difference_mV = (finding.value - expected_V) * 1000
                text = f"{finding.text}; expected {expected_V:.4f} V ({difference_mV:+.1f} mV)"
                if channel in swapped:
                    text += f": {leads.describe(swapped[channel])}"
                finding = replace(finding, text=text, failed=channel in swapped, expected_V=expected_V)
            findings.append(finding)
    return findings


def _expected_emf_V(plan: RunPlan, cell: str, *, t_C: float, p_Pa: float) -> float | None:
    """Return the emf that a filled cell should give at this temperature and pressure, or None if that is unknown.

    A buffer may have no typical values at the room's temperature; the first of the schedule is then near enough.
    """
    at_1_atm_V = plan.expected_V(cell, t_C) if 0 <= t_C <= WARMEST_EXPECTED_C else None
    if not at_1_atm_V:
        at_1_atm_V = plan.expected_V(cell, plan.steps[0].t_C)
    if not at_1_atm_V:
        return None
    return at_1_atm_V - plan.correction_V(cell, t_C, p_Pa)
