"""Commissioning talks to every instrument and channel once, without moving the bath or storing anything."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from drivers.roles import (
    OHM,
    RESISTANCE,
    Clock,
    Identity,
    InstrumentError,
    Reading,
    Readout,
    Voltmeter,
    readouts_of,
    reference_role,
)
from harned.bench.cell_trial import CellTrial
from harned.bench.findings import Finding as Finding
from harned.bench.wiring import check_serial
from harned.config.bench import Instrument
from procedures.logbook import stamp
from procedures.plan import RunPlan
from procedures.rack import Rack
from procedures.resistance import why_impossible, why_not_ohms
from procedures.welds import OPEN_INPUT, read_or_overload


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
        findings.append(_try_open_input(driver))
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
        values = {name: finding.value for name, finding in conditions.items()}
        cells = CellTrial(rack, plan, clock)
        findings += cells.findings(t_C=values.get(reference_role(rack.instruments)), p_Pa=values.get("gauge"))
        began_s += cells.relays_took_s  # a run allows for that beyond scan_s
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
    """Take one reading, and judge it by what is possible for its readout. Only a possible one gives a `value`."""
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
    return Finding(what, f"{text} is impossible", failed=True)


def _try_open_input(voltmeter: Voltmeter) -> Finding:
    """Read a voltmeter that has no cell connected. It may show anything, and may overload."""
    finding = _try_reading(OPEN_INPUT, OPEN_INPUT.title, partial(read_or_overload, voltmeter))
    if finding.value is not None and math.isinf(finding.value):
        return Finding(OPEN_INPUT.title, "overload, as an open input may show")
    return finding
